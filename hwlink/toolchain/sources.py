"""The files of the board firmware that go with the core's."""

import re
from collections.abc import Mapping
from importlib.resources import files

from fixedpoint.stage_table import DECLARATIONS
from hwlink.boards import BAUD_REGISTERS, RAM_START, Board
from hwlink.toolchain.core_export import GENERATED, packaged_files
from reference.errors import InputError

CONFIG_HEADER = "twr_board_config.h"
LINKER_SCRIPT = "link.ld"


def board_files(board: Board, baud: int) -> dict[str, str]:
    """The text of each file, by name: server, port, start-up and linker script."""
    if baud not in BAUD_REGISTERS:
        speeds = ", ".join(map(str, BAUD_REGISTERS))
        raise InputError(f"the UART of the {board.name} has no --baud {baud}; use one of {speeds}")
    sections = (files("hwlink") / "firmware" / "board" / "sections.ld").read_text(encoding="utf-8")
    return packaged_files("board") | {
        CONFIG_HEADER: config_header(baud, _for_nrf(board, baud)),
        LINKER_SCRIPT: _memory_map(board) + sections,
    }


def with_own_files(around: Mapping[str, str], own: Mapping[str, str]) -> dict[str, str]:
    """A user's board folder over ours. The configuration is always that of this build."""
    merged = {**around, **own, CONFIG_HEADER: around[CONFIG_HEADER]}
    # A folder may hold a server that has no use for one of our files, and would not build with it.
    server = "".join(merged[name] for name in ("twr_server.c", "twr_operations.c", "twr_operations.h"))
    unused = {name for name in around if re.fullmatch(r"twr_\w+\.c", name) and f"{name[:-2]}.h" not in server}
    return {name: text for name, text in merged.items() if name in own or name not in unused}


def config_header(baud: int, for_the_board: str) -> str:
    skips = (f"defined(TWR_SKIP_{stage.name.upper()})" for stage in DECLARATIONS if not stage.is_added)
    skips_a_stage = " || \\\n    ".join(skips)
    return f"""/* {GENERATED} */
#ifndef TWR_BOARD_CONFIG_H
#define TWR_BOARD_CONFIG_H

#define TWR_BAUD {baud}
{for_the_board}
/* Intermediate values come from a second copy of our core. A core of your own has none: it skips a stage,
 * or has no twr_node.c on the include path. If neither shows, define this as 0. */
#ifndef TWR_BOARD_TRACES
#if {skips_a_stage}
#define TWR_BOARD_TRACES 0
#elif !defined(__has_include)
#define TWR_BOARD_TRACES 1
#elif __has_include("twr_node.c")
#define TWR_BOARD_TRACES 1
#else
#define TWR_BOARD_TRACES 0
#endif
#endif

#endif
"""


def _for_nrf(board: Board, baud: int) -> str:
    return f"""#define TWR_NRF_BAUDRATE 0x{BAUD_REGISTERS[baud]:08X}U
#define TWR_BOARD_{board.name.upper().replace("-", "_")}
"""


def _memory_map(board: Board) -> str:
    return f"""/* {GENERATED} */
MEMORY
{{
    FLASH (rx) : ORIGIN = 0, LENGTH = {board.flash_bytes >> 10}K
    RAM (rw) : ORIGIN = {RAM_START:#x}, LENGTH = {board.ram_bytes >> 10}K
}}

"""

"""A board's image, and the size of the core in it."""

from collections.abc import Mapping
from dataclasses import dataclass

from hwlink.boards import Board
from hwlink.extra import require
from hwlink.toolchain.core_export import BESIDE_THE_CORE
from hwlink.toolchain.image_file import image_in_elf
from hwlink.toolchain.sources import LINKER_SCRIPT
from hwlink.toolchain.zig import linked
from reference.errors import InputError

_RAM_RESERVE_BYTES = 64  # alignment, and the registers that a fault pushes
_CORE_SCRIPT = "SECTIONS { .text : { *(.text .text.* .rodata .rodata.*) } /DISCARD/ : { *(.ARM.exidx*) } }\n"


@dataclass(frozen=True)
class Sizes:
    flash_bytes: int
    variable_bytes: int
    stack_bytes: int  # of the deepest chain of calls

    @property
    def ram_bytes(self) -> int:
        return self.variable_bytes + self.stack_bytes


@dataclass(frozen=True)
class Image:
    elf: bytes
    flash: bytes  # from address 0
    sizes: Sizes


def build_image(board: Board, files: Mapping[str, str]) -> Image:
    """`files` are the core's and the board's. An image that would not fit is refused."""
    flags = ["-Wl,--gc-sections", "-Wl,--entry=reset"]
    if "twr_node.c" not in files:
        flags.append("-DTWR_BOARD_TRACES=0")  # a core of the user's own: there is nothing to trace
    has_radio = {"nrf_radio.c", "twr_sync.c"} <= files.keys()
    elf, sizes = _link(board, files, [*flags, f"-DTWR_BOARD_RADIO={has_radio:d}"])
    if has_radio and sizes.ram_bytes + _RAM_RESERVE_BYTES > board.ram_bytes:
        elf, sizes = _link(board, files, flags)  # the node may still fit without the radio's buffers
    needed = sizes.ram_bytes + _RAM_RESERVE_BYTES
    if needed > board.ram_bytes:
        raise InputError(
            f"this firmware needs {needed} bytes of RAM, {sizes.stack_bytes} of them for the stack, and the "
            f"{board.name} has {board.ram_bytes}; use a code that corrects fewer errors, --decoder bounded, "
            "a narrower --adc-bits, a shorter code for --erasures, fewer --relays, or a larger board"
        )
    return Image(elf, image_in_elf(elf), sizes)


def linked_core(board: Board, core: Mapping[str, str]) -> tuple[bytes, Sizes]:
    """An ELF file of every function and table of the core as it ships. It has no tracing, server or port,
    nor the plain names and sync functions that a node need not link."""
    files = {name: text for name, text in core.items() if name not in BESIDE_THE_CORE}
    return _link(board, files | {LINKER_SCRIPT: _CORE_SCRIPT}, ["-Wl,--no-gc-sections", "-Wl,--entry=0"])


def _link(board: Board, files: Mapping[str, str], flags: list[str]) -> tuple[bytes, Sizes]:
    require("elftools", "building firmware")
    from hwlink.toolchain.sizes import Program

    elf = linked(files, board.cpu, [*flags, f"-Wl,-T,{LINKER_SCRIPT}"])
    program = Program(elf)
    return elf, Sizes(program.flash_bytes, program.variable_bytes, program.stack_bytes)

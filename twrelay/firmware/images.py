"""A board's image as files, from our C or from an export with the user's edits."""

import os
from pathlib import Path

from fixedpoint.profile import Profile
from hwlink.boards import Board
from hwlink.timing.guard import SlowestCalls, slowest_calls
from hwlink.toolchain.build import build_image, linked_core
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.image_file import hex_text
from hwlink.toolchain.own_core import build_with_its_stages
from hwlink.toolchain.sources import board_files, with_own_files
from reference.errors import InputError, LinkError
from twrelay.files.writing import make_folder, write_whole
from twrelay.firmware.results import BuiltFirmware
from twrelay.firmware.sources import BOARD_FOLDER, text_of
from twrelay.notices import note


def build_files(
    profile: Profile, board: Board, baud: int, retries: int, out: str, source: str | os.PathLike[str] | None
) -> BuiltFirmware:
    core, around = core_files(profile), board_files(board, baud)
    if source is not None:
        core = _own_core(Path(source), profile)
        around = with_own_files(around, _c_files(Path(source) / BOARD_FOLDER))
    core.pop("twr_plain.c", None)  # nothing here calls it, and a core of the user's own may lack a stage
    if source is None:
        image = build_image(board, core | around)
    else:
        image, left_out = build_with_its_stages(board, profile, core | around)
        if left_out:
            note(f"The core lacks these stages, so the image leaves them out: {', '.join(left_out)}.")
    core_elf, sizes = linked_core(board, core)
    folder = make_folder(out)
    contents: dict[str, str | bytes] = {"elf": image.elf, "hex": hex_text(image.flash), "bin": image.flash}
    paths = {suffix: folder / f"{board.name}.{suffix}" for suffix in contents}
    for suffix, content in contents.items():
        write_whole(paths[suffix], content)
    slowest = _timed(board, profile, core_elf, retries)
    return BuiltFirmware(
        board=board.name,
        hash=f"0x{profile.hash:08x}",
        baud=baud,
        core_flash_bytes=sizes.flash_bytes,
        core_ram_bytes=sizes.ram_bytes,
        core_stack_bytes=sizes.stack_bytes,
        image_flash_bytes=len(image.flash),
        image_ram_bytes=image.sizes.ram_bytes,
        image_stack_bytes=image.sizes.stack_bytes,
        relay_instructions=slowest.relay if slowest else None,
        receive_instructions=slowest.receive if slowest else None,
        guard_ms=slowest.guard_ms(board) if slowest else None,
        **{suffix: str(path) for suffix, path in paths.items()},
    )


def _timed(board: Board, profile: Profile, core_elf: bytes, retries: int) -> SlowestCalls | None:
    """The image is of use even without the emulator, or with a user's core that `hil` has yet to debug."""
    try:
        return slowest_calls(board, profile, core_elf, retries)
    except (InputError, LinkError) as error:
        note(f"The guard was not measured: {error}.")
        return None


def _own_core(folder: Path, profile: Profile) -> dict[str, str]:
    core = _c_files(folder)
    if "twr_config.h" not in core:
        raise InputError(
            f"--source {folder} has no twr_config.h; give a folder from `twrelay firmware export`, "
            "made without --prefix or --arduino"
        )
    if f"0x{profile.hash:08X}" not in core["twr_config.h"]:
        raise InputError(
            f"--source {folder} was exported for another scenario; give the settings at the top of its "
            "twr_config.h, or export it again"
        )
    return core


def _c_files(folder: Path) -> dict[str, str]:
    return {path.name: text_of(path) for path in sorted(folder.glob("[!.]*.[ch]"))}

"""A board's image as files, from our C or from an export with the user's edits."""

import os
from pathlib import Path

from fixedpoint.profile import Profile
from hwlink.boards import Board
from hwlink.toolchain.build import build_image, core_sizes
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.image_file import hex_text
from hwlink.toolchain.sources import board_files, with_own_files
from reference.errors import InputError
from twrelay.files.writing import make_folder, write_whole
from twrelay.firmware.results import BuiltFirmware
from twrelay.firmware.sources import BOARD_FOLDER, text_of


def build_files(
    profile: Profile, board: Board, baud: int, out: str, source: str | os.PathLike[str] | None
) -> BuiltFirmware:
    core, around = core_files(profile), board_files(board, baud)
    if source is not None:
        core = _own_core(Path(source), profile)
        around = with_own_files(around, _c_files(Path(source) / BOARD_FOLDER))
    core.pop("twr_plain.c", None)  # nothing here calls it, and a core of the user's own may lack a stage
    image, sizes = build_image(board, core | around), core_sizes(board, core)
    folder = make_folder(out)
    contents: dict[str, str | bytes] = {"elf": image.elf, "hex": hex_text(image.flash), "bin": image.flash}
    paths = {suffix: folder / f"{board.name}.{suffix}" for suffix in contents}
    for suffix, content in contents.items():
        write_whole(paths[suffix], content)
    return BuiltFirmware(
        board=board.name,
        hash=f"0x{profile.hash:08x}",
        baud=baud,
        core_flash_bytes=sizes.flash_bytes,
        core_ram_bytes=sizes.ram_bytes,
        core_stack_bytes=sizes.stack_bytes,
        image_flash_bytes=len(image.flash),
        image_ram_bytes=image.sizes.ram_bytes,
        **{suffix: str(path) for suffix, path in paths.items()},
    )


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

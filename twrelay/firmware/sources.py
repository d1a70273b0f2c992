"""The files of an export, and how they are written."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from fixedpoint.profile import Profile
from hwlink.boards import Board
from hwlink.toolchain.cmake import cmake_lists
from hwlink.toolchain.core_export import GENERATED, core_files
from hwlink.toolchain.sources import board_files
from reference.errors import InputError
from twrelay.files.writing import make_folder, write_whole
from twrelay.vectors.formats.c_format import c_files
from twrelay.vectors.generate import generate

BOARD_FOLDER = "board"

# The SHA-256 of each hand-written file of the first release, cut short. Replacing one loses no edit.
_EARLIER_FILES = """
cf3cf0c72499 ea7ceb3e29ca 641541f95233 a1ce20b50e7f 9d53fe9cc75e 8432c7a1a469 3f75e769002a d33ac203612c
75c101d9bbc9 7fac5edb0180 92ceb87d5407 8ed0bc55681a 9d758cb42607 cf5fcd997071 86c527aee596 7576f90c8c97
6333c2cecc45 14af0e81baf6 98f692046580 3923e4cc747d 6ebd3b5357f1
"""


def exported_files(profile: Profile, board: Board | None, baud: int) -> dict[str, str]:
    """The text of each file, by its path."""
    around = _inside(BOARD_FOLDER, board_files(board, baud)) if board else {}
    core, runner = core_files(profile), _inside("test", c_files(generate(profile)))
    return core | runner | around | {"CMakeLists.txt": cmake_lists(core, runner, ".")}


def write_sources(files: Mapping[str, str], out: str) -> list[str]:
    """Generated files are replaced. Nothing is written if that would lose an edit to any other."""
    paths = {Path(out) / name: text for name, text in files.items()}
    for path, text in paths.items():
        if path.exists() and not _replaceable(text_of(path), text):
            raise InputError(
                f"{path} is in the way: it was edited, or belongs to another export; move it, "
                "or choose another --out"
            )
    for path, text in paths.items():
        make_folder(path.parent)
        write_whole(path, text)
    return [str(path) for path in paths]


def text_of(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _replaceable(earlier: str, text: str) -> bool:
    digest = hashlib.sha256(earlier.encode(errors="surrogateescape")).hexdigest()[:12]
    return earlier == text or GENERATED in earlier or digest in _EARLIER_FILES


def _inside(folder: str, files: Mapping[str, str]) -> dict[str, str]:
    return {f"{folder}/{PurePosixPath(path).name}": text for path, text in files.items()}

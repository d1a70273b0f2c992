"""The files of an export, and how they are written."""

import hashlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path, PurePosixPath

from fixedpoint.profile import Profile
from fixedpoint.vectors.generate import generate
from hwlink.boards import Board
from hwlink.toolchain.arduino import arduino_files
from hwlink.toolchain.core_export import GENERATED, core_files, packaged_files, schedule_files
from hwlink.toolchain.manifests import manifests
from hwlink.toolchain.prefix import with_prefix, without_prefix
from hwlink.toolchain.sources import board_files
from hwlink.toolchain.sync_export import SYNC_HEADER, SyncSettings, sync_header
from reference.errors import InputError
from reference.node.protocols import FIRMWARE_PROTOCOLS
from reference.progress import Progress
from twrelay.files.writing import make_folder, write_whole
from twrelay.notices import note
from twrelay.vectors.formats.c_format import c_files

BOARD_FOLDER = "board"
_MANIFESTS = ("CMakeLists.txt", "library.json")  # a user may have written their own


def core_folder(
    profile: Profile, sync: SyncSettings | None, board: Board | None, baud: int, progress: Progress
) -> dict[str, str]:
    """The text of each file, by its path."""
    around = _inside(BOARD_FOLDER, board_files(board, baud)) if board else {}
    core = (
        core_files(profile) | {SYNC_HEADER: sync_header(sync)} | _inside("schedule", schedule_files(profile))
    )
    around |= _inside(f"{BOARD_FOLDER}/example", packaged_files("example")) if board else {}
    runner = _inside("test", _runner_files(profile, progress))
    return core | runner | around | manifests(core, runner)


def arduino_library(
    profile: Profile, sync: SyncSettings | None, baud: int, prefix: str, progress: Progress
) -> dict[str, str]:
    """Arduino compiles all of `src`, and nothing in `extras`."""
    core = _inside("src", core_files(profile) | {SYNC_HEADER: sync_header(sync)} | schedule_files(profile))
    runner = _inside("extras/test", _runner_files(profile, progress))
    top = {"PORTING.md": core.pop("src/PORTING.md")} | manifests(core, runner)
    return core | runner | top | arduino_files(profile, baud, prefix, sync)


def write_sources(files: Mapping[str, str], out: str, prefix: str) -> list[str]:
    """Generated files are replaced. Nothing is written if that would lose an edit to any other."""
    paths = {Path(out) / name: text for name, text in with_prefix(files, prefix).items()}
    pairs = zip(paths.items(), files.values(), strict=True)
    in_the_way = [path for (path, text), ours in pairs if not _replaceable(path, text, prefix, ours)]
    for path in in_the_way:
        if path.name not in _MANIFESTS:
            raise InputError(
                f"{path} is in the way: it was edited, or belongs to another export; move it, "
                "or choose another --out"
            )
    for path in in_the_way:
        del paths[path]
        note(f"{path} is your own, and was kept. To get ours, move it and export again.")
    for path, text in paths.items():
        make_folder(path.parent)
        write_whole(path, text)
    return [str(path) for path in paths]


def text_of(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _runner_files(profile: Profile, progress: Progress) -> dict[str, str]:
    return c_files(generate(profile, progress=progress, protocols=FIRMWARE_PROTOCOLS))


def _replaceable(path: Path, text: str, prefix: str, ours: str) -> bool:
    earlier = text_of(path) if path.exists() else text
    if earlier == text or GENERATED in earlier:
        return True
    as_released = without_prefix(earlier, prefix, ours)
    digest = hashlib.sha256(as_released.encode(errors="surrogateescape")).hexdigest()[:12]
    released = (resources.files("twrelay.firmware") / "released_files.txt").read_text(encoding="utf-8")
    return digest in released.split()


def _inside(folder: str, files: Mapping[str, str]) -> dict[str, str]:
    return {f"{folder}/{PurePosixPath(path).name}": text for path, text in files.items()}

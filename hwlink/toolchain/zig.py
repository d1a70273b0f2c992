"""Compiling and linking with ziglang, and a cache of the results by their content."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from hwlink.extra import require
from reference.errors import InputError

_FLAGS = (
    *("-target", "thumb-freestanding-eabi", "-std=c99", "-Os", "-g", "-ffreestanding"),
    *("-fomit-frame-pointer", "-fno-unwind-tables", "-ffunction-sections", "-fdata-sections"),
    *("-fstack-size-section", "-fdebug-compilation-dir=."),
)
_DIGEST_BYTES = 32
_MOST_CACHED = 200


def linked(files: Mapping[str, str], cpu: str, flags: Sequence[str]) -> bytes:
    """The ELF file that the `.c` files among `files` make."""
    ziglang = require("ziglang", "building firmware")
    arguments = [
        *_FLAGS,
        f"-mcpu={cpu}",
        *flags,
        *(f"./{name}" for name in sorted(files) if name.endswith(".c")),
    ]
    recipe = json.dumps([version("ziglang"), arguments, dict(files)], sort_keys=True)
    key = hashlib.sha256(recipe.encode()).hexdigest()
    elf = _cached(key)
    if elf is None:
        elf = _run_zig(Path(str(ziglang.__file__)).with_name("zig"), files, arguments)
        _keep(key, elf)
    return elf


def _run_zig(zig: Path, files: Mapping[str, str], arguments: Sequence[str]) -> bytes:
    """All that zig writes, its own caches too, goes into a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="twrelay-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        for file_name, text in files.items():
            (folder / file_name).write_text(text, encoding="utf-8", errors="surrogateescape")
        caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder / "zig-cache"))
        # The compiler's run-time library takes zig seconds to build, and our own C needs none of it.
        for libraries in (["-nostdlib"], []):
            finished = subprocess.run(
                [str(zig), "cc", *arguments, *libraries, "-o", "image.elf"],
                cwd=folder,
                env=os.environ | caches,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
            if finished.returncode == 0:
                return (folder / "image.elf").read_bytes()
            if "undefined symbol" not in finished.stderr or "undefined symbol: twr_" in finished.stderr:
                break
    raise InputError(f"the firmware does not compile:\n{finished.stderr.strip()}")


def _cache_folder() -> Path:
    given = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return (Path(given) if given else Path.home() / ".cache") / "twrelay" / "firmware"


def _cached(key: str) -> bytes | None:
    """An entry starts with its own digest, so one that is torn or damaged is never flashed."""
    try:
        entry = (_cache_folder() / key).read_bytes()
    except (OSError, RuntimeError):  # the latter: no home folder
        return None
    digest, elf = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
    return elf if hashlib.sha256(elf).digest() == digest else None


def _keep(key: str, elf: bytes) -> None:
    with suppress(OSError, RuntimeError):
        folder = _cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / key).write_bytes(hashlib.sha256(elf).digest() + elf)
        entries = sorted(folder.glob("?" * len(key)), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-_MOST_CACHED]:
            entry.unlink()

"""`run.json`: the format version of a run folder, and the scenario that its counts belong to."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.files.writing import write_whole

MANIFEST = "run.json"
FORMAT, FORMAT_VERSION = "twrelay-run", 2


def hash_of(identity: dict[str, Any]) -> str:
    text = json.dumps(identity, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def write_manifest(folder: Path, identity: dict[str, Any]) -> None:
    manifest = {"format": FORMAT, "version": FORMAT_VERSION, "hash": hash_of(identity), "identity": identity}
    write_whole(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def read_identity(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} is not a run folder: it has no {MANIFEST}; name a folder made by --out")
    with read_manifest(path, FORMAT, FORMAT_VERSION, "restore it, or use another folder") as manifest:
        if hash_of(manifest["identity"]) != manifest["hash"]:
            raise ValueError
        return dict(manifest["identity"])


@contextmanager
def read_manifest(path: Path, format: str, newest_version: int, fix: str) -> Iterator[Any]:
    """A key that the caller misses, or a value that it cannot use, means that the file is damaged."""
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != format:
            raise InputError(f"{path} does not have the format {format}; use another folder")
        if manifest["version"] not in range(1, newest_version + 1):
            raise InputError(
                f"{path} has format version {manifest['version']}, and this twrelay reads up to "
                f"{newest_version}; upgrade twrelay"
            )
        yield manifest
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged or was edited; {fix}") from None

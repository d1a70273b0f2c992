"""A vector set's folder: writing it without harm to other files, and opening it again."""

import os
from pathlib import Path, PurePosixPath

from fixedpoint.vectors.cases import VectorSet
from hwlink.toolchain.prefix import DEFAULT_PREFIX
from reference.errors import InputError
from twrelay.files.writing import make_folder, write_whole
from twrelay.vectors.formats import json_format
from twrelay.vectors.formats.c_format import c_files
from twrelay.vectors.formats.csv_format import csv_files
from twrelay.vectors.formats.json_format import StoredSet, digest_of
from twrelay.vectors.formats.verilog_format import verilog_files

MAIN_FILE = "vectors.json"


def set_files(vector_set: VectorSet, prefix: str = DEFAULT_PREFIX) -> dict[str, str]:
    """The text of every file, by its path in the folder. The main file, which lists the others, is last."""
    others = c_files(vector_set, prefix) | verilog_files(vector_set) | csv_files(vector_set)
    digests = {name: digest_of(text.encode()) for name, text in others.items()}
    return others | {MAIN_FILE: json_format.document_text(vector_set, digests)}


def write_set(path: str | os.PathLike[str], vector_set: VectorSet, prefix: str = DEFAULT_PREFIX) -> Path:
    """Replace the untouched files of an earlier set. Nothing is written if any other file is in the way."""
    folder, files = Path(path), set_files(vector_set, prefix)
    if len(files[MAIN_FILE]) > json_format.MAX_BYTES:
        raise InputError(f"the set would be over {json_format.MAX_BYTES >> 20} MB; use a smaller --random")
    earlier = _untouched_files(folder)
    for name, text in files.items():
        file = folder / name
        if name not in earlier and file.exists() and _digest_of_file(file) != digest_of(text.encode()):
            raise InputError(
                f"{file} is in the way: it was edited or is no part of an exported set; "
                "move it, or choose another --out"
            )
    for parent in sorted({PurePosixPath(name).parent for name in files}):
        make_folder(folder / parent)
    for name in earlier - files.keys():
        (folder / name).unlink()
    for name, text in files.items():
        write_whole(folder / name, text)
    return folder


def read_set(path: str | os.PathLike[str]) -> StoredSet:
    """Open a folder, or its main file. Every other file of the set that is still there must be intact."""
    main = Path(path)
    if main.is_dir():
        main /= MAIN_FILE
    if not main.is_file():
        raise InputError(f"{main}: no such file; give the folder that `twrelay vectors export` wrote")
    stored = json_format.read_document(main)
    for name, digest in stored.file_digests.items():
        file = main.parent / name
        if file.exists() and _digest_of_file(file) != digest:
            raise InputError(
                f"{file} is damaged, cut off or edited: its SHA-256 is not the one in {main.name}; "
                "delete it and export the set again"
            )
    return stored


def _untouched_files(folder: Path) -> set[str]:
    try:
        stored = json_format.read_document(folder / MAIN_FILE)
    except InputError:
        return set()
    if not stored.intact:
        return set()
    listed = stored.file_digests.items()
    return {MAIN_FILE} | {name for name, digest in listed if _digest_of_file(folder / name) == digest}


def _digest_of_file(file: Path) -> str | None:
    if not file.is_file() or file.stat().st_size > 2 * json_format.MAX_BYTES:
        return None
    return digest_of(file.read_bytes())

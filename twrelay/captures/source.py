"""Which reader a file needs."""

from pathlib import Path

from reference.errors import InputError
from twrelay.captures.binary.npy import npy_file
from twrelay.captures.binary.samples import BinaryFile, raw_file
from twrelay.captures.binary.sigmf import sigmf_file
from twrelay.captures.binary.wav import wav_file
from twrelay.captures.formats import FORMATS, ReadOptions
from twrelay.captures.samples.stream import IQ
from twrelay.files.text import is_binary, open_file

_RAW_ENDINGS = (".bin", ".raw", ".iq")  # raw samples can look like text, so these names need plain lines
_COMPRESSED = (b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, bzip2, xz, zstd


def format_of(path: Path, given: str | None) -> str:
    """By the file's own header, else as given, else by its name, else by its content."""
    with open_file(path) as file:
        head = file.peek()
    is_wav = head.startswith((b"RIFF", b"RIFX", b"RF64")) and head[8:12] == b"WAVE"
    if is_wav or head.startswith(b"\x93NUMPY"):
        container = "wav" if is_wav else "npy"
        if given not in (None, container):
            raise InputError(f"{path} is a .{container} file; leave out --format {given}")
        return container
    ending = path.suffix.lower()
    if named := given or next((name for name, format in FORMATS.items() if ending in format.endings), None):
        return named
    if head.startswith(_COMPRESSED):
        raise InputError(f"{path} is compressed; unpack it first")
    if is_binary(head) or (ending in _RAW_ENDINGS and not (head.isascii() and head.count(b"\n") > 1)):
        names = ", ".join(name for name, format in FORMATS.items() if format.raw_type)
        raise InputError(f"{path} does not say how its samples are stored; pass --format, one of {names}")
    return "csv"


def binary_file(path: Path, format: str, n: int, words: int, options: ReadOptions) -> BinaryFile:
    if format == "npy":
        return npy_file(path, n, words)
    if format == "wav":
        return wav_file(path)
    if format == "sigmf":
        return sigmf_file(path, n * words, options.skip)
    _, dtype, is_iq = FORMATS[format]
    dtype = dtype.replace("i", "u") if options.units == "offset-binary" else dtype
    return raw_file(path, dtype, IQ if is_iq else ("1",), [range(path.stat().st_size)], full_scale=is_iq)

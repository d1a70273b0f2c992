"""Where .npy and WAV files keep their samples."""

import io
import math
import tokenize
import wave
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from reference.errors import InputError
from twrelay.captures.binary.samples import INT24, Storage
from twrelay.captures.samples.stream import IQ
from twrelay.files.text import open_file

_WAV_HEADER_BYTES = 2**20
_PCM, _FLOAT, _EXTENSIBLE = b"\1\0", b"\3\0", b"\xfe\xff"
_WAV_TYPES = {_PCM: {1: "u1", 2: "<i2", 3: INT24.str, 4: "<i4"}, _FLOAT: {4: "<f4", 8: "<f8"}}


def container_of(head: bytes) -> str | None:
    """The format that a file's first bytes name."""
    if head.startswith((b"RIFF", b"RF64")) and head[8:12] == b"WAVE":
        return "wav"
    return "npy" if head.startswith(npy.MAGIC_PREFIX) else None


def npy_storage(path: Path, n: int, words: int) -> Storage:
    with open_file(path) as file:
        try:
            read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, fortran_order, type = read(file)
        except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
            raise InputError(f"{path} is no .npy file; save it with numpy.save, or check --format") from None
        start = file.tell()
    if type.kind not in "iufc":
        raise InputError(f"{path} holds {type.name}, not samples; save plain numbers")
    size, needed = path.stat().st_size - start, math.prod(shape) * type.itemsize
    if size != needed:
        raise InputError(
            f"{path} has {size} bytes of data, but its shape {shape} needs {needed}; "
            "save it again, as one array"
        )
    axes = tuple(length for length in shape if length != 1)
    row, transposed = axes[1:], axes[:1] in ((n,), (n * words,))
    parts: tuple[str, ...] = ("1",)
    if type.kind == "c":
        type, parts = np.empty(0, type).real.dtype, IQ
    elif row == (2,) and not transposed:
        parts = ("1", "2")
    if size and row not in ((), (n,), (n * words,), (words, n)) and parts != ("1", "2"):
        hint = "transpose it" if transposed else "check --code and --headers"
        if not transposed and math.prod(row) % (n * words) == 0:
            hint = "decode takes one sample a symbol, and two words a frame need --headers"
        raise InputError(f"{path} has the shape {shape}, but a frame is a row of {n * words}; {hint}")
    return Storage(path, type, start, size, parts, fortran_row=row if fortran_order and size else ())


def wav_storage(path: Path) -> Storage:
    with open_file(path) as file:
        head = bytearray(file.read(_WAV_HEADER_BYTES))
    # `wave` knows only plain PCM, and trusts lengths that a recorder may never have filled in.
    at = head.find(b"fmt ") + 8
    tag = bytes(head[at + 24 : at + 26] if head[at : at + 2] == _EXTENSIBLE else head[at : at + 2])
    head[at : at + 2], head[:8] = _PCM, b"RIFF\xff\xff\xff\xff"
    try:
        with wave.open(header := io.BytesIO(head)) as sound:
            start, channels, width = header.tell(), sound.getnchannels(), sound.getsampwidth()
            size, type = sound.getnframes() * channels * width, np.dtype(_WAV_TYPES[tag][width])
    except (wave.Error, EOFError, KeyError, RuntimeError):
        raise InputError(f"{path} is no WAV file of PCM or float samples; save it as 16-bit PCM") from None
    present = path.stat().st_size - start
    parts = tuple(str(channel + 1) for channel in range(channels))
    return Storage(path, type, start, min(size or present, present), IQ if channels == 2 else parts, True)

"""Samples from WAV files: RIFF, big-endian RIFX and RF64.

scipy decodes the samples, a piece at a time under a fresh header. Given the file itself, it would load
24-bit samples whole, and trust lengths that an interrupted recorder never filled in.
"""

import io
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from reference.arrays import Numbers
from reference.errors import InputError
from twrelay.captures.binary.samples import BinaryFile, read_spans
from twrelay.captures.samples.stream import IQ, SampleType
from twrelay.files.text import open_file

_LENGTH_UNKNOWN = (0, 2**32 - 1)


def wav_file(path: Path) -> BinaryFile:
    try:
        order, fmt, start, size = _find_chunks(path)
        encoding, channels, _, _, block_bytes, bits = struct.unpack_from(f"{order}HHIIHH", fmt)
        used = -(-bits // 8)  # of the `width` bytes that a sample takes
        width = max(block_bytes // channels, used)
        fmt = struct.pack(f"{order}HHIIHH", encoding, channels, 0, 0, width * channels, 8 * width) + fmt[16:]
        dtype = _decode(order, fmt, b"").dtype
    except (ValueError, LookupError, TypeError, ZeroDivisionError, struct.error):
        raise InputError(f"{path} is no WAV file of PCM or float samples; save it as 16-bit PCM") from None
    present = path.stat().st_size - start
    note = f"{path} is cut short: its header gives {size} bytes of samples, but it has {present}."
    is_cut = present < size and size not in _LENGTH_UNKNOWN
    size = min(size, present) if size not in _LENGTH_UNKNOWN else present

    def read(size: int, low_bytes: int) -> Iterator[Numbers]:
        for data in read_spans(path, [range(start, start + size)], width * channels):
            numbers = _decode(order, fmt, data)
            if dtype.kind == "i":  # scipy puts a sample's bytes at the top of its type
                numbers = numbers << 8 * (width - low_bytes) >> 8 * (dtype.itemsize - low_bytes)
            yield numbers

    # The format pads a sample below its bits, but `arecord` pads above them, with zeros or the sign.
    is_padded = dtype.kind == "i" and used < width
    whole_samples = read(size - size % (width * channels), width)
    if not (is_padded and all(np.isin(numbers >> 8 * used, (0, -1)).all() for numbers in whole_samples)):
        used = width
    sample_type = SampleType(None if dtype.kind == "f" else 8 * used, dtype.kind == "u", full_scale=True)
    names = IQ if channels == 2 else tuple(str(channel + 1) for channel in range(channels))
    return BinaryFile(lambda: read(size, used), sample_type, names, (note,) if is_cut else ())


def _find_chunks(path: Path) -> tuple[str, bytes, int, int]:
    """The byte order, the `fmt ` chunk, and the start and the size of the samples."""
    chunks: dict[bytes, bytes] = {}
    with open_file(path) as file:
        order = ">" if file.read(12).startswith(b"RIFX") else "<"
        while True:
            name, size = struct.unpack(f"{order}4sI", file.read(8))
            if name == b"data":
                size = int.from_bytes(chunks[b"ds64"][8:16], "little") if b"ds64" in chunks else size
                return order, chunks[b"fmt "], file.tell(), size
            if name in (b"fmt ", b"ds64"):
                chunks[name] = file.read(min(size, 40))
                size -= len(chunks[name])
            file.seek(size + (file.tell() + size) % 2, io.SEEK_CUR)


def _decode(order: str, fmt: bytes, data: bytes) -> Numbers:
    body = b"WAVE" + _chunk(order, b"fmt ", fmt) + _chunk(order, b"data", data)
    return np.ravel(wavfile.read(io.BytesIO(_chunk(order, b"RIFX" if order == ">" else b"RIFF", body)))[1])


def _chunk(order: str, name: bytes, content: bytes) -> bytes:
    return struct.pack(f"{order}4sI", name, len(content)) + content + bytes(len(content) % 2)

"""Samples from any binary file. They are read a chunk at a time, since a mapped file stays resident."""

from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reference.arrays import Numbers
from twrelay.captures.samples.stream import (
    SAMPLES_PER_CHUNK,
    BadEndError,
    ChannelPicker,
    SampleChunk,
    SampleType,
)
from twrelay.files.text import open_file


class BinaryFile(NamedTuple):
    """What each binary format's module makes of a file."""

    read: Callable[[], Iterable[Numbers]]  # its numbers from the start, in arrays of limited size
    sample_type: SampleType
    channels: tuple[str, ...] = ("1",)  # the names of what is interleaved
    notes: tuple[str, ...] = ()


class BinarySamples:
    def __init__(self, path: Path, file: BinaryFile, column: str | None) -> None:
        self.path, self._file, self.sample_type = path, file, file.sample_type
        zero = 2 ** (file.sample_type.integer_bits or 0) // 2 if file.sample_type.unsigned else 0
        self._channels = ChannelPicker(path, file.channels, column, zero)

    def chunks(self) -> Generator[SampleChunk, None, None]:
        for numbers in self._file.read():
            with np.errstate(all="ignore"):  # a signalling NaN is refused later, with its place
                samples = numbers.astype(np.float64)
            yield SampleChunk(self._channels.pick(samples))

    def notes(self) -> list[str]:
        return [*self._file.notes, *self._channels.notes()]


def type_of(dtype: np.dtype[np.generic], *, full_scale: bool = False) -> SampleType:
    bits = 8 * dtype.itemsize if dtype.kind in "iu" else None
    return SampleType(bits, dtype.kind == "u", full_scale, dtype == np.int8)


def raw_file(
    path: Path, dtype: str, channels: tuple[str, ...], spans: list[range], *, full_scale: bool
) -> BinaryFile:
    """Bare numbers of one type, in these spans of the file's bytes."""

    def read() -> Iterator[Numbers]:
        for data in read_spans(path, spans, np.dtype(dtype).itemsize * len(channels)):
            yield np.frombuffer(data, dtype)

    return BinaryFile(read, type_of(np.dtype(dtype), full_scale=full_scale), channels)


def read_spans(path: Path, spans: list[range], sample_bytes: int) -> Iterator[bytes]:
    """Whole samples, where a sample has `sample_bytes` over all its channels."""
    step = max(4 * SAMPLES_PER_CHUNK // sample_bytes, 1) * sample_bytes
    with open_file(path) as file:
        for span in spans:
            for start in span[::step]:
                file.seek(start)
                data = file.read(min(step, span.stop - start))
                yield data[: len(data) - len(data) % sample_bytes]
            if len(span) % sample_bytes:
                cause = f"{len(span)} bytes of data, no whole number of {sample_bytes}-byte samples"
                raise BadEndError(f"{path} has {cause}")

"""Samples from any binary file. They are read a chunk at a time, since a mapped file stays resident."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np

from reference.arrays import Reals
from reference.errors import InputError
from twrelay.captures.samples.stream import SAMPLES_PER_CHUNK, BadLastRowError, Chunk, Encoding, Parts
from twrelay.files.text import open_file

INT24 = np.dtype("V3")  # little-endian, as in a WAV file


@dataclass(frozen=True)
class Storage:
    """Where a file keeps its numbers, and how."""

    path: Path
    type: np.dtype[Any]
    start: int
    size: int  # in bytes
    parts: tuple[str, ...] = ("1",)  # the names of what is interleaved
    full_scale: bool = False
    fortran_row: tuple[int, ...] = ()  # the shape of a row, if the columns are stored one by one

    @property
    def stray_bytes(self) -> int:
        return self.size % (self.type.itemsize * len(self.parts))


class BinarySamples:
    def __init__(self, storage: Storage, column: str | None) -> None:
        self.path, self._storage, type = storage.path, storage, storage.type
        bits = None if type.kind == "f" else 8 * type.itemsize
        self.encoding = Encoding(bits, type.kind == "u", storage.full_scale, type == np.int8)
        zero = 2 ** (8 * type.itemsize - 1) * (type.kind == "u")
        self._parts = Parts(self.path, storage.parts, column, zero)
        self._count = (storage.size - storage.stray_bytes) // type.itemsize

    def chunks(self) -> Generator[Chunk, None, None]:
        storage = self._storage
        row = math.prod(storage.fortran_row) * len(storage.parts)
        step = -(-SAMPLES_PER_CHUNK // row) * row
        read = self._by_column if storage.fortran_row else self._read
        with open_file(self.path) as file:
            for start in range(0, self._count, step):
                yield Chunk(self._parts.pick(read(file, start, min(step, self._count - start)).ravel()))
        if storage.stray_bytes:
            sample = f"{storage.type.itemsize * len(storage.parts)}-byte samples"
            raise BadLastRowError(
                f"{self.path} has {storage.size} bytes of data, no whole number of {sample}"
            )

    def notes(self) -> list[str]:
        return self._parts.notes()

    def _read(self, file: BufferedReader, start: int, count: int) -> Reals:
        type = self._storage.type
        file.seek(self._storage.start + start * type.itemsize)
        data = file.read(count * type.itemsize)
        if len(data) < count * type.itemsize:
            raise InputError(f"{self.path} shrank while it was read; decode a copy of it")
        if type == INT24:
            padded = np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), (1, 0)))
            return np.asarray(padded.view("<i4") >> 8, np.float64)
        with np.errstate(all="ignore"):  # a signalling NaN is refused later, with its place
            return np.frombuffer(data, type).astype(np.float64)

    def _by_column(self, file: BufferedReader, start: int, count: int) -> Reals:
        """Fortran order, which `numpy.save` keeps for a transposed array. A complex number stays whole."""
        shape, pair = self._storage.fortran_row, 1 + (self._storage.parts[0] == "I")
        columns = math.prod(shape)
        read = [
            self._read(file, (column * self._count + start) // columns, count // columns).reshape(-1, pair)
            for column in range(columns)
        ]
        return np.stack(read, axis=1).reshape(-1, *shape, pair, order="F")

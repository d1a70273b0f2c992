"""Samples from .npy and raw files. They are read a block at a time, since a mapped file stays resident."""

import math
import tokenize
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from reference.arrays import Numbers
from reference.errors import InputError
from twrelay.captures.block import Block, frames_per_block, incomplete_frame
from twrelay.files.text import open_file

_RAW_TYPES = {"int8": "i1", "int16": "<i2", "float32": "<f4"}


class BinarySamples:
    def __init__(self, path: Path, format: str, n: int, words: int, *, unsigned: bool) -> None:
        self.path, self._width = path, n * words
        self._start, self._columns = 0, 0  # where the data start; their columns, if stored one by one
        size = path.stat().st_size
        if format == "npy":
            count = self._read_npy_header(n, words, size)
        else:
            raw_type = _RAW_TYPES[format]
            self._type = np.dtype(raw_type.replace("i", "u") if unsigned else raw_type)
            count, stray_bytes = divmod(size, self._type.itemsize)
            if stray_bytes:
                raise InputError(f"{path} has {size} bytes, no whole number of {format}; check --format")
        self._frames, left_over = divmod(count, self._width)
        if left_over:
            raise InputError(f"{path}, frame {self._frames}: {incomplete_frame(left_over, self._width)}")
        if not count:
            raise InputError(f"{path} holds no samples; check the name, and that it was saved whole")

    def blocks(self, most_frames: int | None = None) -> Iterator[Block]:
        frames, step = most_frames or self._frames, frames_per_block(self._width)
        with open_file(self.path) as file:
            for first in range(0, frames, step):
                start, count = first * self._width, min(step, frames - first) * self._width
                samples = (
                    self._by_column(file, start, count) if self._columns else self._read(file, start, count)
                )
                with np.errstate(all="ignore"):  # a signalling NaN is refused later, with its place
                    reals = samples.astype(np.float64)
                yield Block(self.path, first, reals.reshape(-1, self._width))

    def _read(self, file: BufferedReader, start: int, count: int) -> Numbers:
        file.seek(self._start + start * self._type.itemsize)
        data = file.read(count * self._type.itemsize)
        if len(data) < count * self._type.itemsize:
            raise InputError(f"{self.path} shrank while it was read; decode a copy of it")
        return np.frombuffer(data, self._type)

    def _by_column(self, file: BufferedReader, start: int, count: int) -> Numbers:
        """Fortran order, which `numpy.save` keeps for a transposed array."""
        rows, first_row = self._frames * self._width // self._columns, start // self._columns
        columns = [
            self._read(file, column * rows + first_row, count // self._columns)
            for column in range(self._columns)
        ]
        return np.stack(columns, axis=1).reshape(-1, *self._row_shape, order="F")

    def _read_npy_header(self, n: int, words: int, size: int) -> int:
        with open_file(self.path) as file:
            try:
                read = (
                    npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
                )
                shape, fortran_order, self._type = read(file)
            except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
                raise InputError(
                    f"{self.path} is no .npy file; save it with numpy.save, or check --format"
                ) from None
            self._start = file.tell()
        if self._type.kind not in "iuf":
            mend = "take the real part" if self._type.kind == "c" else "save plain numbers"
            raise InputError(f"{self.path} holds {self._type.name}, not real samples; {mend}")
        count = math.prod(shape)
        if size - self._start != count * self._type.itemsize:
            raise InputError(
                f"{self.path} has {size - self._start} bytes of data, but its shape {shape} needs "
                f"{count * self._type.itemsize}; save it again, as one array"
            )
        axes = tuple(length for length in shape if length != 1)
        self._row_shape = axes[1:]
        if count and self._row_shape not in ((), (n,), (self._width,), (words, n)):
            hint = "transpose it" if axes[0] in (n, self._width) else "check --code and --headers"
            raise InputError(
                f"{self.path} has the shape {shape}, but a frame is a row of {self._width}; {hint}"
            )
        self._columns = math.prod(self._row_shape) if fortran_order and self._row_shape else 0
        return count

"""Samples from numpy's .npy files."""

import tokenize
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from reference.arrays import Numbers
from reference.errors import InputError
from twrelay.captures.binary.samples import BinaryFile, type_of
from twrelay.captures.samples.stream import IQ, SAMPLES_PER_CHUNK


def npy_file(path: Path, n: int, words: int) -> BinaryFile:
    """The array is flat, or has a word, a frame or two channels in each row."""
    array = _mapped(path)
    row, is_complex, real = array.shape[1:], array.dtype.kind == "c", array.real.dtype
    is_transposed = len(array) in (n, n * words)
    has_two_channels = row == (2,) and not is_complex and not is_transposed
    if row not in ((), (n,), (n * words,), (words, n)) and not has_two_channels:
        fix = "transpose it" if is_transposed else "check --code and --headers"
        raise InputError(f"{path} has the shape {array.shape}, but a frame is a row of {n * words}; {fix}")
    step = SAMPLES_PER_CHUNK // int(np.prod(row))

    def read() -> Iterator[Numbers]:
        for start in range(0, len(array), step):
            # Mapped anew each time, so that the pages that were read do not stay resident.
            yield _mapped(path)[start : start + step].flatten().view(real)

    return BinaryFile(read, type_of(real), IQ if is_complex else ("1", "2") if has_two_channels else ("1",))


def _mapped(path: Path) -> Numbers:
    try:
        array = np.lib.format.open_memmap(path, "r")
    except (ValueError, TypeError, SyntaxError, OverflowError, RecursionError, tokenize.TokenError):
        array = None
    if array is None or array.dtype.kind not in "biufc" or array.offset + array.nbytes != path.stat().st_size:
        raise InputError(f"{path} is no .npy file with one whole array of numbers; save it again")
    return np.atleast_1d(array.squeeze())

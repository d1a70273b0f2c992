"""Any file as a stream of samples, cut into blocks of frames so that memory does not grow with the file."""

import sys
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from reference.arrays import Flags, Integers, Reals
from reference.errors import InputError
from twrelay.settings.values import shown

SAMPLES_PER_CHUNK = 2**15
IQ = ("I", "Q")
IQ_NAMES = {"i": 0, "re": 0, "real": 0, "q": 1, "im": 1, "imag": 1}
_OTHER_NAMES = IQ_NAMES | {"left": 0, "l": 0, "right": 1, "r": 1}
_END_SAMPLES = 2**12


class Chunk(NamedTuple):
    samples: Reals  # as the file has them
    lines: Integers | None = None  # of each sample, in a text file. There NaN is a simulator's `x`


class Encoding(NamedTuple):
    """What the file says of its numbers."""

    integer_bits: int | None = None  # of its type
    unsigned: bool = False
    full_scale: bool = False  # a recorder's format, whose range is the converter's
    twos_complement: bool = False  # the sign is a reading of the top bit, which may be wrong


class Source(Protocol):
    path: Path

    def chunks(self) -> Generator[Chunk, None, None]: ...

    def notes(self) -> list[str]:
        """What was assumed or passed over, once the chunks have been read."""


class BadLastRowError(InputError):
    """A row or a sample that cannot be read, with none after it."""


@dataclass(frozen=True)
class Block:
    path: Path
    first_frame: int
    samples: Reals  # (frames, samples of a frame)
    lines: Integers | None = None

    def first_of(self, marked: Flags) -> str:
        """The start of a message: the place and the value of the first marked sample."""
        frame, sample = np.argwhere(marked)[0]
        place = f"frame {self.first_frame + frame} has {self.samples[frame, sample]:.9g} as sample {sample}"
        line = "" if self.lines is None else f", line {self.lines[frame, sample]}"
        return f"{self.path}{line}: {place}"


class Frames:
    """A source's whole frames. After `blocks`, the attributes say how it began and ended."""

    def __init__(self, source: Source, width: int, skip: int) -> None:
        self.source, self.width, self.skip = source, width, skip
        self.count = self.left_over = self._left_over_line = 0
        self.head = self.tail = np.empty(0)  # the tail is no more than the second half
        self.bad_end = ""  # the message for a last row that is cut or undefined

    def blocks(self, most_frames: int = sys.maxsize) -> Generator[Block, None, None]:
        step = min(1024, 2 * SAMPLES_PER_CHUNK // self.width)
        samples, lines = np.empty(0), np.empty(0, np.int64)
        for chunk in self._chunks():
            self.head = np.concatenate([self.head, chunk.samples[: SAMPLES_PER_CHUNK - len(self.head)]])
            self.tail = np.concatenate([self.tail, chunk.samples])[-_END_SAMPLES:]
            samples = np.concatenate([samples, chunk.samples])
            lines = lines if chunk.lines is None else np.concatenate([lines, chunk.lines])
            while count := min(step, len(samples) // self.width, most_frames - self.count):
                size, shape = count * self.width, (-1, self.width)
                at = lines[:size].reshape(shape) if len(lines) else None
                yield Block(self.source.path, self.count, samples[:size].reshape(shape), at)
                self.count, samples, lines = self.count + count, samples[size:], lines[size:]
            if self.count == most_frames:
                return
        self.left_over, self._left_over_line = len(samples), int(lines[0]) if len(lines) else 0
        self.tail = self.tail[-(self.count * self.width // 2 + 1) :]

    def short_end(self) -> str:
        place = f"line {self._left_over_line}" if self._left_over_line else f"frame {self.count}"
        cause = f"the last frame is short, with {self.left_over} of {self.width} samples"
        return f"{self.source.path}, {place}: {cause}"

    def _chunks(self) -> Generator[Chunk, None, None]:
        """The samples from `skip` on, up to a bad end."""
        to_skip, undefined_line, leading, given = self.skip, 0, self.skip, 0
        try:
            for samples, lines in self.source.chunks():
                cut = min(to_skip, len(samples))
                to_skip, samples, lines = to_skip - cut, samples[cut:], None if lines is None else lines[cut:]
                if lines is not None and ((undefined := np.isnan(samples)).any() or undefined_line):
                    start = 0 if undefined_line else int(undefined.argmax())
                    undefined_line = undefined_line or int(lines[start])
                    cause = f"{self.source.path}, line {undefined_line}: a sample is empty or undefined"
                    if not undefined[start:].all():
                        mend = (
                            f"pass --skip {leading + undefined.argmin()}" if not given + start else "mend it"
                        )
                        raise InputError(f"{cause}; {mend}")
                    self.bad_end, leading = f"{cause}, as are all after it", leading + len(samples)
                    samples, lines = samples[:start], lines[:start]
                if len(samples):
                    given += len(samples)
                    yield Chunk(samples, lines)
        except BadLastRowError as error:
            if given < self.width:
                raise
            self.bad_end = self.bad_end or str(error)


class Parts:
    """Interleaved channels, or I and Q, of which one is read."""

    def __init__(self, path: Path, names: Sequence[str], column: str | None, zero: int = 0) -> None:
        self._path, self.names, self._zero = path, names, zero
        self._power, self._chosen, self._explicit = np.zeros(len(names)), 0, column is not None
        if column is None:
            return
        places = {str(place + 1): place for place in range(len(names))}
        places |= (_OTHER_NAMES if len(names) == 2 else {}) | {
            name.lower(): i for i, name in enumerate(names)
        }
        if column.strip().lower() not in places:
            mend = f"pass --column with one of {', '.join(names)}" if names[1:] else "leave out --column"
            raise InputError(f"{path} has no column {shown(column)}; {mend}")
        self._chosen = places[column.strip().lower()]

    def pick(self, interleaved: Reals) -> Reals:
        columns = interleaved.reshape(-1, len(self.names))
        if len(self.names) > 1:
            with np.errstate(all="ignore"):  # a wild sample is refused later, with its place
                self._power += np.nansum(np.square(columns - self._zero), axis=0)
        return columns[:, self._chosen]

    def notes(self) -> list[str]:
        if len(self.names) == 1 or self._explicit:
            return []
        is_iq, strongest = self.names[0].startswith("I"), int(self._power.argmax())
        read = "I/Q samples; the in-phase part" if is_iq else f"{len(self.names)} channels; the first"
        notes = [f"{self._path} holds {read} is read. --column picks among {', '.join(self.names)}."]
        if self._power[strongest] > 1.1 * self._power[0]:
            name = self.names[strongest]
            phase = " decode does not recover the carrier's phase." * is_iq
            notes.append(
                f"Most of the power is in {'channel ' * (not is_iq)}{name}: pass --column {name}.{phase}"
            )
        return notes

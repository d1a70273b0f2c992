"""Any file as a stream of samples, cut into blocks of frames so that memory does not grow with the file."""

import sys
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from reference.arrays import Flags, Integers, Reals
from reference.errors import InputError
from twrelay.settings.values import shown

SAMPLES_PER_CHUNK = 2**15
IQ = ("I", "Q")
IQ_NAMES = {"i": 0, "re": 0, "real": 0, "q": 1, "im": 1, "imag": 1}
_PAIR_NAMES = IQ_NAMES | {"left": 0, "l": 0, "right": 1, "r": 1}


class SampleChunk(NamedTuple):
    samples: Reals  # as the file has them
    lines: Integers | None = None  # of each sample, in a text file. There NaN is a simulator's `x`


class SampleType(NamedTuple):
    """What a file says of its numbers."""

    integer_bits: int | None = None
    unsigned: bool = False
    full_scale: bool = False  # a recorder's format, whose range is the converter's
    twos_complement: bool = False  # the top bit is taken as the sign, which may be wrong


class SampleSource(Protocol):
    path: Path
    sample_type: SampleType

    def chunks(self) -> Generator[SampleChunk, None, None]: ...

    def notes(self) -> list[str]:
        """What was assumed or skipped, once the chunks have been read."""


class BadEndError(InputError):
    """A row or a sample that cannot be read, with none after it."""


class FrameBlock(NamedTuple):
    path: Path
    first_frame: int
    samples: Reals  # (frames, samples of a frame)
    lines: Integers | None

    def describe_first(self, marked: Flags) -> str:
        """The start of a message: the place and the value of the first marked sample."""
        frame, sample = np.argwhere(marked)[0]
        place = f"frame {self.first_frame + frame} has {self.samples[frame, sample]:.9g} as sample {sample}"
        line = "" if self.lines is None else f", line {self.lines[frame, sample]}"
        return f"{self.path}{line}: {place}"


class Framer:
    """Cuts a source into whole frames. After `blocks`, the attributes say how it began and ended."""

    def __init__(self, source: SampleSource, width: int, skip: int) -> None:
        self.source, self.width, self.skip = source, width, skip
        self.count = self.left_over = 0
        self.head = np.empty(0)  # the first samples
        self.bad_end = ""  # what is wrong with the end: it is unreadable, or short of a frame

    def blocks(self, most_frames: int = sys.maxsize) -> Generator[FrameBlock, None, None]:
        step = min(1024, 2 * SAMPLES_PER_CHUNK // self.width)
        samples, lines = np.empty(0), np.empty(0, np.int64)
        for chunk in self._chunks():
            self.head = np.concatenate([self.head, chunk.samples[: SAMPLES_PER_CHUNK - len(self.head)]])
            samples = np.concatenate([samples, chunk.samples])
            lines = lines if chunk.lines is None else np.concatenate([lines, chunk.lines])
            while count := min(step, len(samples) // self.width, most_frames - self.count):
                size, shape = count * self.width, (-1, self.width)
                at = lines[:size].reshape(shape) if len(lines) else None
                yield FrameBlock(self.source.path, self.count, samples[:size].reshape(shape), at)
                self.count, samples, lines = self.count + count, samples[size:], lines[size:]
            if self.count == most_frames:
                return
        self.left_over = len(samples)
        if self.left_over and not self.bad_end:
            place = f"line {lines[0]}" if len(lines) else f"frame {self.count}"
            cause = f"the last frame is short, with {self.left_over} of {self.width} samples"
            self.bad_end = f"{self.source.path}, {place}: {cause}"

    def _chunks(self) -> Generator[SampleChunk, None, None]:
        """The samples from `skip` on. Undefined ones may only end the file."""
        to_skip, undefined_line, position, given = self.skip, 0, self.skip, 0
        try:
            for samples, lines in self.source.chunks():
                cut = min(to_skip, len(samples))
                to_skip, samples, lines = to_skip - cut, samples[cut:], None if lines is None else lines[cut:]
                if lines is not None and ((undefined := np.isnan(samples)).any() or undefined_line):
                    start = 0 if undefined_line else int(undefined.argmax())
                    undefined_line = undefined_line or int(lines[start])
                    cause = f"{self.source.path}, line {undefined_line}: a sample is empty or undefined"
                    if not undefined[start:].all():
                        fix = "fix it" if given + start else f"pass --skip {position + undefined.argmin()}"
                        raise InputError(f"{cause}; {fix}")
                    self.bad_end, position = f"{cause}, as are all after it", position + len(samples)
                    samples, lines = samples[:start], lines[:start]
                given += len(samples)
                yield SampleChunk(samples, lines)
        except BadEndError as error:
            if given < self.width:
                raise
            self.bad_end = self.bad_end or str(error)


class ChannelPicker:
    """Reads one of several interleaved channels, or one of I and Q."""

    def __init__(self, path: Path, names: Sequence[str], column: str | None, zero: int = 0) -> None:
        self._path, self.names, self._zero = path, names, zero
        self._power, self._is_default = np.zeros(len(names)), column is None
        places = {str(place + 1): place for place in range(len(names))}
        places |= _PAIR_NAMES if len(names) == 2 else {}
        places |= {name.lower(): place for place, name in enumerate(names)}
        self._chosen = places.get("1" if column is None else column.strip().lower())
        if self._chosen is None:
            fix = f"pass --column with one of {', '.join(names)}" if names[1:] else "leave out --column"
            raise InputError(f"{path} has no column {shown(column)}; {fix}")

    def pick(self, interleaved: Reals) -> Reals:
        columns = interleaved.reshape(-1, len(self.names))
        with np.errstate(all="ignore"):  # a sample that is out of range is refused later, with its place
            self._power += np.nansum(np.square(columns - self._zero), axis=0)
        return columns[:, self._chosen]

    def notes(self) -> list[str]:
        if len(self.names) == 1 or not self._is_default:
            return []
        is_iq, strongest = self.names[0].startswith("I"), self.names[int(self._power.argmax())]
        read = "I/Q samples; the in-phase part" if is_iq else f"{len(self.names)} channels; the first"
        notes = [f"{self._path} holds {read} is read. --column picks among {', '.join(self.names)}."]
        if self._power.max() > 1.1 * self._power[0]:
            notes.append(f"Most of the power is in {strongest}: pass --column {strongest}.")
        return notes

"""The unit in which a capture is read: a few hundred frames, so that memory does not grow with the file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reference.arrays import Flags, Integers, Reals

_SAMPLES_PER_BLOCK = 2**16


@dataclass(frozen=True)
class Block:
    path: Path
    first_frame: int
    samples: Reals  # (frames, samples of a frame), as the file has them
    lines: Integers | None = None  # of each sample, in a text file

    def first_of(self, marked: Flags) -> str:
        """The start of a message: the place and the value of the first marked sample."""
        frame, sample = np.argwhere(marked)[0]
        place = f"frame {self.first_frame + frame} has {self.samples[frame, sample]:.9g} as sample {sample}"
        line = "" if self.lines is None else f", line {self.lines[frame, sample]}"
        return f"{self.path}{line}: {place}"


def frames_per_block(width: int) -> int:
    return min(1024, _SAMPLES_PER_BLOCK // width)


def incomplete_frame(samples: int, width: int) -> str:
    return (
        f"the last frame is short, with {samples} of {width} samples; "
        "check --code and --headers, and look for a lost sample"
    )

"""The intermediate values of a node's operation."""

import numpy as np

from reference.arrays import Flags, Integers, Numbers


class Trace:
    """`values[name]` has one row a frame; `ran[name]` marks the frames that reached that step.

    Names read `word.stage`, such as `direct.syndromes` or `combined0.llr`. Rows that did not run are 0.
    """

    def __init__(self, frames: int) -> None:
        self.frames = frames
        self.values: dict[str, Numbers] = {}
        self.ran: dict[str, Flags] = {}

    def record(self, word: str, rows: Integers, **stages: Numbers) -> None:
        for stage, values in stages.items():
            name = f"{word}.{stage}"
            if name not in self.values:
                self.values[name] = np.zeros((self.frames, *values.shape[1:]), values.dtype)
                self.ran[name] = np.zeros(self.frames, np.bool_)
            self.values[name][rows] = values
            self.ran[name][rows] = True

    def of_frame(self, frame: int) -> dict[str, Numbers]:
        """The steps that one frame went through."""
        return {name: values[frame] for name, values in self.values.items() if self.ran[name][frame]}

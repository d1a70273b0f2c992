"""What a run asks of any place where chunks run."""

from collections.abc import Callable
from dataclasses import dataclass

from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.tally import Counts


@dataclass(frozen=True)
class Pending:
    wait: Callable[[], Counts]
    cancel: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class Workers:
    start: Callable[[Experiment, Chunk], Pending]
    window: Callable[[], int]  # how many chunks to keep started, for the workers that there are now

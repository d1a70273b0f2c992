"""What a run asks of any place where chunks run."""

from collections.abc import Callable
from dataclasses import dataclass

from reference.sampling.tally import Counts
from twrelay.experiments.experiment import Chunk, Experiment


@dataclass(frozen=True)
class Pending:
    wait: Callable[[], Counts]
    cancel: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class Workers:
    start: Callable[[Experiment, Chunk], Pending]
    window: Callable[[], int]  # how many chunks to keep started, for the workers that there are now

"""Where chunks run: in turn for a board, on local threads, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial

from twrelay.sampling.exchange import Counts, run_chunk
from twrelay.sampling.experiment import Chunk, Experiment


@dataclass(frozen=True)
class Pending:
    wait: Callable[[], Counts]
    cancel: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class Workers:
    start: Callable[[Experiment, Chunk], Pending]
    window: int  # how many chunks to keep started


def workers_for(experiment: Experiment) -> AbstractContextManager[Workers]:
    if "board" in experiment.models:
        return nullcontext(Workers(lambda *task: Pending(partial(run_chunk, *task)), 1))
    if experiment.scenario.scheduler:
        from twrelay.sampling.cluster import cluster_workers

        return cluster_workers(experiment.scenario.scheduler)
    return _threads(experiment.scenario.jobs or _cores())


@contextmanager
def _threads(jobs: int) -> Iterator[Workers]:
    """The kernels release the GIL, so threads scale, and they start at once where processes would not."""
    with ThreadPoolExecutor(jobs) as pool:

        def start(experiment: Experiment, chunk: Chunk) -> Pending:
            cancelled = threading.Event()
            future = pool.submit(run_chunk, experiment, chunk, cancelled.is_set)

            def cancel() -> None:
                future.cancel()
                cancelled.set()  # one that is running stops at its next batch

            return Pending(future.result, cancel)

        yield Workers(start, 2 * jobs - 1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

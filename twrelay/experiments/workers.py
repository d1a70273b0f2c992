"""Where chunks run: in turn for a board, on local cores, or on a Dask cluster."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial

from reference.sampling.tally import Counts
from twrelay.experiments.cluster import cluster_workers
from twrelay.experiments.experiment import Chunk, Experiment, run_chunk
from twrelay.experiments.pending import Pending, Workers
from twrelay.experiments.pool import Pool

_SECONDS_BEFORE_PROCESSES = 2.0  # starting one takes about a second of CPU


def workers_for(experiment: Experiment) -> AbstractContextManager[Workers]:
    scenario = experiment.scenario
    if scenario.scheduler and "board" not in experiment.simulated:
        return cluster_workers(scenario.scheduler)
    jobs = 1 if "board" in experiment.simulated else scenario.jobs or _cores()
    if jobs == 1:
        return nullcontext(Workers(lambda *task: Pending(partial(run_chunk, *task)), lambda: 1))
    return _local_workers(jobs)


@contextmanager
def _local_workers(jobs: int) -> Iterator[Workers]:
    with closing(_LocalCores(jobs)) as cores:
        yield Workers(cores.start, lambda: 2 * jobs - 1)


class _LocalCores:
    """Threads, since the kernels release the GIL. Waiting for it between kernels still costs some
    speed, so in a long run all threads but one hand their chunks to processes.
    """

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._processes = min(jobs, _cores()) - 1
        self._pool = Pool(self._processes)
        self._opening: Future[None] | None = None
        self._first_done = math.inf  # the time until then may go to compiling

    def start(self, experiment: Experiment, chunk: Chunk) -> Pending:
        is_long = time.monotonic() - self._first_done >= _SECONDS_BEFORE_PROCESSES
        if is_long and self._processes and not self._opening:
            self._opening = self._threads.submit(self._pool.open, experiment, chunk)
        cancelled = threading.Event()
        future = self._threads.submit(self._run, experiment, chunk, cancelled.is_set)

        def cancel() -> None:
            future.cancel()
            cancelled.set()  # one that a thread is running stops at its next batch

        return Pending(future.result, cancel)

    def close(self) -> None:
        if self._opening and not self._opening.cancel():
            self._opening.exception()  # waits for it
            self._pool.close()
        self._threads.shutdown()

    def _run(self, experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool]) -> Counts:
        counts = self._pool.run_chunk(experiment, chunk) or run_chunk(experiment, chunk, cancelled)
        self._first_done = min(self._first_done, time.monotonic())
        return counts


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

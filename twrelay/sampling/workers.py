"""Where chunks run: in turn for a board, on local cores, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from queue import Empty, SimpleQueue

from twrelay.sampling.counting import run_chunk
from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.forks import Fork, can_fork
from twrelay.sampling.pending import Pending, Workers
from twrelay.sampling.tally import Counts

_CHUNKS_BEFORE_FORKING = 4  # these load the kernels, which the forks then share


def workers_for(experiment: Experiment) -> AbstractContextManager[Workers]:
    if "board" in experiment.simulated:
        return nullcontext(Workers(lambda *task: Pending(partial(run_chunk, *task)), 1))
    if experiment.scenario.scheduler:
        from twrelay.sampling.cluster import cluster_workers

        return cluster_workers(experiment.scenario.scheduler)
    return _local_workers(experiment.scenario.jobs or _cores())


@contextmanager
def _local_workers(jobs: int) -> Iterator[Workers]:
    with closing(_LocalCores(jobs)) as cores:
        yield Workers(cores.start, cores.window)


class _LocalCores:
    """Threads, since the kernels release the GIL. Waiting for it between kernels still costs some
    speed, so once a run has gone on for a few chunks, all threads but one hand their work to forks.
    """

    def __init__(self, jobs: int) -> None:
        self.window = 2 * jobs - 1
        self._jobs, self._started = jobs, 0
        self._threads = ThreadPoolExecutor(jobs)
        self._forks: list[Fork] = []
        self._idle_forks: SimpleQueue[Fork] = SimpleQueue()

    def start(self, experiment: Experiment, chunk: Chunk) -> Pending:
        self._started += 1
        if self._jobs > 1 and self._started == self.window + _CHUNKS_BEFORE_FORKING:
            self._fork()
        cancelled = threading.Event()
        future = self._threads.submit(self._run, experiment, chunk, cancelled.is_set)

        def cancel() -> None:
            future.cancel()
            cancelled.set()  # one that is running stops at its next batch

        return Pending(future.result, cancel)

    def close(self) -> None:
        self._threads.shutdown()
        for fork in reversed(self._forks):  # with stdin closed, a later fork holds an earlier one's pipe
            fork.close()

    def _fork(self) -> None:
        self._threads.shutdown()
        with suppress(OSError):  # at a limit on processes or files, the threads do the rest
            while len(self._forks) < min(self._jobs, _cores()) - 1 and can_fork():
                self._forks.append(Fork())
                self._idle_forks.put(self._forks[-1])
        self._threads = ThreadPoolExecutor(self._jobs)

    def _run(self, experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool]) -> Counts:
        try:
            fork = self._idle_forks.get_nowait()
        except Empty:
            return run_chunk(experiment, chunk, cancelled)
        try:
            return fork.run_chunk(experiment, chunk, cancelled)
        finally:
            self._idle_forks.put(fork)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

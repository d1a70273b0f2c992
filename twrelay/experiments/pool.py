"""Worker processes, which run chunks without waiting for this process's GIL.

loky starts them without importing the user's script, and sends them classes that it defines.
"""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from multiprocessing import resource_tracker
from typing import Any

from reference.sampling.tally import Counts
from twrelay.experiments.experiment import Chunk, Experiment, run_chunk

_WARM_UP_FRAMES = 256


class Pool:
    """A chunk is a pure function, so whatever goes wrong here, the caller can run it instead."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._free_workers = threading.Semaphore(0)
        self._executor: Any = None

    def open(self, experiment: Experiment, chunk: Chunk) -> None:
        """Returns at once. A worker is offered chunks only when it has loaded the kernels for this one."""
        from loky import ProcessPoolExecutor

        with suppress(OSError, AssertionError):  # at a limit of the system, or inside a daemonic process
            far_end, self._lifeline = multiprocessing.Pipe(duplex=False)
            self._executor = ProcessPoolExecutor(self._size, initializer=_end_with_run, initargs=(far_end,))
            if sys.platform != "win32":
                # Workers inherit the mask, so Ctrl-C stays quiet while they start. The tracker would lift it.
                resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            for _ in range(self._size):
                warm_up = self._executor.submit(run_chunk, experiment, replace(chunk, frames=_WARM_UP_FRAMES))
                warm_up.add_done_callback(self._offer)

    def run_chunk(self, experiment: Experiment, chunk: Chunk) -> Counts | None:
        """None if no worker is free, or if it failed."""
        if self._free_workers.acquire(blocking=False):
            with suppress(Exception):  # an error of the chunk's own is raised when the caller runs it
                counts: Counts = self._executor.submit(run_chunk, experiment, chunk).result()
                self._free_workers.release()
                return counts
        return None

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._lifeline.close()

    def _offer(self, warm_up: Future[Counts]) -> None:
        if not warm_up.exception():
            self._free_workers.release()


def _end_with_run(lifeline: Any) -> None:
    """Only the run holds the pipe's other end, and the system closes that however the run dies."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run stops its workers, with one message
    threading.Thread(target=wait, daemon=True).start()

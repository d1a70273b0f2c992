"""Forked copies of this process, which run chunks without waiting for its GIL.

A copy starts in milliseconds with the kernels loaded, and shares nearly all its memory. It ends when
its pipe closes, so it does not outlive a killed run.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn

from twrelay.sampling.counting import run_chunk
from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.tally import Counts


def can_fork() -> bool:
    """A copy would inherit another thread's locks and never get them, and macOS's libraries forbid it."""
    return sys.platform == "linux" and threading.active_count() == 1


class Fork:
    def __init__(self) -> None:
        self._pipe, far_end = Pipe()
        # The copy keeps Ctrl-C blocked: the run stops it, with one message.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self.pid = os.fork()
            if not self.pid:
                self._pipe.close()
                _serve(far_end)
        finally:
            far_end.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def run_chunk(self, experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool]) -> Counts:
        """If the copy has died, the chunk runs here, where any error of its own is raised again."""
        try:
            self._pipe.send((experiment, chunk))
            while not self._pipe.poll(0.02):
                if cancelled():
                    self._pipe.send(None)
                    break
            counts: Counts = self._pipe.recv()
        except (OSError, EOFError):
            return run_chunk(experiment, chunk, cancelled)
        return counts

    def close(self) -> None:
        self._pipe.close()
        with suppress(ChildProcessError):  # the calling program may reap all children itself
            os.waitpid(self.pid, 0)


def _serve(pipe: Connection) -> NoReturn:
    try:
        gc.freeze()  # a collection would copy shared pages, and finalise the run's own objects
        # An inherited descriptor would hold the run folder's lock, or keep a pipe from closing.
        os.closerange(3, pipe.fileno())
        os.closerange(pipe.fileno() + 1, max(int(fd.name) for fd in Path("/proc/self/fd").iterdir()) + 1)
        while True:
            if task := pipe.recv():  # None only cancels the chunk before it
                experiment, chunk = task
                pipe.send(run_chunk(experiment, chunk, pipe.poll))
    finally:
        os._exit(0)

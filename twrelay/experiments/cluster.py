"""Chunks on a Dask cluster. A chunk is a pure function, so Dask may run it again after losing a worker."""

import asyncio
import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from reference.errors import InputError
from reference.sampling.tally import Counts
from twrelay.experiments.experiment import Chunk, Experiment, run_chunk
from twrelay.experiments.pending import Pending, Workers
from twrelay.settings.version import VERSION

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30  # how long the cluster may be without any worker


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        import cloudpickle
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: run pip install ".[cluster]" in the project') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # each failure gets one message, below
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            thread.submit(asyncio.run, _expect_scheduler(address)).result()
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds
        fix = "give the address that `dask scheduler` prints, usually on port 8786, and not its dashboard's"
        if address.startswith(("tls://", "wss://")):
            fix = "check it, and the certificate files in Dask's distributed.comm.tls settings"
        raise InputError(f"no Dask scheduler answers at {address} ({error!r:.200}); {fix}") from None

    def start(experiment: Experiment, chunk: Chunk) -> Pending:
        with _failures_reported(address):
            task = cloudpickle.dumps((experiment, chunk))  # so that only workers need a user's own node
            future = client.submit(_run_remotely, VERSION, task, pure=False)
        return Pending(partial(_result, client, future, address), future.release)

    def window() -> int:
        with _failures_reported(address):
            return max(4, 2 * int(sum(client.nthreads().values())))

    with client:
        yield Workers(start, window)


async def _expect_scheduler(address: str) -> None:
    """Dask's client would wait for ever for the handshake of another kind of server, such as a dashboard."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        await asyncio.wait_for(server.identity(), _CONNECT_SECONDS)


def _result(client: Any, future: Any, address: str) -> Counts:
    with _failures_reported(address):
        while True:
            try:
                return list(future.result(timeout=_WORKER_SECONDS))
            except TimeoutError:
                if not client.nthreads():
                    raise InputError(f"{address} has no workers; start `dask worker`") from None


@contextmanager
def _failures_reported(address: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Dask raises many kinds, and passes on whatever a worker raised
        raise InputError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}); "
            f"check that it is up, with twrelay {VERSION} on the scheduler and every worker"
        ) from error


def _run_remotely(version: str, task: bytes) -> Counts:
    if version != VERSION:
        raise InputError(f"a worker has twrelay {VERSION}; install {version} there")
    return run_chunk(*pickle.loads(task))

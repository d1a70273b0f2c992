import json
import socket
import subprocess
import sys

import pytest

import twrelay

pytest.importorskip("distributed")

SETTINGS = {"ebn0": "5,6", "protocol": "1bsf", "frames": 100_000}


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two single-process workers on loopback: (address, workers)."""
    from distributed import Client

    processes, contact = [], tmp_path / "scheduler.json"

    def launch(module, *words):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(contact), *words]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    try:
        launch("dask_scheduler", "--port", "0")
        for _ in range(2):
            launch("dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path))
        with Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(contact.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_counts_equal_the_local_ones_although_a_worker_is_killed(cluster):
    address, workers = cluster
    shares = []

    def kill_a_worker_in_mid_run(label, share):
        shares.append(share)
        if len(shares) == 6:
            workers[0].kill()

    remote = twrelay.compare(scheduler=address, progress=kill_a_worker_in_mid_run, **SETTINGS)
    assert workers[0].poll() is not None and shares[5] < 0.25
    assert remote == twrelay.compare(**SETTINGS)


def test_an_address_with_no_scheduler_gets_one_message(cli, monkeypatch):
    monkeypatch.setattr("twrelay.sampling.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = cli("simulate", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert run.status == 2
    assert "no Dask scheduler answers" in run.err


def test_without_dask_the_install_line_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("simulate", "--scheduler", "tcp://127.0.0.1:1")
    assert run.status == 2
    assert 'pip install ".[cluster]"' in run.err

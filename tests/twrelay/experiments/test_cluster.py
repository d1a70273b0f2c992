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
    """A scheduler and one worker on loopback: (address, that worker, a function that adds one)."""
    from distributed import Client

    processes, contact = [], tmp_path / "scheduler.json"

    def launch(module, *words):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(contact), *words]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    def add_worker(threads):
        launch("dask_worker", "--no-nanny", "--nthreads", str(threads), "--local-directory", str(tmp_path))
        with Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(len(processes) - 1, timeout=120)
        return processes[-1]

    try:
        launch("dask_scheduler", "--port", "0")
        first = add_worker(1)
        yield json.loads(contact.read_text())["address"], first, add_worker
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_late_worker_gets_work_and_a_killed_one_changes_no_count(cluster, monkeypatch):
    from distributed import Client

    address, first, add_worker = cluster
    submit, submitted, ahead = Client.submit, [], []

    def counted(*words, **options):
        submitted.append(None)
        return submit(*words, **options)

    def change_the_cluster(label, share):
        ahead.append(len(submitted) - len(ahead))
        if len(ahead) == 2:
            add_worker(4)
        if len(ahead) == 6:
            first.kill()

    monkeypatch.setattr(Client, "submit", counted)
    remote = twrelay.compare(scheduler=address, progress=change_the_cluster, **SETTINGS)
    assert first.poll() is not None and len(ahead) > 24
    assert ahead[3] >= ahead[1] + 4  # a chunk under way for each new thread, at least
    assert remote == twrelay.compare(**SETTINGS)


def test_an_address_with_no_scheduler_gets_one_message(cli, monkeypatch):
    monkeypatch.setattr("twrelay.experiments.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = cli("simulate", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert run.status == 2
    assert "no Dask scheduler answers" in run.err


@pytest.mark.parametrize("scheme", ["tcp", "tls"])
def test_another_kind_of_server_or_missing_keys_get_one_message(cli, monkeypatch, scheme):
    """Like a dashboard, this server takes the connection and waits for an HTTP request."""
    monkeypatch.setattr("twrelay.experiments.cluster._CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server:
        run = cli("simulate", "--scheduler", f"{scheme}://127.0.0.1:{server.getsockname()[1]}")
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert {"tcp": "not its dashboard's", "tls": "certificate files"}[scheme] in run.err


def test_without_dask_the_install_line_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("simulate", "--scheduler", "tcp://127.0.0.1:1")
    assert run.status == 2
    assert 'pip install ".[cluster]"' in run.err

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import twrelay
from twrelay.sampling import forks, workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")
SETTINGS = {"ebn0": "6,7", "protocol": "1bsf", "frames": 40_000}
# Runs the command as on a machine with three cores, and names each fork.
ON_THREE_CORES = """
import sys
from twrelay.cli.parser import main
from twrelay.sampling import workers

class Named(workers.Fork):
    def __init__(self):
        super().__init__()
        print(self.pid, flush=True)

workers.Fork, workers._cores = Named, lambda: 3
sys.exit(main())
"""


@pytest.fixture(scope="module")
def on_one_core():
    return twrelay.compare(jobs=1, **SETTINGS)


@pytest.fixture
def made(monkeypatch):
    """The forks of a run on three cores. Threads that other tests left behind do not count."""
    made = []
    monkeypatch.setattr(workers, "Fork", lambda: made.append(forks.Fork()) or made[-1])
    monkeypatch.setattr(workers, "_cores", lambda: 3)
    others = threading.active_count() - 1
    monkeypatch.setattr(threading, "active_count", lambda: len(threading.enumerate()) - others)
    return made


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_forks_do_the_work_and_change_no_count(made, on_one_core, monkeypatch):
    here, run_chunk = os.getpid(), forks.run_chunk

    def only_in_a_fork(*task):
        assert os.getpid() != here
        return run_chunk(*task)

    monkeypatch.setattr(forks, "run_chunk", only_in_a_fork)
    assert twrelay.compare(**SETTINGS) == on_one_core
    assert len(made) == 2
    assert not any(Path(f"/proc/{fork.pid}").exists() for fork in made)


def test_a_fork_that_dies_in_a_chunk_changes_no_count(made, on_one_core, monkeypatch):
    here, run_chunk, taken_back = os.getpid(), forks.run_chunk, []

    def deadly_in_a_fork(*task):
        if os.getpid() != here:
            os.kill(os.getpid(), signal.SIGKILL)
        taken_back.append(task)
        return run_chunk(*task)

    monkeypatch.setattr(forks, "run_chunk", deadly_in_a_fork)
    assert twrelay.compare(**SETTINGS) == on_one_core
    assert taken_back


def test_chunks_cancelled_at_one_point_never_reach_the_next(made):
    settings = {"ebn0": "6:0.25:7", "protocol": "1bsf", "precision": 0.15}
    assert twrelay.simulate(**settings) == twrelay.simulate(jobs=1, **settings)
    assert made


def test_threads_carry_on_where_the_system_refuses_a_fork(made, on_one_core, monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert twrelay.compare(**SETTINGS) == on_one_core


def test_a_program_with_another_thread_is_not_forked(made, on_one_core):
    timer = threading.Timer(600, print)
    timer.start()
    try:
        assert twrelay.compare(**SETTINGS) == on_one_core
    finally:
        timer.cancel()
        timer.join()
    assert not made


@pytest.mark.parametrize("ctrl_c", [True, False])
def test_forks_end_with_their_run_and_leave_its_lock_alone(cli, tmp_path, ctrl_c):
    words = ["simulate", "--ebn0", "5", "--out", str(tmp_path)]
    process = subprocess.Popen(
        [sys.executable, "-c", ON_THREE_CORES, *words, "--frames", "1e12"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        pids = [int(process.stdout.readline()) for _ in range(2)]
        assert "another run is writing" in cli(*words).err
    finally:
        if ctrl_c:
            os.killpg(process.pid, signal.SIGINT)  # a terminal signals the forks too
        else:
            process.kill()
        _, err = process.communicate(timeout=60)
    assert process.returncode == (130 if ctrl_c else -9)
    assert "Traceback" not in err
    assert cli(*words).status == 0
    deadline = time.monotonic() + 60
    while any(map(running, pids)):
        assert time.monotonic() < deadline
        time.sleep(0.01)

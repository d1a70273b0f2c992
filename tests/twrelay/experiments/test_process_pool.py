import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import twrelay
from twrelay.experiments import pool, workers

SETTINGS = {"ebn0": "6,7", "protocol": "1bsf", "frames": 40_000}
# The start of a script with no `__main__` guard, whose runs count as long at once.
AT_ONCE = """
import os, sys, twrelay
from twrelay.experiments import pool, workers

def open_and_wait(self, *task, original=pool.Pool.open):
    original(self, *task)
    print("starting", flush=True)
    if self._free_workers.acquire(timeout=20):
        self._free_workers.release()
    print("ready", flush=True)

pool.Pool.open, workers._SECONDS_BEFORE_PROCESSES, workers._cores = open_and_wait, 0, lambda: 2
"""


@pytest.fixture(scope="module")
def on_one_core():
    return twrelay.compare(jobs=1, **SETTINGS)


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_PROCESSES", 0)
    monkeypatch.setattr(workers, "_cores", lambda: 2)


def test_a_worker_changes_no_count_even_by_dying(at_once, on_one_core, monkeypatch):
    answers, run_chunk, one_at_a_time = [], pool.Pool.run_chunk, threading.Lock()

    def killed_after_three(self, *task):
        with one_at_a_time:  # or the other thread would wait for the dead worker
            if self._executor and len(answers) < 4 and self._free_workers.acquire(timeout=120):
                self._free_workers.release()
                if len(answers) == 3:
                    psutil.Process(next(iter(self._executor._processes))).kill()
                answers.append(run_chunk(self, *task))
                return answers[-1]
        return None

    monkeypatch.setattr(pool.Pool, "run_chunk", killed_after_three)
    assert twrelay.compare(**SETTINGS) == on_one_core
    assert all(answers[:2]) and None in answers


def test_threads_carry_on_where_the_system_refuses_a_process(at_once, on_one_core, monkeypatch):
    def refuse(*_, **__):
        raise BlockingIOError

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    assert twrelay.compare(**SETTINGS) == on_one_core


def test_chunks_cancelled_at_one_point_never_reach_the_next(at_once):
    settings = {"ebn0": "6:0.25:7", "protocol": "1bsf", "precision": 0.15}
    assert twrelay.simulate(**settings) == twrelay.simulate(jobs=1, **settings)


def test_a_script_with_no_guard_runs_once_and_sends_its_own_node_to_the_workers(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        AT_ONCE
        + """
print("script", flush=True)
class Mine(twrelay.FloatNode):
    def combine(self, *arguments):
        open(f"{os.getpid()}.pid", "w").close()
        return super().combine(*arguments)

def until_a_worker_has_run(label, share):
    if len([name for name in os.listdir() if name.endswith(".pid")]) > 1:
        sys.exit(0)

twrelay.simulate(node=Mine, ebn0=5, protocol="1bsf", frames=1e12, progress=until_a_worker_has_run)
"""
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout.count("script")) == (0, 1), done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("ctrl_c", "when"), [(True, "starting"), (False, "ready")])
def test_workers_end_with_their_run_and_leave_its_lock_alone(cli, tmp_path, ctrl_c, when):
    words = ["simulate", "--ebn0", "5", "--out", str(tmp_path)]
    script = AT_ONCE + "from twrelay.cli.parser import main; sys.exit(main())"
    process = subprocess.Popen(
        [sys.executable, "-c", script, *words, "--frames", "1e12"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert f"{when}\n" in process.stdout
        children = psutil.Process(process.pid).children()
        assert any("LokyProcess" in " ".join(child.cmdline()) for child in children)
        assert "another run is writing" in cli(*words).err
    finally:
        if ctrl_c:
            os.killpg(process.pid, signal.SIGINT)  # a terminal signals the workers too
        else:
            process.kill()
        _, err = process.communicate(timeout=60)
    assert process.returncode == (130 if ctrl_c else -9)
    assert "Traceback" not in err
    assert cli(*words).status == 0
    deadline = time.monotonic() + 60
    while any(map(running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

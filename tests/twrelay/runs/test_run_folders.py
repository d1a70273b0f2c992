import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import twrelay
from twrelay.experiments import workers

STORED_RUN = Path(__file__).with_name("run-v1")
LONG = ["compare", "--ebn0", "5,6", "--protocol", "1bsf", "--frames", "100000", "--json"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def uninterrupted():
    return twrelay.compare(ebn0="5,6", protocol="1bsf", frames=100_000).as_dict()


def rows_in(folder):
    path = folder / "counts.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


def start(folder, *words, **options):
    command = [sys.executable, "-m", "twrelay", *words, "--out", str(folder)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_for_rows(process, folder, rows):
    while rows_in(folder) < rows:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)


def forbid_simulation(monkeypatch):
    monkeypatch.setattr(workers, "run_chunk", lambda *_: pytest.fail("a stored chunk was run again"))


@posix_only
def test_killed_and_interrupted_runs_resume_to_the_same_result(cli, tmp_path, uninterrupted):
    recorded = b""
    for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGKILL, -9)):
        process = start(tmp_path, *LONG, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_for_rows(process, tmp_path, rows_in(tmp_path) + 3)
        process.send_signal(number)
        out, err = process.communicate()
        assert (process.returncode, out) == (status, "")
        assert number == signal.SIGKILL or ("resumes" in err and "Traceback" not in err)
        assert (tmp_path / "counts.jsonl").read_bytes().startswith(recorded)
        recorded = (tmp_path / "counts.jsonl").read_bytes()
    assert cli(*LONG, "--out", tmp_path, "--jobs", 3).json == uninterrupted


@posix_only
def test_a_full_disk_loses_nothing(cli, tmp_path, uninterrupted):
    import resource

    process = start(
        tmp_path, *LONG, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
    )
    _, err = process.communicate()
    assert process.returncode == 2
    assert "counts so far are kept" in err and "Traceback" not in err
    recorded = (tmp_path / "counts.jsonl").read_bytes()
    assert not recorded.endswith(b"\n")
    assert cli(*LONG, "--out", tmp_path).json == uninterrupted
    assert (tmp_path / "counts.jsonl").read_bytes().startswith(recorded)


def test_a_second_writer_is_refused(cli, tmp_path):
    words = "simulate", "--ebn0", "5", "--frames", "1e12", "--jobs", "1"
    process = start(tmp_path, *words)
    try:
        wait_for_rows(process, tmp_path, 1)
        second = cli(*words, "--out", tmp_path)
    finally:
        process.kill()
        process.communicate()
    assert second.status == 2
    assert "another run is writing" in second.err


def test_torn_and_altered_rows_are_run_again(tmp_path, monkeypatch):
    settings = {"ebn0": 5, "frames": 9000, "out": tmp_path}
    whole, path = twrelay.simulate(**settings), tmp_path / "counts.jsonl"
    path.write_bytes(path.read_bytes().replace(b'errors":', b'errors":1', 1)[:-40])
    assert twrelay.simulate(**settings) == whole
    forbid_simulation(monkeypatch)
    assert twrelay.simulate(**settings) == whole


def test_more_precision_and_more_points_add_to_what_is_there(tmp_path, monkeypatch):
    rough = twrelay.simulate(ebn0=4, out=tmp_path)
    before = (tmp_path / "counts.jsonl").read_bytes()
    fine = twrelay.simulate(ebn0="4,4.5", precision=0.05, out=tmp_path)
    assert fine == twrelay.simulate(ebn0="4,4.5", precision=0.05)
    after = (tmp_path / "counts.jsonl").read_bytes()
    assert after.startswith(before) and after.count(before) == 1
    forbid_simulation(monkeypatch)
    assert twrelay.simulate(ebn0=4, out=tmp_path).points == rough.points
    assert twrelay.plot(tmp_path).runs[0].points == fine.points


@pytest.mark.parametrize("change", [("--seed", 1), ("--h", 0.5), ("--model", "fixed"), ("--protocol", "sdf")])
def test_another_scenario_is_refused_and_changes_nothing(cli, tmp_path, change):
    folder = shutil.copytree(STORED_RUN, tmp_path / "run")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    run = cli("simulate", "--scenario", folder / "scenario.toml", "--out", folder, *change)
    assert run.status == 2
    assert "another scenario" in run.err
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_users_own_files_are_never_overwritten(cli, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert cli("simulate", "--out", tmp_path).status == 2
    assert cli("simulate", "--out", tmp_path / "results.csv").status == 2
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_a_version_1_folder_opens_whole(tmp_path, monkeypatch):
    folder = shutil.copytree(STORED_RUN, tmp_path / "run")
    forbid_simulation(monkeypatch)
    result = twrelay.compare(folder / "scenario.toml", out=folder)
    stored = [line.split(",") for line in (STORED_RUN / "results.csv").read_text().splitlines()[1:]]
    assert [point.errors for point in result.points] == [int(row[8]) for row in stored]
    assert [point.bler for point in result.points] == pytest.approx([float(row[4]) for row in stored])


def test_a_version_1_folder_takes_more_points(tmp_path):
    folder = shutil.copytree(STORED_RUN, tmp_path / "run")
    released = twrelay.plot(folder).runs[0].points
    added = twrelay.compare(folder / "scenario.toml", ebn0=8, out=folder)
    assert twrelay.plot(folder).runs[0].points == released + added.points
    assert released[0].ber is None and added.points[0].ber > 0
    assert all(loss.loss_db is not None for loss in added.losses)


def test_a_table_that_cannot_be_written_hides_no_verdict(cli, tmp_path):
    words = "compare", "--ebn0", "5,6,7", "--frames", 2000, "--max-loss", -1, "--out", tmp_path
    first = cli(*words)
    (tmp_path / "results.csv").unlink()
    (tmp_path / "results.csv").mkdir()  # as good as a spreadsheet's lock, on any system
    second = cli(*words)
    (added,) = set(second.out.splitlines()) - set(first.out.splitlines())
    assert "cannot write" in added and "results.csv" in added
    assert set(first.out.splitlines()[:-1]) <= set(second.out.splitlines())
    assert second.status == 1 and "FAILED" in second.err


@pytest.mark.parametrize(("edit", "cause"), [({"version": 3}, "upgrade"), ({"hash": "0"}, "damaged")])
def test_a_newer_or_damaged_folder_is_refused(cli, tmp_path, edit, cause):
    manifest = json.loads((STORED_RUN / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | edit))
    for run in (cli("plot", tmp_path), cli("simulate", "--out", tmp_path)):
        assert run.status == 2
        assert cause in run.err


def test_plot_overlays_a_released_run_and_a_new_one(cli, tmp_path):
    other = tmp_path / r"_a $\x$"
    twrelay.simulate(ebn0="4,40", frames=100, protocol="df", out=other)
    run = cli("plot", STORED_RUN, other, "--out", tmp_path, "--json")
    assert [len(saved["points"]) for saved in run.json["runs"]] == [8, 2]
    drawing = (tmp_path / "overlay.svg").read_text()
    assert "TW-SDF, fixed, code = " in drawing and "TW-DF, float, code = bch:127,113" in drawing

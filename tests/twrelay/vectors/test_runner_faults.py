"""What the C runner finds besides wrong values, as `vectors check` reports it from the runner's log."""

import re
import subprocess

import pytest

from fixedpoint.vectors.faults import FAULTS
from tests.support.core_build import STRICT, run_tool, write_core
from twrelay import check_vectors, export_vectors

ENCODE = "twr_copy_message(message, codeword);"
CLEARS_FIRST = ("twr_bch.c", ENCODE, f"codeword[0] = 0; {ENCODE}")


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return export_vectors(code="hamming:7,4", random=0, lut_step_db=4, out=tmp_path_factory.mktemp("set"))


@pytest.fixture
def run(tmp_path, needs, vectors):
    """Builds the core with one edit, and returns the runner's exit status and the check of its log."""
    needs("gcc")

    def run(file, old, new, *options):
        sources = write_core(tmp_path, vectors.vector_set.profile)
        text = (tmp_path / file).read_text()
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new))
        run_tool(["gcc", *options, "-I.", *sources, *vectors.folder.glob("c/*.c"), "-o", "run"], tmp_path)
        with (tmp_path / "log.txt").open("w") as log:
            status = subprocess.run([tmp_path / "run"], stdout=log, check=False).returncode
        return status, check_vectors(vectors.folder, results=tmp_path / "log.txt")

    return run


def test_the_runner_and_the_checker_give_each_fault_one_number(vectors):
    table = (vectors.folder / "c" / "twr_report.c").read_text().partition("};")[0].partition("{")[2]
    assert re.findall(r'"(.*)"', table) == ["", *FAULTS]


def test_a_fault_fails_a_case_whose_values_are_right(run):
    status, checked = run(*CLEARS_FIRST)
    assert (status, {(failure.stage, failure.value) for failure in checked.failures}) == (
        1,
        {("encode", "fault")},
    )
    assert "fails where its buffers overlap" in checked.failures[0].message


def test_the_trials_can_be_left_out_and_the_log_says_so(run, tmp_path):
    status, checked = run(*CLEARS_FIRST, "-DTWR_SKIP_TRIALS", *STRICT)
    assert (status, checked.failed) == (0, 0)
    assert "Not tried: state, overlap" in (tmp_path / "log.txt").read_text()


def test_a_crash_is_named_and_keeps_the_results_before_it(run):
    status, checked = run("twr_node.c", "words_t words;", "words_t words; *(volatile char *)8 = 0;")
    assert (status, {failure.stage for failure in checked.failures}) == (1, {"receive"})
    assert "crashes or hangs" in checked.failures[0].message


def test_state_that_a_later_stage_leaves_fails_an_earlier_one(run):
    head = "twr_llr_t twr_llr(twr_sample_t sample, int16_t gain)\n{"
    sticky = f"static int shift;\n#define decide(a, b) (shift = 1, decide(a, b))\n{head} gain >>= shift;"
    status, checked = run("twr_soft.c", head, sticky)
    assert (status, checked.failed) == (1, 1)
    assert "depends on earlier calls" in checked.failures[0].message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("above_first >= (", "above_first > ("),
        ("index + bit < TWR_LUT_ENTRIES", "index + bit <= TWR_LUT_ENTRIES"),
    ],
)
def test_a_wrong_snr_index_helper_is_found(run, old, new):
    status, checked = run("twr.h", old, new)
    assert (status, [failure.case for failure in checked.failures]) == (1, ["lut-0001"])
    assert "twr_snr_index" in checked.failures[0].message


def test_a_runner_that_skips_every_stage_fails(tmp_path, needs, vectors, cli):
    needs("gcc")
    skips = [f"-DTWR_SKIP_{stage.upper()}" for stage in vectors.summary()["stages"]]
    sources = [*write_core(tmp_path, vectors.vector_set.profile), *vectors.folder.glob("c/*.c")]
    run_tool(["gcc", *skips, "-I.", *sources, "-o", "run"], tmp_path)
    finished = subprocess.run([tmp_path / "run"], capture_output=True, text=True, check=False)
    assert finished.returncode == 1 and "FAIL: 0 cases" in finished.stdout
    (tmp_path / "log.txt").write_text(finished.stdout)
    assert cli("vectors", "check", vectors.folder, "--results", tmp_path / "log.txt").status

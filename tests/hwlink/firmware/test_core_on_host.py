"""The C core, built by gcc, against the vector sets and the model."""

import gzip
import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hwlink.toolchain.core_export import BESIDE_THE_CORE
from tests.support.core_build import SANITIZERS, SPREAD, STRICT, profile_named, run_tool, write_core
from tests.support.core_exchanges import Exchanges, build_driver, mismatches, random_profile
from twrelay import check_vectors, export_vectors
from twrelay.vectors.folder import read_set, write_set

GOLDEN = Path(__file__).parents[3] / "vectors"


@pytest.fixture(autouse=True)
def gcc(needs):
    needs("gcc")


def build_runner(folder, vectors, *options):
    sources = [*write_core(folder, read_set(vectors).vector_set.profile), *(vectors / "c").glob("*.c")]
    run_tool(["gcc", *STRICT, *options, "-I.", *sources, "-o", "run"], folder)
    return sources


def run_runner(folder):
    done = subprocess.run([folder / "run"], capture_output=True, text=True, check=False)
    (folder / "results.txt").write_text(done.stdout)
    return done


def assert_passes_with_every_step(folder, vectors, *options):
    build_runner(folder, vectors, *SANITIZERS, "-DTWR_TRACE", *options)
    done = run_runner(folder)
    assert (done.returncode, done.stderr) == (0, "")
    checked = check_vectors(vectors, results=folder / "results.txt")
    steps = sum("." in name for case in checked.vector_set.cases for name in case.expected)
    assert (checked.failed, checked.not_run, checked.steps_judged) == (0, 0, steps)


@pytest.mark.parametrize("name", ["bch-15-11", "bch-63-51", "bch-127-113"])
def test_core_passes_each_golden_set(tmp_path, name):
    """The one that is stored with its runner passes in that runner."""
    folder = GOLDEN / name
    if not (folder / "c").exists():
        folder = write_set(tmp_path / "set", read_set(folder).vector_set)
    assert_passes_with_every_step(tmp_path, folder)


@pytest.mark.parametrize(
    "name",
    [name if name == "bluetooth" else pytest.param(name, marks=pytest.mark.slow) for name in SPREAD],
)
def test_core_passes_a_fresh_set(tmp_path, name):
    vectors = export_vectors(**SPREAD[name], seed=5, random=4, out=tmp_path / "a set").folder
    assert_passes_with_every_step(tmp_path, vectors, *["-DTWR_CHIEN_ONLY"] * (name == "bluetooth"))


@pytest.mark.parametrize("name", [*list(SPREAD)[:5], "802.15.6", *list(SPREAD)[-12:], 1])
def test_core_equals_the_model_on_random_exchanges(tmp_path, name):
    random = np.random.default_rng(name if name not in SPREAD else 0)
    profile = profile_named(name) if name in SPREAD else random_profile(random)
    exchanges = Exchanges(profile, random)
    assert mismatches(build_driver(profile, tmp_path, SANITIZERS), exchanges, 1000) == 0
    assert len(exchanges.outcomes) >= (4 if profile.bits_only else 5)


def test_the_comparison_sees_a_core_built_for_another_rounding(tmp_path):
    profile = replace(profile_named("default"), rounding="half-up")
    driver = build_driver(replace(profile, rounding="floor"), tmp_path, ())
    assert mismatches(driver, Exchanges(profile, np.random.default_rng(0)), 500) > 0


def lines_with_an_untaken_branch(folder, vectors):
    # Perturbed calls would take branches unchecked, and an interrupt upsets gcov's counters.
    build_runner(folder, vectors, "--coverage", "-DTWR_SKIP_TRIALS")
    assert run_runner(folder).returncode == 0
    run_tool(["gcov", "--json-format", "--branch-probabilities", *folder.glob("*.gcda")], folder)
    lines = [
        (Path(file["file"]), line)
        for report in folder.glob("*.gcov.json.gz")
        for file in json.loads(gzip.decompress(report.read_bytes()))["files"]
        if Path(file["file"]).parent == folder and Path(file["file"]).name not in BESIDE_THE_CORE
        for line in file["lines"]
    ]
    assert sum(len(line["branches"]) for _, line in lines) > 100
    return {
        file.read_text().splitlines()[line["line_number"] - 1].strip()
        for file, line in lines
        if not line["count"] or not all(branch["count"] for branch in line["branches"])
    }


# Only a packet's destination comes here under another protocol than hybrid.
PACKETS_ONLY = {
    "const bool has_combiner = input->protocol == TWR_PROTOCOL_1BSF || twr_limits_llrs(input);",
    "return case_one_passes(TWR_WORD_MRC, input, luts, words, output) ||",
    # And only it can have a second relay.
    "if (relays_heard++ == 0) {",
    "const twr_word_t name = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);",
}


def test_default_set_takes_every_branch_that_its_code_can_reach(tmp_path, needs):
    needs("gcov")
    vectors = export_vectors(protocol="hybrid", out=tmp_path / "set").folder
    assert lines_with_an_untaken_branch(tmp_path, vectors) == PACKETS_ONLY | {
        "if (grows) {",  # with t = 2, every discrepancy makes the locator grow
        "if (i < 4 * TWR_PARITY_LIMBS) {",  # 14 parity bits never spill out of one limb
        "return exponent >= TWR_FIELD_ORDER ? exponent - TWR_FIELD_ORDER : exponent;",  # 3 * 14 < 127
    }


def test_a_longer_shortened_code_takes_every_branch(tmp_path, needs):
    needs("gcov")
    vectors = export_vectors(code="bch:150,118", protocol="hybrid", out=tmp_path / "set").folder
    assert lines_with_an_untaken_branch(tmp_path, vectors) == PACKETS_ONLY


def test_runner_and_checker_name_the_same_wrong_step(tmp_path):
    vectors = GOLDEN / "bch-15-11"
    sources = build_runner(tmp_path, vectors, "-DTWR_TRACE")
    node = tmp_path / "twr_node.c"
    node.write_text(node.read_text().replace("&lut.reliability_minus", "&(twr_llr_t){0}"))
    run_tool(["gcc", "-DTWR_TRACE", "-I.", *sources, "-o", "run"], tmp_path)
    done = run_runner(tmp_path)
    checked = check_vectors(vectors, results=tmp_path / "results.txt")
    first = checked.failures[0]
    assert (done.returncode, first.stage, first.value) == (1, "receive", "combined0.llr")
    assert f"FAIL: {first.case} differs in combined0.llr\n" in done.stdout
    assert done.stdout.endswith(f"FAIL: {checked.cases} cases, {checked.failed} failed\n")


def test_a_skipped_stage_is_missing_unless_the_check_leaves_it_out(tmp_path):
    vectors = GOLDEN / "bch-15-11"
    build_runner(tmp_path, vectors, "-DTWR_SKIP_ADC", "-DTWR_SKIP_RECEIVE")
    run_runner(tmp_path)
    checked = check_vectors(vectors, results=tmp_path / "results.txt")
    assert {failure.stage for failure in checked.failures} == {"adc", "receive"}
    assert check_vectors(vectors, results=tmp_path / "results.txt", stages="llr,relay").failed == 0


def test_a_set_with_one_stage_compiles_clean(tmp_path):
    whole = read_set(GOLDEN / "bch-15-11").vector_set
    write_set(tmp_path / "set", replace(whole, cases=whole.cases[-1:]))
    build_runner(tmp_path, tmp_path / "set", "-DTWR_TRACE")
    assert run_runner(tmp_path).stdout.endswith("PASS: 1 cases, 0 failed\n")


@pytest.mark.parametrize("name", ["default", "packet", "bits", "bits-three"])
def test_the_porting_guides_example_compiles(tmp_path, name):
    write_core(tmp_path, profile_named(name))
    example = (tmp_path / "PORTING.md").read_text(encoding="utf-8").split("```c\n")[1].split("```")[0]
    (tmp_path / "example.c").write_text(example)
    assert "twr_receive" in example and "twr_packet_receive" in example
    run_tool(["gcc", *STRICT, "-c", "example.c"], tmp_path)


def test_vectors_for_other_settings_do_not_compile(tmp_path):
    write_core(tmp_path, profile_named("bluetooth"))
    with pytest.raises(RuntimeError, match="come from different settings"):
        run_tool(["gcc", "-I.", "-E", GOLDEN / "bch-15-11" / "c" / "twr_runner.c"], tmp_path)

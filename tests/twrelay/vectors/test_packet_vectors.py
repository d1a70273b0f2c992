"""A set with packets, hybrid and Chase, through each format and each way of checking."""

import pytest

from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.prefix import with_prefix
from tests.support.core_build import SANITIZERS, STRICT, run_tool, write_core, write_files
from twrelay import check_vectors, export_vectors
from twrelay.vectors.folder import write_set


def assert_every_step_passed(checked):
    steps = sum("." in name for case in checked.vector_set.cases for name in case.expected)
    assert (checked.failures, checked.not_run, checked.steps_judged) == ((), 0, steps)


def test_the_model_replays_it_in_one_line(cli, packet_set):
    done = cli("vectors", "check", packet_set.folder)
    assert (done.status, len(done.out.splitlines())) == (0, 1)
    assert f"PASS: {packet_set.cases} cases" in done.out


def test_its_csv_files_are_results_and_a_wrong_one_fails(packet_set, tmp_path):
    tables = [packet_set.folder / "csv" / f"{stage}.csv" for stage in packet_set.summary()["stages"]]
    results = tmp_path / "results.csv"
    results.write_text("".join(table.read_text() for table in tables))
    assert_every_step_passed(check_vectors(packet_set.folder, results=results))
    results.write_text("weakest-0001 positions=1,0")
    failure = check_vectors(packet_set.folder, results=results, stages="weakest").failures[0]
    assert (failure.case, failure.value, failure.expected, failure.got) == ("weakest-0001", "positions", 0, 1)


def test_the_core_passes_it_under_the_sanitizers(packet_set, tmp_path, needs):
    needs("gcc")
    sources = [*write_core(tmp_path, packet_set.vector_set.profile), *packet_set.folder.glob("c/*.c")]
    run_tool(["gcc", *STRICT, *SANITIZERS, "-DTWR_TRACE", "-I.", *sources, "-o", "run"], tmp_path)
    (tmp_path / "log.txt").write_text(run_tool([tmp_path / "run"], tmp_path))
    assert_every_step_passed(check_vectors(packet_set.folder, results=tmp_path / "log.txt"))


def test_the_runner_builds_as_cpp_and_with_a_prefix(packet_set, tmp_path, needs):
    needs("gcc", "g++")
    core = write_files(tmp_path, with_prefix(core_files(packet_set.vector_set.profile), "ban"))
    runner = list(write_set(tmp_path / "set", packet_set.vector_set, "ban").glob("c/*.c"))
    run_tool(["gcc", "-c", *core], tmp_path)
    objects = [source.with_suffix(".o") for source in core]
    run_tool(["g++", "-pedantic", "-Wall", "-Werror", "-I.", *runner, *objects, "-o", "run"], tmp_path)
    assert run_tool([tmp_path / "run"], tmp_path).endswith(f"PASS: {packet_set.cases} cases, 0 failed\n")


def test_the_emulated_board_passes_the_golden_packet_set(golden):
    pytest.importorskip("unicorn")
    assert_every_step_passed(check_vectors(golden / "bch-127-113-packet", port="emu://microbit"))


def test_hybrid_joins_a_set_of_the_papers_node_only_when_asked():
    small = {"code": "hamming:7,4", "random": 0, "lut_step_db": 4}
    plain, hybrid = (export_vectors(**small, **asked).summary() for asked in ({}, {"protocol": "hybrid"}))
    assert set(hybrid["protocols"]) - set(plain["protocols"]) == {"hybrid"}
    assert hybrid["stages"].keys() - plain["stages"].keys() == {"limit"}
    assert hybrid["hash"] == plain["hash"]


def test_a_stage_with_an_underscore_can_be_chosen(golden):
    assert check_vectors(golden / "bch-127-113-packet", stages="packet_relay,packet-encode").cases

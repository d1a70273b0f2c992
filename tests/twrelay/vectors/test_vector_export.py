import csv
import json
from fractions import Fraction

import numpy as np
import pytest

from fixedpoint.stage_model import stage_inputs
from fixedpoint.vectors.generate import recorded_set
from reference.node.interface import RelayInput
from twrelay import check_vectors, export_vectors
from twrelay.vectors.folder import read_set, write_set

SMALL = ("--code", "hamming:7,4", "--random", 0, "--lut-step-db", 4)


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_one_seed_gives_the_same_bytes_and_another_does_not(cli, tmp_path):
    for folder, seed in (("a", 7), ("b", 7), ("c", 8)):
        done = cli("vectors", "export", *SMALL, "--seed", seed, "--out", tmp_path / folder, "--json")
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")
    checked = cli("vectors", "check", tmp_path / "c", "--json")
    assert (checked.status, checked.json["failed"], checked.json["cases"]) == (0, 0, done.json["cases"])


def test_export_reports_what_it_covered_and_what_it_could_not(cli, tmp_path):
    out = cli("vectors", "export", *SMALL, "--out", tmp_path).out
    assert "No case was found under these settings for: decode decoder-failure, decode root-in" in out
    assert len(out.splitlines()) <= 5
    assert "miscorrection(" in cli("vectors", "export", *SMALL, "--out", tmp_path, "--verbose").out


def test_a_root_in_the_shortened_part_is_a_failure():
    cases = export_vectors(code="802.15.6-header", random=0).vector_set.cases
    rooted = [case for case in cases if case.stage == "decode" and "root-in-shortened-part" in case.flags]
    assert {case.expected["corrected"] for case in rooted} == {(-1,)}


def test_adc_cases_are_exact_at_a_full_scale_that_no_float_holds():
    exported = export_vectors(
        code="hamming:7,4", adc_bits=5, adc_full_scale=0.7, adc_rounding="nearest", random=0
    )
    for case in exported.vector_set.by_stage()[0][1]:
        nearest = (Fraction(case.inputs["fine"][0], 256) + Fraction(1, 2)) // 1
        assert case.expected["sample"] == (min(max(nearest, -16), 15),)


def test_a_second_export_replaces_the_first_and_spares_other_files(cli, small_set):
    (small_set / "notes.txt").write_text("mine")
    assert cli("vectors", "export", *SMALL, "--out", small_set).status == 0
    assert cli("vectors", "export", *SMALL, "--seed", 1, "--out", small_set).status == 0
    assert (small_set / "notes.txt").read_text() == "mine"
    assert read_set(small_set).vector_set.seed == 1


@pytest.mark.parametrize("name", ["vectors.json", "c/twr_runner_main.c", "csv/llr.csv"])
def test_a_file_of_the_users_is_never_overwritten(cli, small_set, name):
    (small_set / name).parent.mkdir(exist_ok=True)
    (small_set / name).write_text("mine")
    before = contents(small_set)
    done = cli("vectors", "export", *SMALL, "--out", small_set)
    assert (done.status, contents(small_set)) == (2, before)
    assert f"{small_set / name} is in the way" in done.err


def test_a_name_and_a_note_stay_text_in_csv_and_json(cli, tmp_path):
    name, note = '=HYPERLINK("x")', "a,b\r=1+1\n@c é"
    assert cli("vectors", "export", *SMALL, "--name", name, "--note", note, "--out", tmp_path).status == 0
    with (tmp_path / "csv" / "about.csv").open(encoding="utf-8", newline="") as file:
        about = dict(csv.reader(file))
    assert (about["name"], about["note"]) == (f"'{name}", "a,b\n=1+1\n@c é")
    assert json.loads((tmp_path / "vectors.json").read_text())["name"] == name


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--check", "ideal"), "--check ideal"),
        (("--protocol", "softnc"), "floating point only"),
        (("--random", "-1"), "--random must be a whole number"),
        (("--name", "x" * 1001), "at most 1000 characters"),
        (("--note", "\udcff"), "not text"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(cli, tmp_path, words, cause):
    done = cli("vectors", "export", *words, "--out", tmp_path / "set")
    assert (done.status, cause in done.err, (tmp_path / "set").exists()) == (2, True, False)


def test_export_needs_a_folder(cli):
    assert "--out DIR" in cli("vectors", "export").err


def test_recorded_frames_replace_a_whole_set(tmp_path):
    exported = export_vectors(code="hamming:7,4", random=0, out=tmp_path)
    profile, samples = exported.vector_set.profile, np.array([[5] * 7, [-5] * 7], np.int16)
    at_relay = RelayInput("sdf", samples, samples[::-1], np.zeros(2, np.uint32), np.zeros(2, np.uint32))
    write_set(tmp_path, recorded_set(profile, *stage_inputs(profile, at_relay), rows=[1]))
    (relay,) = read_set(tmp_path).vector_set.cases
    assert (relay.inputs["first"], relay.expected["codeword"]) == ((-5,) * 7, (0xFE,))
    assert not (tmp_path / "mem" / "adc.mem").exists()
    assert check_vectors(tmp_path).cases == 1


def test_the_sync_stages_join_a_set_only_with_a_sync_word(capsys):
    small = {"code": "bch:31,21", "check": "crc8", "framing": "packet", "adc_bits": 1, "random": 0}
    plain, repeating = (export_vectors(**small, **sync).summary() for sync in ({}, {"sync_bits": 16}))
    assert repeating["stages"].keys() - plain["stages"].keys() == {"sync_wrap", "sync_find"}
    assert {"tie", "equal-halves", "late-lock"} <= repeating["coverage"]["sync_find"].keys()
    assert "Not used" not in capsys.readouterr().err


def test_a_set_with_the_most_decodes_opens_again(tmp_path):
    """Without the direct word, each of four relays has two readings and a turn as the anchor."""
    four = {"code": "bch:31,21", "check": "crc8", "framing": "packet", "adc_bits": 1, "relays": 4}
    export_vectors(**four, random=0, out=tmp_path)
    cases = read_set(tmp_path).vector_set.cases
    assert max(case.expected.get("decodes", (0,)) for case in cases) == (12,)

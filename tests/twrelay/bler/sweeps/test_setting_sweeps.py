import csv
import math

import pytest

import twrelay
from twrelay.bler.sweeps.varied import scenarios_of

SMALL = "--code", "bch:15,11", "--jobs", 1


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("adc_bits=2:2:6,12", [2, 4, 6, 12]),
        ("--relay-power=1, 0.5,1", [1.0, 0.5]),
        ("rounding=floor,half_even", ["floor", "half-even"]),
        ("code=bch:15,11,802.15.6,BCH(31, 21),ccsds", ["bch:15,11", "802.15.6", "bch:31,21", "ccsds"]),
        ("fading=none,rician:4", ["none", "rician:4"]),
        ("protocol=TW-SDF,df", ["sdf", "df"]),
        ("one_way=true,false", [True, False]),
        ("esn0=-1:1:0", [-1.0, 0.0]),
        ({"chase": range(3)}, [0, 1, 2]),
        ({"code": ("bch:15,7", "ccsds")}, ["bch:15,7", "ccsds"]),
    ],
    ids=str,
)
def test_lists_are_read_as_their_setting_reads_a_value(vary, values):
    assert list(scenarios_of(vary, {"ebn0": 3})[1]) == values


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary adc_bits", "KEY=LIST"),
        ("--vary adc_bits=", "no values"),
        ("--vary adc_bit=2,3", "did you mean adc_bits"),
        ("--vary adc_bits=2:1:13", "1 to 12, not 13"),
        ("--vary h=1:0:2", "never ends"),
        ("--vary baud=300,600", "cannot vary --baud"),
        ("--vary adc_bits=2,3 --protocol softnc", "floating point only"),
        ("--vary h=1 --vary h1=1", "one setting"),
        ("", "--vary"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(cli, tmp_path, words, cause):
    run = cli("sweep", *words.split(), "--out", tmp_path / "out")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err
    assert not (tmp_path / "out").exists()


def test_a_list_after_a_flag_points_here(cli):
    assert "twrelay sweep --vary h=0.5,1" in cli("simulate", "--h", "0.5,1").err


def test_at_one_snr_the_rows_are_the_points_of_compare(cli):
    rows = cli("sweep", "--vary", "llr_bits=3,8", "--esn0", 3, "--frames", 900, *SMALL, "--json").json["rows"]
    for bits in (3, 8):
        points = twrelay.compare(code="bch:15,11", llr_bits=bits, esn0=3, frames=900).as_dict()["points"]
        for row, point in zip([row for row in rows if row["value"] == bits], points, strict=True):
            assert row == {"value": bits} | {key: point[key] for key in row if key != "value"}
            assert {"protocol", "model", "bler", "ci_low", "ci_high"} <= row.keys()


def test_half_the_amplitude_needs_six_db_more_and_a_dead_link_never_gets_there(cli, tmp_path):
    run = cli("sweep", "--vary", "h=1,0.5,0", "--protocol", "direct", *SMALL, "--out", tmp_path, "--json")
    full, half, dead = run.json["rows"]
    assert half["ci_low"] - full["ci_high"] < 20 * math.log10(2) < half["ci_high"] - full["ci_low"] < 6.1
    assert (run.status, dead["required_ebn0_db"], dead["resolved"]) == (0, None, False)
    assert "never gets there" in dead["note"] and "bler" not in dead
    assert "no crossing found" in (tmp_path / "sweep.svg").read_text()


def test_too_few_frames_give_a_limit_and_no_snr(cli):
    words = "sweep", "--vary", "h=1", "--sampler", "plain", "--max-frames", 1000, "--protocol", "sdf", *SMALL
    (row,) = cli(*words, "--json").json["rows"]
    assert row["required_ebn0_db"] is None and "raise --max-frames" in row["note"]
    assert "<3.7e-03" in cli(*words, "--ebn0", 12).out  # 1 - 0.025 ** (1 / 1000) = 3.68e-3


def test_a_sweep_resumes_gains_values_and_refuses_another_question(cli, tmp_path):
    def counts():
        return {path: path.read_bytes() for path in tmp_path.rglob("counts.jsonl")}

    words = "sweep", "--protocol", "sdf", *SMALL, "--out", tmp_path, "--json"
    first, stored = cli(*words, "--vary", "adc_bits=4").json, counts()
    assert stored
    assert cli(*words, "--vary", "adc_bits=4").json == first
    assert counts() == stored
    cli(*words, "--vary", "adc_bits=2")
    table = (tmp_path / "sweep.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert [(row["value"], row["model"]) for row in rows] == [
        (v, m) for v in "24" for m in ("float", "fixed")
    ]
    assert float(rows[3]["required_ebn0_db"]) == first["rows"][1]["required_ebn0_db"]
    for change in (
        ["--vary", "h=1"],
        ["--vary", "adc_bits=3", "--h", 2],
        ["--vary", "adc_bits=3", "--ebn0", 2],
    ):
        assert "use another --out" in cli(*words, *change).err
    (tmp_path / "sweep.json").write_text((tmp_path / "sweep.json").read_text().replace('"fixed"', '"fix"'))
    assert "damaged" in cli(*words, "--vary", "adc_bits=4").err
    assert (tmp_path / "sweep.csv").read_text() == table


@pytest.mark.parametrize(
    ("vary", "flags", "file"),
    [
        ("h=1,0.8", ["--adc-bits", 5, "--ebn0", 4], "scenario.toml"),
        ("h=1,0.8", ["--adc-bits", 5, "--esn0", 3], "h=0.8/scenario.toml"),
        ("rounding=floor,half-even", ["--ebn0", 4], "rounding=floor/scenario.toml"),
        ("adc_bits=4,5", ["--ebn0", 4], "adc_bits=4/scenario.toml"),  # both have the full scale 2
        ("adc_bits=3", ["--target-bler", 0.05], "scenario.toml"),
    ],
)
def test_a_sweep_resumes_from_a_scenario_file_in_its_folder(cli, tmp_path, monkeypatch, vary, flags, file):
    monkeypatch.setattr("twrelay.runs.plots.save", lambda *_: [])
    sweep = "sweep", "--vary", vary, "--out", tmp_path, "--json"
    first = cli(*sweep, *flags, *SMALL, "--protocol", "sdf", "--frames", 200).json
    monkeypatch.setattr(
        "twrelay.experiments.workers.run_chunk", lambda *_: pytest.fail("it ran a chunk again")
    )
    assert cli(*sweep, "--scenario", tmp_path / file).json["rows"] == first["rows"]


def test_a_written_default_is_another_scenario_where_a_value_has_another_default(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("twrelay.runs.plots.save", lambda *_: [])
    run = "--ebn0", 4, "--frames", 20, *SMALL, "--out", tmp_path
    assert cli("sweep", "--vary", "adc_bits=3,4", *run).status == 0
    refused = cli("sweep", "--vary", "adc_bits=3,4", "--adc-full-scale", 2, *run)
    assert refused.status == 2 and "its adc_full_scale is null, not 2.0" in refused.err
    assert cli("compare", *run).status == 0  # the sweep's scenario.toml is not taken for the user's


def test_a_table_that_cannot_be_written_hides_no_row(tmp_path):
    settings = {"vary": "h=1", "ebn0": 3, "frames": 100, "out": tmp_path}
    first = twrelay.sweep(**settings)
    (tmp_path / "sweep.csv").unlink()
    (tmp_path / "sweep.csv").mkdir()
    second = twrelay.sweep(**settings)
    assert (second.rows, second.files) == (first.rows, first.files[1:])
    assert "cannot write" in second.notes[0]


def test_varying_a_setting_that_does_nothing_is_said():
    result = twrelay.sweep(vary="retries=0,1", protocol="sdf", ebn0=3, frames=20)
    assert result.notes[0].startswith("Not used: --retries")


def test_a_second_sweep_in_the_same_folder_is_refused_and_loses_no_row(tmp_path):
    run = {"protocol": "sdf", "ebn0": 5, "frames": 100, "jobs": 1, "out": tmp_path}
    refusals = []

    def start_another(*_):
        with pytest.raises(twrelay.InputError, match="another run is writing") as refusal:
            twrelay.sweep(vary={"h": [2]}, **run)
        refusals.append(refusal)

    twrelay.sweep(vary={"h": [1]}, progress=start_another, **run)
    twrelay.sweep(vary={"h": [2]}, **run)
    assert refusals and len((tmp_path / "sweep.csv").read_text().splitlines()) == 3

import csv
import doctest
import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

import twrelay
from reference.sampling.loss import gain_between
from reference.sampling.point import Point
from twrelay.theory.reproduction import claims, measurements
from twrelay.theory.reproduction.intervals import Interval, bler_ratio

FIGURES = ("table_1", "hamming", "bch", "code_lengths", "gain", "reliability_h", "reliability_snr")


def line(shift_db, spread=1.1):
    """A curve that falls a decade for each dB."""
    blers = {ebn0_db: 10 ** (shift_db - ebn0_db) for ebn0_db in range(2, 7)}
    return [Point(x, x, "sdf", "float", y, y / spread, y * spread, 1, 1, 0) for x, y in blers.items()]


def test_gain_between_two_straight_lines():
    gain = gain_between(line(0.5, spread=1), line(-0.5), 1e-3)
    reach = math.log10(1.1) / math.sqrt(2)  # halfway between two independent points
    assert gain == pytest.approx((1, 1 - reach, 1 + reach))
    assert gain_between(line(0), line(-1), 1e-9) is None
    assert bler_ratio(line(0, spread=1)[0], line(-1)[0]) == pytest.approx((10, 10 / 1.1, 11))
    assert bler_ratio(line(0)[0], replace(line(0)[0], resolved=False)) is None


@pytest.mark.parametrize(
    ("figures", "verdict"),
    [
        ([(0.8, 0.78, 0.82)], "holds"),
        ([(0.8, 0.78, 0.82), (0.7, 0.68, 0.72)], "differs"),
        ([(0.8, 0.6, 1.0)], "undecided"),
        ([None], "undecided"),
    ],
)
def test_verdicts(figures, verdict):
    assert claims._within([figure and Interval(*figure) for figure in figures], 0.75, 0.85) == verdict


def test_an_upper_limit_bears_out_no_claim():
    points = line(0)
    bounds = [SimpleNamespace(upper_bound=point.bler) for point in points]

    def verdict(last):
        return claims._bounds_hold(list(zip(range(5), [*points[:-1], last], bounds, strict=True))).verdict

    assert verdict(points[-1]) == "holds"
    assert verdict(replace(points[-1], resolved=False)) == "undecided"
    assert verdict(line(1)[-1]) == "differs"


def test_a_coarse_run_writes_every_figure_and_judges_what_it_measured(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(measurements, "GAIN_MOST_T", 2)
    monkeypatch.setattr(measurements, "LENGTH_CODES", (*measurements.LENGTH_CODES[:2], "bch:127,113"))
    finished = cli("paper", "--out", tmp_path, "--max-frames", 1500, "--jobs", 1, "--json")
    assert finished.status == 0 and "--max-frames" in finished.json["notes"][0]
    for name in FIGURES:
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        with (tmp_path / f"{name}.csv").open() as file:
            assert len(list(csv.DictReader(file))) == len(finished.json["tables"][name]) > 5
    assert sorted(finished.json["files"]) == sorted(map(str, tmp_path.iterdir()))

    verdicts = {claim["claim"]: claim for claim in finished.json["claims"]}
    assert verdicts["Table I"]["measured"].startswith("18 equal with the extended decoder; 10 with")
    assert verdicts["Gain over TW-SDF in dB, h = 0.6, L*"]["verdict"] == "differs"
    assert verdicts["The upper bounds"]["verdict"] != "differs"
    two_slots = [row["scheme"] for row in finished.json["tables"]["baselines"] if row["two_slots"]]
    assert two_slots == ["pnc", "anc"]
    retries = finished.json["tables"]["retries"]
    assert retries[0]["extra_decodes"] == 0 < retries[1]["extra_decodes"] <= retries[4]["extra_decodes"]
    assert retries[1]["extra_decodes_ci_low"] < 1.2e-4 < retries[1]["extra_decodes_ci_high"]


def test_paper_refuses_before_it_works(cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert cli("paper", "--out", tmp_path / "taken").status == 2
    assert (tmp_path / "taken").read_text() == "mine"
    with pytest.raises(twrelay.InputError, match="--code does not apply"):
        twrelay.paper(code="bluetooth")


@pytest.mark.slow
def test_the_full_run_agrees_with_a_separate_implementation(cli):
    text = cli("paper").out
    assert "undecided" not in text
    gains = [line.split()[1] for line in text.splitlines() if "measured:" in line and "at BLER" in line]
    assert list(map(float, gains)) == pytest.approx([0.685, 0.70, 0.29, 0.095], abs=0.02)


@pytest.mark.slow
def test_the_example_in_the_docstring():
    results = doctest.testmod(sys.modules[twrelay.paper.__module__])
    assert results.attempted and not results.failed

import csv
import math

import numpy as np
import pytest

import twrelay
from twrelay.sampling.loss import crossing


def test_crossing_is_exact_on_a_straight_curve():
    assert crossing([4, 5, 7], [1e-2, 1e-3, 1e-5], 1e-4).ebn0_db == pytest.approx(6)
    assert crossing([4, 5], [1e-3, 1e-4], 1e-4).ebn0_db == pytest.approx(5)
    assert "no errors at 5 dB" in crossing([4, 5], [1e-3, 0], 1e-4)


def test_default_profile_is_within_two_hundredths_of_a_db():
    for loss in twrelay.compare(ebn0="5.5:0.5:6.5").losses:
        assert -0.02 < loss.ci_low <= loss.loss_db <= loss.ci_high < 0.02


def test_three_bit_wrap_fails_max_loss_and_shows_its_overflows(cli):
    run = cli(
        "compare",
        "--llr-bits",
        3,
        "--overflow",
        "wrap",
        "--ebn0",
        "5:1:9",
        "--frames",
        3000,
        "--max-loss",
        0.05,
        "--json",
    )
    assert run.status == 1
    assert "FAILED: 1bsf" in run.err
    assert run.json["losses"][1]["ci_low"] > 0.3
    assert any(
        row["stage"] == "llr" and row["saturated"] > row["values"] / 2 for row in run.json["saturations"]
    )


@pytest.mark.parametrize("profile", [{"adc_bits": 2}, {"dc_offset": 0.15}], ids=str)
def test_the_loss_interval_is_as_wide_as_the_loss_varies_between_seeds(profile):
    settings = {"code": "bch:15,11", "protocol": "1bsf", "ebn0": "4,6", "frames": 4000, **profile}
    losses = [twrelay.compare(seed=seed, jobs=1, **settings).losses[0] for seed in range(100)]
    values = np.array([loss.loss_db for loss in losses])
    assert sum(loss.ci_low <= values.mean() <= loss.ci_high for loss in losses) >= 90
    assert np.mean([loss.ci_high - loss.loss_db for loss in losses]) < 1.25 * 1.96 * values.std()


def test_a_sweep_that_misses_the_target_says_so(cli):
    words = "compare", "--ebn0", "3,4", "--frames", 500
    assert cli(*words).status == 0
    assert "does not cross BLER 0.0001" in cli(*words).out
    assert [loss["loss_db"] for loss in cli(*words, "--json").json["losses"]] == [None, None]
    assert cli(*words, "--max-loss", 1).status == 1


@pytest.mark.parametrize("code", ["bch:15,11", "bch:127,113"])
def test_default_profile_is_within_five_hundredths_of_a_db_under_rayleigh_fading(code):
    settings = {"code": code, "fading": "rayleigh", "ebn0": "5,15,30", "frames": 20_000}
    for target in (0.1, 1e-4):
        for loss in twrelay.compare(target_bler=target, **settings).losses:
            assert -0.05 < loss.ci_low <= loss.ci_high < 0.05


@pytest.mark.parametrize("impairment", [{"dc_offset": 0.2}, {"snr_error_db": 4}])
def test_impairments_cost_the_fixed_node(impairment):
    result = twrelay.compare(code="bch:15,11", protocol="1bsf", ebn0="3,5", target_bler=3e-3, **impairment)
    assert result.losses[0].ci_low > 0.02


def test_out_holds_the_table_and_plots_and_nothing_is_written_without_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "compare", "--ebn0", "-1:3:5", "--frames", 500, "--json"
    points = cli(*words).json["points"]
    assert not list(tmp_path.iterdir())
    assert cli(*words, "--out", "a run").json["points"] == points
    with (tmp_path / "a run/results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows == [{key: str(value) for key, value in point.items()} for point in points]
    assert points[0]["esn0_db"] == pytest.approx(-1 + 10 * math.log10(113 / 127))
    assert (tmp_path / "a run/bler.png").read_bytes().startswith(b"\x89PNG")
    assert "TW-1bSF, fixed" in (tmp_path / "a run/bler.svg").read_text()
    assert cli("compare", "--scenario", "a run/scenario.toml", "--json").json["points"] == points


def test_bounds_are_laid_over_the_plot_or_refused_before_the_run(cli, tmp_path):
    words = "simulate", "--code", "bch:15,11", "--ebn0", "4,6", "--frames", 500, "--bounds"
    assert cli(*words, "--out", tmp_path / "drawn").status == 0
    assert "TW-SDF, upper bound" in (tmp_path / "drawn/bler.svg").read_text()
    assert cli(*words, "--fading", "rayleigh", "--out", tmp_path / "refused").status == 2
    assert not (tmp_path / "refused").exists()

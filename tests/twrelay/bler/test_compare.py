import csv
import math

import numpy as np
import pytest

import twrelay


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
    assert rows == [
        {key: "" if value is None else str(value) for key, value in point.items()} for point in points
    ]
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


def test_a_default_comparison_fits_a_screen_and_verbose_gives_the_rest(cli):
    run = cli("compare")
    lines = run.out.splitlines()
    assert len(lines) <= 21  # which leaves four for compiling and progress
    assert max(map(len, lines)) <= 80
    assert [line.split()[0] for line in lines[4:13]] == [f"{3 + step / 2:g}" for step in range(9)]
    assert lines[-1].startswith("Fixed point loses at most 0.0")
    verbose = cli("compare", "--ebn0", 3, "--verbose").out
    assert "frames" in verbose and "saturate" in verbose


def test_max_loss_passes_only_on_its_whole_interval(cli):
    words = "compare", "--protocol", "1bsf", "--adc-bits", 3, "--ebn0", "5.5,6", "--frames", 3000, "--json"
    (loss,) = cli(*words).json["losses"]
    limits = loss["ci_high"] + 1e-4, (loss["loss_db"] + loss["ci_high"]) / 2, loss["ci_low"] - 1e-4
    passed, doubtful, failed = (cli(*words, "--max-loss", f"{limit:.6f}") for limit in limits)
    assert [(run.status, run.json["passed"]) for run in (passed, doubtful, failed)] == [
        (0, True),
        (1, False),
        (1, False),
    ]
    assert "not confirmed" in doubtful.err and "Raise --frames" in doubtful.err
    assert "not confirmed" not in failed.err


def test_an_upper_limit_is_printed_as_one_and_gives_no_loss(cli):
    words = "compare", "--sampler", "plain", "--ebn0", "3,7", "--frames", 2000
    row = next(line for line in cli(*words).out.splitlines() if line.split()[:1] == ["7"])
    assert row.split()[1:] == ["<1.9e-03", "-"] * 4  # 1 - 0.025 ** (1 / 2000) = 1.84e-3
    found = cli(*words, "--json").json
    assert all(loss["loss_db"] is None and "upper limit" in loss["note"] for loss in found["losses"])
    assert [crossing["ebn0_db"] for crossing in found["crossings"]] == [None] * 4
    assert found["gains"] == []


def test_crossings_and_losses_come_from_all_that_the_folder_holds(tmp_path):
    whole = twrelay.compare(ebn0="5.5,6,6.5", frames=3000)
    twrelay.compare(ebn0="5.5,6", frames=3000, out=tmp_path)
    added = twrelay.compare(ebn0=6.5, frames=3000, out=tmp_path)
    assert {point.ebn0_db for point in added.points} == {6.5}
    assert all(loss.loss_db is not None for loss in added.losses) and added.gains
    for name in ("crossings", "gains", "losses"):
        assert getattr(added, name) == getattr(whole, name)
        with (tmp_path / f"{name}.csv").open() as file:
            assert [float(row["ci_high"]) for row in csv.DictReader(file)] == [
                row.ci_high for row in getattr(whole, name)
            ]


def test_esn0_is_the_axis_of_the_table_and_the_crossing(cli):
    words = "simulate", "--protocol", "sdf", "--esn0", "5.5,6"
    lines = cli(*words).out.splitlines()
    assert [line.split()[0] for line in (lines[2], *lines[4:6])] == ["Es/N0", "5.5", "6"]
    (crossing,) = cli(*words, "--json").json["crossings"]
    assert crossing["esn0_db"] == pytest.approx(crossing["ebn0_db"] + 10 * math.log10(113 / 127))
    assert lines[-1].split()[:2] == ["sdf", f"{crossing['esn0_db']:.2f}"]


def test_a_note_names_an_snr_as_it_was_given():
    assert "at 5.5 dB" in twrelay.simulate(esn0=5.5, max_frames=100).notes[0]


def test_a_limit_that_crc32_sets_is_explained(cli):
    """Noise alone passes the check once in 2^32 words, far more often than these relay links fail."""
    out = cli("simulate", "--h", 0, "--h1", 2, "--h2", 2, "--ebn0", 7).out
    assert "<2.4e-10" in out and "More frames will not lower it" in out


def test_wrong_words_that_pass_a_short_check_get_a_table(cli):
    words = "simulate", "--ebn0", 2, "--frames", 3000
    assert "undetected" in cli(*words, "--check", "crc8").out
    assert "undetected" not in cli(*words).out


def test_a_fixed_point_setting_in_a_float_run_is_named_once(cli):
    run = cli("simulate", "--adc-bits", 3, "--ebn0", 3, "--frames", 20)
    assert (run.out + run.err).count("Not used: --adc-bits") == 1
    assert "--adc-bits" in twrelay.simulate(adc_bits=3, ebn0=3, frames=20).notes[0]

import csv
import tomllib

import pytest

import twrelay
from twrelay.settings.scenario import profile_of
from twrelay.tuning.operating_points import filled
from twrelay.tuning.outcome import LocalLoss
from twrelay.tuning.search import Candidate
from twrelay.tuning.verdict import refused

QUICK = "--code", "bch:15,11", "--ebn0", "4,6", "--protocol", "1bsf", "--precision", 0.2
# Everything that the search could vary, so that only the confirmation runs.
GIVEN = {"adc_bits": 2, "llr_bits": 3, "llr_fraction_bits": 0, "reliability_scale": 1, "lut_step_db": 0.25}
SMALL = {"code": "bch:15,11", "protocol": "1bsf", "jobs": 1}


def test_the_choice_holds_in_an_independent_compare_and_its_file_is_taken_as_it_is(cli, tmp_path):
    run = cli("tune", *QUICK, "--h", 0.7, "--max-loss", 0.1, "--out", tmp_path, "--json")
    choice, path = run.json["choice"], run.json["scenario_file"]
    assert run.status == 0
    assert choice["stage"] == "confirm" and choice["ci_high"] <= 0.1
    assert choice["adc_bits"] + choice["llr_bits"] < 12 and choice["table_bytes"] < 516
    assert twrelay.compare(path, seed=99, target_bler=5e-3, precision=0.02, max_loss=0.1).passed
    assert cli("vectors", "export", "--scenario", path, "--out", tmp_path / "vectors").status == 0
    assert (tmp_path / "trade.png").stat().st_size


def test_its_loss_equals_that_of_compare():
    given = {
        "adc_bits": 2,
        "adc_full_scale": 3,
        "llr_bits": 3,
        "llr_fraction_bits": 0,
        "reliability_scale": 1,
    }
    settings = {"code": "bch:15,11", "protocol": "1bsf", "ebn0": "5,5.5", **given}
    (trial,) = twrelay.tune(max_loss=0.01, precision=0.05, **settings).trials
    wide = settings | {"ebn0": "4:0.5:6"}
    (loss,) = twrelay.compare(target_bler=3e-4, precision=0.02, **wide).losses
    assert loss.loss_db > 0.2
    assert trial.loss_db == pytest.approx(loss.loss_db, rel=0.15)


def test_no_profile_within_the_limit_exits_1_and_writes_no_scenario(cli, tmp_path):
    run = cli("tune", *QUICK, "--adc-bits", 4, "--dc-offset", 0.3, "--max-loss", 0.05, "--out", tmp_path)
    assert run.status == 1
    assert "No profile" in run.err and "Held as given: --adc-bits" in run.out
    assert not (tmp_path / "scenario.toml").exists()


def test_a_users_scenario_file_is_not_overwritten(cli, tmp_path):
    (tmp_path / "scenario.toml").write_text("h = 0.6\n")
    assert cli("tune", "--out", tmp_path).status == 2
    assert (tmp_path / "scenario.toml").read_text() == "h = 0.6\n"


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["--ebn0", "-20"], "too flat for a loss in dB. Raise --ebn0."),
        (["--esn0", "-2,4", "--protocol", "sdf"], "Start --esn0 at "),
        (["--retries", 4, "--ebn0", 8.5, "--max-frames", 5000], "1bsf has too few errors in 5,000 frames"),
        (
            ["--ebn0", "3,9", "--sampler", "plain", "--max-frames", 2000],
            "End --ebn0 at 4.5 dB",
        ),
    ],
    ids=["all lost", "flat at one end", "one protocol", "one end"],
)
def test_a_protocol_or_snr_that_cannot_be_measured_is_never_passed_over(cli, tmp_path, words, advice):
    run = cli("tune", *words, "--jobs", 1, "--json", "--out", tmp_path)
    assert (run.status, run.json["choice"], run.json["scenario_file"]) == (1, None, None)
    assert run.json["verdict"] in run.err
    assert run.json["verdict"].startswith("Not confirmed") and advice in run.json["verdict"]


def test_a_protocol_whose_errors_are_rare_is_measured_all_the_same():
    """TW-SDF loses nothing here, and fails thousands of times as often in the frames drawn."""
    tuning = twrelay.tune(retries=4, ebn0=8.5, adc_full_scale=1.125, precision=0.2, jobs=1, **GIVEN)
    assert tuning.choice is None
    assert "for 1bsf at 8.5 dB" in tuning.verdict
    assert min(trial.loss_db for trial in tuning.trials) > 0.05


def test_too_few_frames_confirm_nothing_even_of_a_node_that_loses_nothing():
    wide = GIVEN | {"adc_bits": 12, "llr_bits": 16, "llr_fraction_bits": 10, "adc_full_scale": 4}
    assert twrelay.tune(ebn0=5, max_loss=0.02, **SMALL, **wide).choice
    tuning = twrelay.tune(ebn0=5, max_loss=0.02, max_frames=400, **SMALL, **wide)
    assert tuning.choice is None
    assert "a larger --max-frames" in tuning.verdict


def test_every_snr_is_confirmed_and_those_between_them():
    snrs = [3 + step / 8 for step in range(14)]
    tuning = twrelay.tune(
        ebn0=[6.125, *snrs], max_loss=1, adc_full_scale=1.5, precision=0.2, **SMALL, **GIVEN
    )
    assert [loss.ebn0_db for loss in tuning.losses] == [*snrs, 5.125, 5.625, 6.125]
    assert all(loss.resolved and loss.ci_high < 1 for loss in tuning.losses)
    assert filled([-6, 0, 6], 3) == [-6, -3, 0, 3, 6]


def test_a_given_default_is_kept_and_an_unused_setting_is_named(capsys):
    scenario = twrelay.Scenario(adc_bits=8, ebn0=4, precision=0.3, frames=9, **SMALL)
    tuning = twrelay.tune(scenario, max_loss=0.2)
    assert {trial.adc_bits for trial in tuning.trials} == {tuning.choice.adc_bits} == {8}
    assert tuning.choice.llr_bits < 8
    assert "Not used: --frames" in capsys.readouterr().err


def test_a_gain_error_is_judged_with_both_signs():
    settings = {"ebn0": 5, "max_loss": 0.15, "adc_full_scale": 1.125, **SMALL, **GIVEN}
    assert "exact analogue gain" in twrelay.tune(**settings).verdict
    raised, lowered = (twrelay.tune(gain_db=gain_db, **settings) for gain_db in (6, -6))
    assert raised.choice is None
    assert raised.verdict == lowered.verdict
    assert "with the gain off by " in raised.verdict and "allow less --gain-db" in raised.verdict
    assert "No width can meet the limit: each pair was measured to lose more with the" in raised.verdict


def test_the_file_of_a_packet_node_carries_every_setting(cli, tmp_path):
    node = ("--framing", "packet", "--check", "crc8", "--protocol", "hybrid", "--chase", 1)
    where = ("--code", "bch:31,21", "--esn0", -1, "--gain-db", 1, "--adc-bits", 4, "--llr-bits", 5)
    run = cli("tune", *node, *where, "--max-loss", 0.3, "--precision", 0.3, "--jobs", 1, "--out", tmp_path)
    assert run.status == 0
    assert len(run.out.splitlines()) == 4
    assert "hybrid at -1 dB Es/N0, with the analogue gain off by -1, 0, +1 dB" in run.out
    saved = tomllib.loads((tmp_path / "scenario.toml").read_text())
    assert saved.items() >= {"framing": "packet", "chase": 1, "esn0": [-1], "gain_db": 1}.items()
    assert "ebn0" not in saved
    with (tmp_path / "trade.csv").open() as table:
        for row in csv.DictReader(table):  # a gain, two reliabilities and a threshold
            assert int(row["table_bytes"]) == int(row["lut_entries"]) * (2 + 1 + 1 + 2)
    assert cli("compare", "--scenario", tmp_path / "scenario.toml", "--frames", 100).status == 0


def test_a_table_that_cannot_be_written_does_not_cost_the_verdict(tmp_path):
    (tmp_path / "trade.csv").mkdir()
    tuning = twrelay.tune(ebn0=5, max_loss=1, adc_full_scale=1.5, out=tmp_path, **SMALL, **GIVEN)
    assert tuning.choice and (tmp_path / "scenario.toml").exists()
    assert "trade.csv" in tuning.notes[-1] and (tmp_path / "trade.png").exists()


def test_a_refusal_does_not_take_a_few_points_loss_for_the_worst():
    def measured(stage, bits, *losses_db):
        losses = [
            LocalLoss(snr, 0, "1bsf", db, db - 0.01, db + 0.01, True) for snr, db in enumerate(losses_db)
        ]
        return Candidate(stage, profile_of(twrelay.Scenario(adc_bits=bits)), losses)

    def verdict(*history):
        return refused(twrelay.Scenario(), history, 0.05, given=False)

    whole = verdict(measured("confirm", 3, 0.2, 0.1), measured("confirm", 4, 0.1))
    assert "(3-bit ADC, 8-bit LLR) loses 0.200" in whole and "survey" not in whole
    assert "its worst may be higher" in verdict(measured("widths", 3, 0.1))

    widths = measured("widths", 3, 0.055), measured("widths", 12, 0.1, 0.28)
    widest = "The widest (12-bit ADC, 8-bit LLR) loses 0.280 dB (0.270 .. 0.290)."
    assert f"1 of 2 pairs of widths might yet meet the limit. {widest}" in verdict(*widths)
    ruled_out = verdict(*widths, measured("confirm", 3, 0.07))
    assert "No width can meet the limit" in ruled_out and widest in ruled_out

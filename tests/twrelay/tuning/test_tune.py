import pytest

import twrelay

QUICK = "--code", "bch:15,11", "--ebn0", "4,6", "--protocol", "1bsf", "--precision", 0.2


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
    held = {"adc_bits": 2, "adc_full_scale": 3, "llr_bits": 3, "llr_fraction_bits": 0, "reliability_scale": 1}
    settings = {"code": "bch:15,11", "protocol": "1bsf", "ebn0": "5,5.5", **held}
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


def test_a_range_with_no_readable_loss_is_refused(cli):
    assert cli("tune", "--ebn0", "-20").status == 2

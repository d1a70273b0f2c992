from dataclasses import fields

import pytest

import twrelay
from fixedpoint.profile import Profile
from twrelay.cli.parser import COMMANDS
from twrelay.experiments.experiment import Experiment
from twrelay.settings.effects import Affects
from twrelay.settings.scenario import EFFECTS, SETTINGS, Scenario, keys_affecting
from twrelay.settings.unused import note_unused


def test_every_command_with_settings_says_what_it_reads():
    readers = {command.split()[0] for effect in EFFECTS.values() for command in effect.commands}
    assert readers == set(COMMANDS) - {"ports", "plot"}
    assert all(EFFECTS[key].commands for key in SETTINGS)


@pytest.mark.parametrize(
    ("command", "settings", "flags"),
    [
        ("simulate", {"adc_bits": 8, "gain_db": 3}, "--adc-bits, --gain-db"),
        ("simulate", {"protocol": "sdf", "retries": 2}, "--retries"),
        ("compare", {"protocol": "direct", "h1": 2}, "--h1"),
        ("compare", {"frames": 100, "precision": 0.5}, "--precision"),
        ("vectors export", {"h": 0.5, "ebn0": 4, "adc_bits": 4}, "--ebn0, --h"),
        ("tune", {"frames": 100, "precision": 0.5}, "--frames"),
    ],
)
def test_a_setting_that_does_nothing_is_named(command, settings, flags, capsys):
    (line,) = note_unused(command, Scenario(**settings))
    assert line.startswith(f"Not used: {flags} (")
    assert capsys.readouterr().err == line + "\n"


def test_settings_that_act_get_no_note():
    assert not note_unused("simulate", Scenario(model="fixed", adc_bits=3, retries=2, frames=None))


def test_a_saved_scenario_is_not_taken_for_forty_choices(tmp_path, capsys):
    twrelay.simulate(ebn0=3, frames=20, h=0.5, out=tmp_path)
    capsys.readouterr()
    twrelay.simulate(tmp_path / "scenario.toml")
    assert "Not used" not in capsys.readouterr().err


def test_the_settings_that_firmware_is_built_with_are_the_profiles():
    in_the_code = {"field_polynomial", "decoder"}
    assert set(keys_affecting(Affects.FIRMWARE)) == {field.name for field in fields(Profile)} | in_the_code


@pytest.mark.parametrize(
    "change",
    [
        {"h2": 0.5},
        {"seed": 1},
        {"retries": 1},
        {"chase": 1},
        {"gain_db": 1},
        {"llr_bits": 7},
        {"sampler": "plain"},
    ],
    ids=str,
)
def test_a_setting_that_affects_the_counts_makes_another_experiment(change):
    def identity(**settings):
        return Experiment(Scenario(**settings), ("fixed",)).identity()

    assert identity(**change) != identity() == identity(ebn0=1, precision=0.5, jobs=1)

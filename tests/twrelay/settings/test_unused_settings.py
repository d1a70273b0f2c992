import pytest

import twrelay
from twrelay.cli.parser import COMMANDS
from twrelay.settings.scenario import EFFECTS, SETTINGS, Scenario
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

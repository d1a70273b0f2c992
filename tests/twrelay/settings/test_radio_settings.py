from dataclasses import replace
from pathlib import Path

import pytest

import twrelay
from hwlink.radios import RADIOS
from twrelay import Scenario
from twrelay.settings.radio_settings import SYNC_KEYS

LOG = Path(__file__).parents[3] / "examples/link.csv"
BITS = ["--framing", "packet", "--adc-bits", "1"]
QUICK = {"frames": 500, "jobs": 1}


@pytest.mark.parametrize("name", RADIOS)
def test_a_radio_is_the_settings_that_it_stands_for(name, tmp_path):
    """So they can share a run folder."""
    flags = {key: getattr(RADIOS[name], key) for key in SYNC_KEYS}
    flags |= {"framing": "packet", "adc_bits": 1, "modulation": "fsk"}
    run = QUICK | {"esn0": 9, "out": tmp_path}
    assert twrelay.simulate(radio=name, **run).points == twrelay.simulate(**flags, **run).points
    assert Scenario(radio=name).erasures == 0


def test_a_flag_or_a_file_wins_over_the_radio(tmp_path):
    (path := tmp_path / "mine.toml").write_text("sync_repeats = 3\n")
    scenario = twrelay.FixedNode(path, radio="CC1101", listen_bits=0).scenario
    assert (scenario.sync_bits, scenario.sync_repeats, scenario.listen_bits) == (32, 3, 0)


def test_a_copy_with_another_radio_gets_that_radios_settings():
    first = replace(Scenario(listen_bits=5), radio="cc1101")
    assert first == Scenario(radio="cc1101", listen_bits=5)
    assert replace(replace(first, seed=1), radio="nrf52") == Scenario(radio="nrf52", listen_bits=5, seed=1)


def test_a_saved_scenario_takes_a_radio(tmp_path):
    twrelay.simulate(**QUICK, esn0=9, out=tmp_path / "soft")
    saved = twrelay.simulate(tmp_path / "soft/scenario.toml", radio="cc1101", out=tmp_path / "radio", jobs=1)
    again = twrelay.simulate(tmp_path / "radio/scenario.toml", jobs=1)
    assert saved.points == again.points == twrelay.simulate(**QUICK, esn0=9, radio="cc1101").points


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--modulation", "fsk"], "--adc-bits 1"),
        (["--framing", "packet", "--sync-bits", "16"], "--adc-bits 1"),
        (["--radio", "cc1101", "--adc-bits", "4"], "--adc-bits 1"),
        (["--radio", "cc1101", "--model", "float"], "--model fixed"),
        (["--radio", "cc1101", "--dc-offset", "0.1"], "leave out --dc-offset"),
        ([*BITS, "--sync-bits", "16", "--sync-errors", "8"], "--sync-errors 7"),
        (["--radio", "cc1101", "--sync-repeats", "13"], "--sync-repeats 12 or a shorter --code"),
        (["--radio", "cc1101", "--code", "bch:511,493"], "use a shorter --code"),
        (["--radio", "cc1100"], "did you mean cc1101"),
    ],
)
def test_settings_that_cannot_work_are_told_what_to_use(cli, flags, advice):
    run = cli("simulate", *flags)
    assert (run.status, run.err.count("\n")) == (2, 1) and advice in run.err


def test_a_link_log_gains_no_errors_from_a_radio():
    run = QUICK | {"link_log": LOG}
    with_radio = twrelay.simulate(**run, radio="cc1101", listen_bits=10**6)
    alone = twrelay.simulate(**run, framing="packet", adc_bits=1)
    assert with_radio.points == alone.points
    said = [note for note in with_radio.notes if "already holds its own errors and misses" in note]
    assert ["--listen-bits" in said[0], "--radio cc1101" in said[1]] == [True, True]
    assert not any("never misses" in note for note in alone.notes)


@pytest.mark.parametrize("command", ["simulate", "compare", "energy", "sweep --vary relays=1,2"])
def test_a_bits_only_run_without_a_sync_word_says_what_it_assumes(cli, command):
    def lines(*flags):
        output = cli(*command.split(), *flags, "--esn0", 4, "--frames", 100, "--jobs", 1).out
        return [line for line in output.splitlines() if "never misses" in line]

    (line,) = lines(*BITS)
    assert "--radio" in line
    assert lines(*BITS, "--sync-bits", 16) == lines("--framing", "packet") == []


def test_no_direct_link_is_not_a_missed_word():
    notes = twrelay.simulate(**QUICK, framing="packet", adc_bits=1, h=0, esn0=4).notes
    assert any("--h 0" in note and "--sync-bits" in note for note in notes)


def test_a_sweep_over_radios_can_gain_one(tmp_path):
    run = QUICK | {"esn0": 9, "protocol": "sdf", "out": tmp_path}
    twrelay.sweep(vary="radio=cc1101", **run)
    (row,) = twrelay.sweep(vary="radio=nrf52", **run).rows
    assert row.bler == twrelay.simulate(**run | {"out": None}, radio="nrf52").points[0].bler
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 3


def test_a_radios_default_snrs_span_its_curves():
    result = twrelay.simulate(**QUICK, radio="cc1101")
    assert [crossing.note for crossing in result.crossings] == [None, None]

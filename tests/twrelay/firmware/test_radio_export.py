"""`firmware export` with a radio: the C gets the settings that `simulate` uses."""

import re

import pytest

import twrelay
from hwlink.radios import RADIOS

SMALL = ("--code", "bch:63,51", "--check", "crc16")
BITS = ("--framing", "packet", "--adc-bits", 1)


def exported(cli, out, *flags):
    """The macros of twr_sync_config.h, and the notes."""
    finished = cli("firmware", "export", *SMALL, *flags, "--out", out)
    assert finished.status == 0
    (header,) = out.rglob("twr_sync_config.h")
    macros = re.findall(r"#define TWR_(\w+) (\w+?)U?L?\s", header.read_text())
    return {name.lower(): int(value, 0) for name, value in macros}, finished.err


def test_each_export_into_one_folder_has_its_own_settings_and_no_earlier_ones(cli, tmp_path):
    macros, notes = exported(cli, tmp_path, "--radio", "cc1101", "--sync-repeats", 3)
    scenario = twrelay.Scenario(radio="cc1101", sync_repeats=3)
    simulated = {key: getattr(scenario, key) for key in ("sync_bits", "sync_errors", "listen_bits")}
    assert macros == simulated | {
        "sync_repeats": 3,
        "radio_chip": 1101,
        "sync_word": RADIOS["cc1101"].sync_word,
    }
    assert notes == ""
    assert exported(cli, tmp_path, *BITS)[0] == {}


def test_a_shorter_wait_than_the_sketch_can_keep_is_noted(cli, tmp_path):
    macros, notes = exported(cli, tmp_path, "--arduino", *BITS, "--sync-bits", 16, "--sync-repeats", 6)
    assert macros == {
        "sync_word": 0x2DD4,
        "sync_bits": 16,
        "sync_errors": 0,
        "sync_repeats": 6,
        "listen_bits": 8,
    }
    assert "simulate with --listen-bits 48" in notes


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (("--radio", "sx1276", "--sync-errors", 1), "24 with 0"),
        (("--radio", "nrf52", "--sync-bits", 40), "32 with 0"),
        (("--radio", "sx1262", "--sync-bits", 0), "24 with 0"),
        ((*BITS, "--sync-bits", 12), "8, 16, 24, 32"),
    ],
)
def test_a_sync_word_that_the_firmware_cannot_send_is_refused(cli, tmp_path, flags, advice):
    finished = cli("firmware", "export", *flags, "--out", tmp_path / "out")
    assert (finished.status, list(tmp_path.iterdir())) == (2, [])
    assert advice in finished.err.splitlines()[-1]

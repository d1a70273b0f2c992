import re
from pathlib import Path

import numpy as np
import pytest

import twrelay
from hwlink.currents import CURRENTS
from hwlink.radios import RADIOS
from twrelay.experiments.experiment import Experiment

PAGE = Path(__file__).parents[3] / "docs/reference/budget.md"
QUICK = {"radio": "cc1101", "erasures": 16, "jobs": 1}
KEYS = "scheme", "fade", "bler", "air_ms", "duty_cycle", "source_uj", "relay_uj", "source_days", "relay_days"


def rows_of(**settings):
    return {row.label: row for row in twrelay.budget(**QUICK | settings).schemes}


def network_log(folder, rounds, missed):
    """A log without bytes. `missed` has the rounds that each link misses."""
    nodes = "s1", "s2", "r1"
    lines = [
        f"{number},{sender},{receiver}\n"
        for number in range(rounds)
        for sender in nodes
        for receiver in nodes
        if sender != receiver and number not in missed.get((sender, receiver), ())
    ]
    (folder / "link.csv").write_text("round,from,to\n" + "".join(lines))
    return folder / "link.csv"


def test_the_json_has_a_row_for_each_scheme_and_fade(cli, tmp_path):
    words = "--radio nrf52 --esn0 25 --fading rayleigh --period 10 --battery-mah 220 --power 4 --json"
    rows = cli("budget", *words.split(), "--out", tmp_path).json["schemes"]
    assert [(row["scheme"], row["fade"]) for row in rows] == [
        *[("plain", None), ("arq", "same"), ("arq", "new")],
        *[("coded", None), ("coded-arq", "same"), ("coded-arq", "new")],
        *[("routed", "same"), ("routed", "new"), ("sdf", None), ("hybrid", None)],
    ]
    for row in rows:
        assert tuple(row)[: len(KEYS)] == KEYS
        assert row["duty_cycle"] == pytest.approx(row["air_ms"] / 10_000)
        assert row["source_days"] == pytest.approx(0.22 * 3600 * 3 / (row["source_uj"] / 1e6) * 10 / 86400)
        assert (row["relay_days"] is not None) == (row["scheme"] in ("routed", "sdf", "hybrid"))
    assert (tmp_path / "budget.png").read_bytes().startswith(b"\x89PNG")


def test_the_row_that_the_manual_works_by_hand():
    worked = re.findall(
        r"^\| ([\w-]+) \| (.*×.*) \| ([\d,]+) \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE
    )
    row = rows_of(esn0=20)["hybrid"]
    relay = {use.replace("_", "-"): uj for use, uj in row.nodes[-1].uj_by_use.items()}
    for use, product, stated in worked:
        by_hand = eval(re.sub(r"[a-zA-Zµ,]", "", product).replace("×", "*"))
        assert round(by_hand) == int(stated.replace(",", ""))
        assert relay.pop(use) == pytest.approx(by_hand, rel=0.002)
    assert worked and sum(relay.values()) < 0.5
    assert f"{row.relay_uj:,.0f} µJ" in PAGE.read_text(encoding="utf-8")
    assert f"{row.relay_days:,.0f} days" in PAGE.read_text(encoding="utf-8")


def test_our_loss_is_simulates_in_the_worse_direction():
    settings = QUICK | {"esn0": 8, "h": 0.8, "protocol": "hybrid", "precision": 0.05}
    (to_s2,), (to_s1,) = (twrelay.simulate(**settings, **{weak: 0.8}).points for weak in ("h2", "h1"))
    row = rows_of(esn0=8, h=0.8, h2=0.8, precision=0.05)["hybrid"]
    assert abs(to_s1.bler / to_s2.bler - 1) > 0.2
    assert [node.bler for node in row.nodes[:2]] == pytest.approx([to_s1.bler, to_s2.bler], rel=0.1)
    assert row.bler == max(node.bler for node in row.nodes[:2])


def test_the_snr_may_be_given_for_a_payload_bit():
    by_ebn0 = rows_of(ebn0=11 + 10 * np.log10(127 / 81))
    assert by_ebn0["plain"].bler == pytest.approx(rows_of(esn0=11)["plain"].bler)


@pytest.mark.parametrize(
    ("settings", "chosen", "words"),
    [
        ({"esn0": 20}, ["plain"], "so do not relay"),
        ({"esn0": 9, "frames": 40_000}, ["hybrid"], "hybrid lasts longest"),
        ({"esn0": 3}, [None], "no scheme meets it"),
        ({"esn0": 25, "fading": "rayleigh", "target_bler": 7.5e-4}, ["arq", "hybrid"], "if a fade outlasts"),
        ({"esn0": 60, "fading": "rayleigh"}, ["plain", "plain"], "0.0001, plain lasts longest"),
    ],
)
def test_the_verdict(settings, chosen, words):
    result = twrelay.budget(**QUICK | settings)
    assert [choice.scheme for choice in result.choices] == chosen
    assert words in result.verdict


def test_a_loss_that_was_not_resolved_is_a_limit_and_wins_nothing(cli):
    words = "budget --radio cc1101 --erasures 16 --esn0 9 --sampler plain --frames 100"
    result = cli(*words.split(), "--json").json
    hybrid = result["schemes"][-1]
    assert not hybrid["resolved"] and hybrid["bler"] == pytest.approx(1 - 0.025 ** (1 / 100), rel=0.01)
    assert result["choices"][0]["scheme"] is None and "hybrid" in result["choices"][0]["undecided"]
    assert re.search(r"hybrid +- +<3.7e-02", cli(*words.split()).out)


def test_on_a_log_a_retry_takes_the_next_round(tmp_path):
    bursts = [*range(10, 15), 20, 21, 30]  # three tries fail from rounds 10, 11 and 12
    missed = {("s1", "s2"): bursts, ("s2", "s1"): [50], ("s1", "r1"): [10, 11, 12], ("r1", "s2"): [20]}
    rows = rows_of(link_log=network_log(tmp_path, 100, missed), frames=30_000)
    assert [rows[scheme].bler for scheme in ("plain", "arq", "routed")] == pytest.approx([0.08, 0.03, 0.01])
    assert rows["hybrid"].bler == pytest.approx(0.04, abs=4 * (0.04 / 30_000) ** 0.5)
    # S1 tries again in 8 rounds and once more in 5; twice more in round 50, whose acknowledgement is lost.
    assert rows["arq"].nodes[0].uj_by_use["sending"] / rows["plain"].nodes[0].uj_by_use["sending"] == (
        pytest.approx(1.15)
    )
    assert {row.fade for row in rows.values()} == {None}


def test_a_short_clean_log_proves_no_low_loss(tmp_path):
    result = twrelay.budget(**QUICK, link_log=network_log(tmp_path, 200, {}), frames=20_000)
    assert all(not row.resolved and row.bler > 3 / 200 for row in result.schemes)
    assert "no scheme is shown to meet it" in result.verdict


def test_a_plain_packet_meets_only_the_errors_within_its_length(tmp_path):
    clean = "00" * 16
    received = ["01" + "00" * 15, "00" * 13 + "800000", "00" * 13 + "e00000", "", *[clean] * 6]
    (tmp_path / "link.csv").write_text("sent,received\n" + "".join(f"{clean},{one}\n" for one in received))
    rows = rows_of(link_log=tmp_path / "link.csv", frames=1000)
    assert (rows["plain"].nodes[0].bler, rows["coded"].bler, rows["routed"].resolved) == (0.2, 0.2, False)


def test_a_short_period_cuts_the_tries_and_marks_the_duty_cycle(cli):
    settings = {"esn0": 11, "period": 0.6}
    assert rows_of(**settings)["arq"].bler == pytest.approx(rows_of(**settings)["plain"].bler ** 2)
    out = cli("budget", "--radio", "cc1101", "--esn0", 11, "--period", 0.6).out
    assert "up to 2 tries, as the period holds no more" in out and "5.000%!" in out
    assert "!" not in cli("budget", "--radio", "cc1101", "--esn0", 11).out


def test_a_longer_guard_lets_more_noise_in():
    usual, longer = (rows_of(esn0=30, guard_ms=guard_ms)["plain"].bler for guard_ms in (35, 70))
    assert (usual, longer) == pytest.approx([168 * 529 / 2**32, 336 * 529 / 2**32], rel=1e-3)


def test_a_radio_in_a_file_equals_the_preset_with_its_figures(tmp_path):
    preset = twrelay.budget(**QUICK, esn0=11)
    lines = [f"{one.setting} = {one.value}" for one in preset.inputs if one.setting != "power"]
    lines += ["modulation = 'fsk'", "sync_bits = 32", "sync_errors = 2", "sync_repeats = 2", "erasures = 16"]
    (tmp_path / "radio.toml").write_text("\n".join(lines))
    own = twrelay.budget(tmp_path / "radio.toml", esn0=11, jobs=1)
    assert own.schemes == preset.schemes
    assert {one.source for one in own.inputs} == {"given"}


@pytest.mark.parametrize(
    "key",
    ["volts", "tx_ma", "rx_ma", "sleep_ua", "ramp_us", "cpu_ma", "cpu_mhz", "bit_rate", "preamble_bytes"],
)
def test_each_figure_can_be_overridden(key):
    result = twrelay.budget(**QUICK, esn0=20)
    (value,) = (one.value for one in result.inputs if one.setting == key)
    change = rows_of(esn0=20, **{key: 2 * value})["hybrid"].relay_uj - result.schemes[-1].relay_uj
    assert change < 0 if key in ("cpu_mhz", "bit_rate") else change > 0


def test_an_unconfirmed_current_is_marked(cli):
    out = cli("budget", "--radio", "cc1101", "--esn0", 20, "--power", 5).out
    assert re.search(r"--tx-ma +20.64 +UNCONFIRMED: interpolated", out)  # 16.8 + 16 × 2.162 / 9
    assert re.search(r"--rx-ma +15.7 +TI's", out)
    assert CURRENTS.keys() == RADIOS.keys()


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("--esn0 10", "--radio"),
        ("--esn0 10 --bit-rate 9600 --tx-ma 10", "--rx-ma"),
        ("--radio cc1101", "--esn0"),
        ("--radio cc1101 --esn0 8,9", "--esn0"),
        ("--radio cc1101 --esn0 10 --period 0.57", "--period 0.57 is shorter than a round; use 0.575"),
        ("--radio cc1101 --esn0 10 --period 0", "--period"),
        ("--radio cc1101 --esn0 10 --rx-ma -1", "--rx-ma"),
        ("--radio cc1101 --esn0 10 --battery-mah nan", "--battery-mah"),
        ("--radio nrf51 --esn0 10 --power 8", "--power"),
        ("--radio nrf51 --esn0 10 --relay-power 2", "--relay-power"),
        ("--radio nrf51 --esn0 10 --code bch:63,51", "--code"),
        ("--esn0 10 --bit-rate 9600 --tx-ma 10 --rx-ma 5 --adc-bits 8", "--adc-bits"),
    ],
)
def test_bad_input_gets_one_message_that_names_the_flag(cli, tmp_path, words, flag):
    run = cli("budget", *words.split(), "--out", tmp_path / "out")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert flag in run.err and not (tmp_path / "out").exists()


def test_its_settings_change_no_run():
    settings = {"radio": "cc1101", "period": 5, "tx_ma": 3, "guard_ms": 1, "bit_rate": 9600}
    with_them, without = twrelay.Scenario(**settings), twrelay.Scenario(radio="cc1101")
    assert Experiment(with_them, ("fixed",)).identity() == Experiment(without, ("fixed",)).identity()

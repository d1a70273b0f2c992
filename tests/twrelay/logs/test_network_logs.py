"""Logs of a whole network against exact counts, and the intervals that a log's length allows."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom, binomtest

import twrelay
from reference.channel.log_interval import PACKETS, LogLength, trials_in, widened
from reference.intervals import Estimate
from twrelay import InputError
from twrelay.logs.reader import logged_channel

BITS = {"framing": "packet", "adc_bits": 1, "jobs": 1}
LINKS = ["s1,s2", "s1,r1", "s2,r1", "r1,s2", "s1,r2", "s2,r2", "r2,s2", "s2,s1"]
SENT = bytes(range(16)).hex()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def jammed(rounds):
    """For each link, the rounds in which it was heard. A jammer hits them all, now and then."""
    rng = np.random.default_rng(8)
    is_jammed = rng.random(rounds) < 0.2
    heard = {link: rng.random(rounds) > np.where(is_jammed, 0.8, 0.02 * i) for i, link in enumerate(LINKS)}
    heard["s1,s2"][[0, -1]] = True
    return heard


def saved(heard, *, with_bytes=False, by_link=False):
    cells = [(round, link, bool(flag)) for link in heard for round, flag in enumerate(heard[link], 100)]
    cells = cells if by_link else sorted(cells)
    if with_bytes:
        lines = ["round,from,to,sent,received", *(f"{r},{link},{SENT},{SENT * ok}" for r, link, ok in cells)]
    else:
        lines = ["round,from,to", *(f"{r},{link}" for r, link, ok in cells if ok)]
    Path("network.csv").write_text("\n".join(lines) + "\n")
    return "network.csv"


def lost(heard, protocol, relays):
    """Of rounds, given flags; or on average, given each link's share of heard packets."""
    loss = 1 - heard["s1,s2"]
    for relay in ("r1", "r2")[: relays * (protocol != "direct")]:
        of_s2 = heard[f"s2,{relay}"] if protocol == "sdf" else 1
        loss = loss * (1 - heard[f"s1,{relay}"] * of_s2 * heard[f"{relay},s2"])
    return np.mean(loss)


@pytest.mark.parametrize(
    ("relays", "form"),
    [(1, {}), (2, {"with_bytes": True}), (2, {"by_link": True})],
)
def test_links_in_step_and_apart_lose_what_the_rounds_say(relays, form):
    heard, frames = {link: flags.astype(int) for link, flags in jammed(300).items()}, 20_000
    shares = {link: flags.mean() for link, flags in heard.items()}
    log = saved(heard, **form)
    result = twrelay.simulate(**BITS, link_log=log, relays=relays, frames=frames)
    assert len(result.points) == len(result.links_apart) == 3
    for points, links in (result.points, heard), (result.links_apart, shares):
        for point in points:
            expected = lost(links, point.protocol, relays)
            assert abs(point.bler - expected) < 4 * (expected * (1 - expected) / frames) ** 0.5


def test_wrong_bits_stay_with_their_round():
    """Each round has one bad path, so in step nothing is lost, and apart a quarter is."""
    bad = f"ffff{SENT[4:]}"
    paths = [("s1,s2", [bad, SENT]), ("s1,r1", [SENT, bad]), ("s2,r1", [SENT] * 2), ("r1,s2", [SENT] * 2)]
    lines = [f"{round},{link},{SENT},{heard[round]}" for link, heard in paths for round in (0, 1)]
    Path("two.csv").write_text("\n".join(["seq,from,to,sent,received", *lines]))
    result = twrelay.simulate(**BITS, link_log="two.csv", protocol="sdf", frames=4000)
    assert result.points[0].errors == 0 and result.links_apart[0].bler == pytest.approx(0.25, abs=0.03)


def test_the_table_and_the_json_show_each_link_and_the_loss_apart(cli):
    heard = jammed(50)
    run = "simulate", "--framing", "packet", "--adc-bits", 1, "--frames", 500, "--link-log", saved(heard)
    result, lines = json.loads(cli(*run, "--json").out), cli(*run).out.splitlines()
    missed = {f"{log['sender']},{log['receiver']}": log["missed"] for log in result["link_logs"]}
    assert missed == {link: np.count_nonzero(~flags) for link, flags in heard.items()}
    assert lines[4].split()[:4] == ["s1", "s2", "50", f"{missed['s1,s2'] / 50:.1%}"]
    (row,) = [line.split() for line in lines if line.split()[:1] == ["sdf"]]
    assert [row[2], row[-1]] == [f"{result[key][1]['bler']:.2e}" for key in ("points", "links_apart")]


@pytest.mark.parametrize(
    ("without", "settings", "complaint"),
    [
        ("r1,s2", {}, "no rows from r1 to s2. It serves --protocol direct"),
        ("s2,r2", {"relays": 2}, "no rows from s2 to r2. It serves --relays 1"),
        ("s1,s2", {}, "no rows from s1 to s2. If a link was never heard"),
    ],
)
def test_a_link_that_the_log_lacks_is_named(without, settings, complaint):
    log = saved({link: flags for link, flags in jammed(20).items() if link != without})
    with pytest.raises(InputError, match=complaint):
        twrelay.simulate(**BITS, link_log=log, **settings)


def test_two_nodes_are_enough_without_a_relay():
    log = saved({"s1,s2": [1, 0, 0, 1], "s2,s1": [1, 1, 1, 1]})
    (point,) = twrelay.simulate(**BITS, link_log=log, protocol="direct", frames=4000).points
    assert point.bler == pytest.approx(0.5, abs=0.04)


def test_a_direct_link_that_was_never_heard_is_replayed():
    Path("none.csv").write_text(f"sent,received\n{SENT},\n")
    Path("relay.csv").write_text("seq,crc\n" + "".join(f"{i},{int(i % 10 > 0)}\n" for i in range(1000)))
    direct, sdf, _ = twrelay.simulate(**BITS, link_log="none.csv,relay.csv,relay.csv", frames=9000).points
    assert direct.bler == 1 and 0.2 < sdf.ci_low < 1 - 0.9**3 < sdf.ci_high < 0.35


def test_a_mirrored_channel_swaps_the_sources():
    heard = jammed(40)
    channel = logged_channel(saved(heard), twrelay.Code.parse("bch:127,113")).mirrored()
    for pair, link in {"s1,s2": "s2,s1", "s1,r1": "s2,r1", "r1,s1": "r1,s2", "r1,s2": "s1,r1"}.items():
        assert (channel.packets_of(*pair.split(",")).missed == ~heard[link]).all()


def test_no_number_of_frames_makes_a_short_log_surer_than_its_rounds():
    heard = dict.fromkeys(LINKS, [1] * 20) | {"s1,s2": [0, 0] + [1] * 18}
    result = twrelay.simulate(**BITS, link_log=saved(heard), frames=30_000, out="run")
    for point, lost_rounds in zip(result.points, (2, 0, 0), strict=True):
        exact = binomtest(lost_rounds, 20).proportion_ci()
        assert (point.ci_low, point.ci_high) == pytest.approx(exact, abs=0.006)
    Path("network.csv").unlink()
    assert twrelay.plot("run").runs[0].points == result.points


def test_a_replay_in_which_no_round_is_lost_ends_soon():
    result = twrelay.simulate(**BITS, link_log=saved(dict.fromkeys(LINKS, [1] * 20)), protocol="sdf")
    assert all(8000 <= point.frames < 20_000 for point in (*result.points, *result.links_apart))
    assert not any("Stopped short" in note for note in result.notes)


def test_a_log_of_one_link_keeps_the_replays_limits_and_prints_the_logs(cli):
    Path("link.csv").write_text("sent,received\n" + f"{SENT},\n" * 2 + f"{SENT},{SENT}\n" * 18)
    run = (
        "--framing",
        "packet",
        "--adc-bits",
        1,
        "--protocol",
        "direct",
        "--frames",
        9000,
        "--link-log",
        "link.csv",
    )
    (point,) = json.loads(cli("simulate", *run, "--json").out)["points"]
    assert (point["ci_low"], point["ci_high"]) == pytest.approx(
        binomtest(point["errors"], 9000).proportion_ci()
    )
    assert point["log_ci_high"] == pytest.approx(binomtest(2, 20).proportion_ci().high, abs=0.015)
    assert f"..{point['log_ci_high']:.2e}" in cli("simulate", *run).out
    assert f"<{np.ceil(point['log_ci_high'] * 100) / 100:.1e}" in cli("sweep", *run, "--vary", "seed=1,2").out


@pytest.mark.parametrize("relays", [0, 1, 2, 4])
@pytest.mark.parametrize("packets", [20, 300])
def test_the_interval_covers_the_truth_though_one_log_stands_for_every_link(relays, packets):
    """Exact, over every log that a link of this miss rate could give, with sdf's closed form."""

    def loss(missed):
        return missed * (1 - (1 - missed) ** 3) ** relays

    trials, counts = trials_in([LogLength(packets, PACKETS)], relays), np.arange(packets + 1)
    _, low, high = np.array([widened(Estimate(*[loss(count / packets)] * 3), trials) for count in counts]).T
    for missed in np.linspace(0.01, 0.99, 50):
        covers = (low <= loss(missed)) & (loss(missed) <= high)
        assert binom.pmf(counts, packets, missed)[covers].sum() >= 0.95

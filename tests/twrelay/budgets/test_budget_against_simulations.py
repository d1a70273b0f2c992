"""The rivals against a try-by-try simulation, and our schemes' times against the schedule's C."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import twrelay
from tests.support.radio_medium import (
    RELAY,
    Event,
    Links,
    Times,
    after_round,
    build_medium,
    network,
    run_medium,
    steady_counts,
)

ROUNDS = 40_000
# A radio that sends a byte in a millisecond, and matches 15 of 16 bits after 80 bits of noise.
RADIO = {"modulation": "fsk", "sync_bits": 16, "sync_errors": 1, "sync_repeats": 3, "bit_rate": 8000}
RADIO |= {"guard_ms": 10, "tx_ma": 20, "rx_ma": 10, "frames": 200, "jobs": 1}
# For each packet: sync words, bits that count, bits that may be wrong, and milliseconds.
PLAIN, PLAIN_ACK, CODED, CODED_ACK = (1, 96, 0, 16), (1, 16, 0, 6), (3, 127, 2, 25), (3, 16, 0, 11)
RIVALS = {
    "plain": (PLAIN, None, 1),
    "arq": (PLAIN, PLAIN_ACK, 3),
    "coded": (CODED, None, 1),
    "coded-arq": (CODED, CODED_ACK, 3),
    "routed": (PLAIN, PLAIN_ACK, 3),
}


def transmit(rng, snrs, packet):
    """Whether each packet is heard, and whether it arrives."""
    copies, bits, correctable, _ = packet
    flips = np.exp(-snrs / 2) / 2
    false_lock = rng.binomial(80, 17 / 2**16, ROUNDS) > 0
    heard = ~false_lock & (rng.binomial(16, flips, (copies, ROUNDS)).min(axis=0) <= 1)
    return heard, heard & (rng.binomial(bits, flips) <= correctable)


def simulated_hop(rng, row, draw_snrs, sender, receiver, has_payload, ms):
    packet, ack, tries = RIVALS[row.scheme]
    arrived, sending, snrs = np.zeros(ROUNDS, bool), has_payload.copy(), draw_snrs()
    for _ in range(tries):
        heard, arrives = (sending & ~arrived & flags for flags in transmit(rng, snrs, packet))
        ms[sender, "air"] += packet[3] * sending.mean()
        ms[receiver, "listening"] += np.where(heard, 10 + packet[3], ~arrived * (20 + packet[3])).mean()
        if ack:
            ms[sender, "listening"] += ack[3] * sending.mean()
            ms[receiver, "air"] += ack[3] * arrives.mean()
            sending &= ~(arrives & transmit(rng, snrs, ack)[1])
        arrived |= arrives
        snrs = snrs if row.fade == "same" else draw_snrs()
    return arrived


@pytest.mark.parametrize(
    ("fading", "rician_k", "esn0"), [("none", None, 9), ("rayleigh", 0, 14), ("rician:3", 3, 12)]
)
def test_the_rivals_agree_with_a_simulation_of_each_try(fading, rician_k, esn0):
    rng, amplitudes = np.random.default_rng(1), {("s1", "s2"): 0.9, ("r1", "s1"): 1.2, ("r1", "s2"): 1.0}

    def snrs_between(*ends):
        mean = 10 ** (esn0 / 10) * amplitudes[tuple(sorted(ends))] ** 2
        if rician_k is None:
            return lambda: np.full(ROUNDS, mean)
        return lambda: mean * rng.noncentral_chisquare(2, 2 * rician_k, ROUNDS) / (2 * rician_k + 2)

    rows = twrelay.budget(**RADIO, fading=fading, esn0=esn0, h=0.9, h1=1.2).schemes[:-2]
    assert len(rows) == (5 if rician_k is None else 8)
    for row in rows:
        ms, lost = Counter(), {}
        for route in (["s1", "r1", "s2"], ["s2", "r1", "s1"]):
            route, has = route if row.scheme == "routed" else route[::2], np.ones(ROUNDS, bool)
            for ends in pairwise(route):
                has = simulated_hop(rng, row, snrs_between(*ends), *ends, has, ms)
            lost[route[-1]] = 1 - has.mean()
        for share in lost.values():
            assert abs(share - row.bler) < 4 * math.sqrt(row.bler * (1 - row.bler) / ROUNDS), row.label
        for node in row.nodes:
            simulated = ms[node.node, "air"], ms[node.node, "listening"]
            assert (node.air_ms, node.listening_ms) == pytest.approx(simulated, rel=0.015), row.label


@pytest.fixture(scope="module")
def medium(tmp_path_factory, needs):
    needs("gcc")
    folder = tmp_path_factory.mktemp("medium")
    return {relays: build_medium(folder, flags=["-O1"], relays=relays) for relays in (1, 3)}


def hybrid_on_the_medium(packet_bytes, **settings):
    """With the medium's packets of 5 ms and guards of 10."""
    radio = {"bit_rate": 8 * packet_bytes / 0.005, "guard_ms": 10, "listen_bits": 8, "tx_ma": 1, "rx_ma": 1}
    return twrelay.budget(**radio, erasures=16, sync_bits=16, frames=4000, jobs=1, **settings).schemes[-1]


def assert_times_agree(row, counts, rounds):
    for node, counted in zip(row.nodes, counts, strict=True):
        in_c = counted.sending_us / rounds / 1000, counted.listening_us / rounds / 1000
        assert (node.air_ms, node.listening_ms) == pytest.approx(in_c, rel=0.1), node.node


@pytest.mark.parametrize(
    ("relays", "bit_errors", "sync_repeats", "period"),
    [(1, 1e-9, 1, 1), (1, 0.03, 6, 60), (3, 0.04, 6, 60), (1, 0.01, 1, 60), (3, 0.02, 1, 1)],
)
def test_our_times_are_the_schedules(medium, relays, bit_errors, sync_repeats, period):
    links, rounds = Links(bit_errors, sync_bits=16, sync_repeats=sync_repeats), 5000
    counts = steady_counts(medium[relays], network(relays), rounds, links, Times(round_us=period * 10**6))
    channel = {"modulation": "fsk", "esn0": 10 * math.log10(-2 * math.log(2 * bit_errors))}
    packet_bytes = 20 if sync_repeats == 1 else 31
    row = hybrid_on_the_medium(
        packet_bytes, relays=relays, sync_repeats=sync_repeats, period=period, **channel
    )
    assert_times_agree(row, counts, rounds)


def test_our_times_without_a_direct_link_are_the_schedules(medium):
    counts = steady_counts(medium[1], network(1), 1000, Links(direct_missed=1))
    assert_times_agree(hybrid_on_the_medium(20, esn0=20, h=0, period=1), counts, 1000)


@pytest.mark.parametrize("outage", [5, 30])
def test_the_listening_after_an_outage_is_the_schedules(medium, tmp_path, outage):
    """The relay is cut off for some of every 100 rounds, and then looks for S1's time."""
    nodes, times, rounds = network(1), Times(round_us=10**7), 1000
    events = [Event(after_round(number, nodes, times)) for number in (50, 50 + rounds)]
    cuts = [Event(after_round(n, nodes, times), RELAY, "cut", outage * 10**7) for n in range(60, 1050, 100)]
    counts = run_medium(medium[1], nodes, events + cuts, times=times).counts[1]
    pairs = [(sender, receiver) for sender in ("s1", "s2", "r1") for receiver in ("s1", "s2", "r1")]
    lines = [
        f"{number},{sender},{receiver}\n"
        for number in range(rounds)
        for sender, receiver in pairs
        if sender != receiver and not ("r1" in (sender, receiver) and number % 100 < outage)
    ]
    (tmp_path / "link.csv").write_text("round,from,to\n" + "".join(lines))
    row = hybrid_on_the_medium(20, link_log=tmp_path / "link.csv", period=10)
    assert_times_agree(row, counts, rounds)
    assert row.nodes[RELAY].listening_ms > 1.5 * 30  # what it takes on a clean link

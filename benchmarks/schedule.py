"""The figures of docs/reference/schedule.md, from the schedule's C on the simulated medium.

    python -m benchmarks.schedule [loss] [wander] [battery] [joining] [wrong]

With no argument it runs all five. Exits with 1 if a loss is over 1.3 times the model's plus 0.3 points, or a
node without an erasure search delivers a wrong payload.
"""

import math
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support.radio_medium import (
    CRYSTALS,
    RELAY,
    RESONATORS,
    S1,
    S2,
    TIMES,
    Event,
    Links,
    Node,
    Times,
    build_medium,
    model_loss,
    network,
    run_medium,
    steady_counts,
    trouble,
)

ROUND = TIMES.round_us
HOURS = Times(round_us=3600 * ROUND)
LOSS_ROUNDS, WRONG_ROUNDS = 20_000, 500_000
LOSS_CASES = [
    (1, Links(0.03)),
    (3, Links(0.04)),
    (4, Links(0.06)),
    (1, Links(0.008, sync_bits=16)),
    (3, Links(0.015, sync_bits=16)),
    (4, Links(0.019, sync_bits=16)),
    (1, Links(0.03, sync_bits=16, sync_repeats=6)),
    (3, Links(0.04, sync_bits=16, sync_repeats=4)),
    (2, Links(0.03, sync_bits=32, sync_errors=2)),
    (1, Links(0.01, sync_bits=16, sync_errors=1, listen_bits=168)),
]
FOLDER = tempfile.TemporaryDirectory()


class Scene(NamedTuple):
    name: str
    relays: int
    nodes: list[Node]
    links: Links
    times: Times = TIMES
    is_troubled: bool = True


@cache
def medium(relays: int, erasures: int = 16) -> Path:
    return build_medium(Path(FOLDER.name), flags=["-O2"], relays=relays, erasures=erasures)


def loss() -> bool:
    print(f"relays, bit errors, sync (bits, errors, repeats, listen), % of {LOSS_ROUNDS} rounds lost, model")
    is_near = True
    for relays, links in LOSS_CASES:
        counts = steady_counts(medium(relays), network(relays, RESONATORS), LOSS_ROUNDS, links)
        lost = 1 - (counts[S1].delivered + counts[S2].delivered) / (2 * LOSS_ROUNDS)
        model = model_loss(relays, links)
        print(relays, links.bit_errors, links[-4:], f"{lost:.2%} {model:.2%}", flush=True)
        is_near &= lost <= 1.3 * model + 0.003
    return is_near


def wander() -> bool:
    print("% lost at 3% bit errors in rounds of an hour, if the clocks change by 0.3 ppm (rms) in each")
    nodes, rounds, random = network(1, epoch=1), 4000, np.random.default_rng(1)
    changes = [
        Event((hour + 0.5) * HOURS.round_us, role, "warm", random.normal(0, 300))
        for hour in range(rounds)
        for role in (S2, RELAY)
    ]
    for guard_ms in (10, 30, 100):
        events, times = [*changes, Event(rounds * HOURS.round_us)], HOURS._replace(guard_us=1000 * guard_ms)
        (counts,) = run_medium(medium(1), nodes, events, Links(0.03), times).counts
        print(
            f"guards of {guard_ms} ms: {1 - (counts[S1].delivered + counts[S2].delivered) / (2 * rounds):.1%}"
        )
    return True


def battery() -> bool:
    counts = steady_counts(medium(3), network(3), 1000)
    print("ms of listening a round, by role:", [round(node.listening_us / 1e6, 1) for node in counts])
    counts = steady_counts(medium(3), network(3)[S2:], 10_000)
    print(f"listening without S1: {max(node.listening_us for node in counts) / (10_000 * ROUND):.2%}")
    return True


def rounds_to_deliver(nodes: list[Node], since_us: float, links: Links, events=(), seed: int = 1) -> int:
    """Until both sources have a payload."""
    events = [*events, Event(since_us), Event(since_us + 400 * ROUND)]
    counts = run_medium(medium(1), nodes, events, links, seed=seed).counts[1]
    assert counts[S1].delivered and counts[S2].delivered
    return math.ceil((max(source.first_delivery_us for source in counts[:RELAY]) - since_us) / ROUND)


def joining() -> bool:
    print("rounds until both sources deliver: the mean and the most of 100 runs")
    for name, links in {"clean": Links(), "only through the relay": Links(direct_missed=1)}.items():
        for epochs in (range(1, 101), [0] * 100):
            rounds = {"all start together": [], "S1 resets": [], "S1 returns": []}
            for seed, epoch in enumerate(epochs):
                nodes, later = network(1, RESONATORS, epoch=epoch), (200 + 1.013 * seed) * ROUND
                reset, late_s1 = Event(later, S1, "reset"), nodes[S1]._replace(starts_us=round(later))
                rounds["all start together"].append(rounds_to_deliver(nodes, 0, links, seed=seed))
                rounds["S1 resets"].append(rounds_to_deliver(nodes, later, links, [reset], seed))
                rounds["S1 returns"].append(
                    rounds_to_deliver([late_s1, *nodes[S2:]], later, links, seed=seed)
                )
            for scene, taken in rounds.items():
                print(f"{name}, {'an' if epoch else 'no'} epoch, {scene}: {np.mean(taken):.1f}, {max(taken)}")
    return True


def wrong_payloads(erasures: int) -> int:
    """In a troubled scene, nodes are reset, cut off and stalled once in 200 rounds."""
    poor = Links(bit_errors=0.02, missed=0.1, direct_missed=0.3, noise=0.02)
    two_networks = network(1, RESONATORS, network=1) + network(1, CRYSTALS, network=2, starts_us=ROUND // 3)
    without_s2 = [node for node in network(3) if node.role != S2]
    stranger = [Node(S1), Node(RELAY), Node(S1, network=2, starts_us=TIMES.slot_us)]
    scenes = [
        Scene("1 relay", 1, network(1, RESONATORS), poor),
        Scene("4 relays, epochs, rounds of an hour", 4, network(4, RESONATORS, epoch=1), poor, HOURS),
        Scene("stale words", 1, network(1, RESONATORS, epoch=1), poor._replace(stale=0.02)),
        Scene("two networks", 1, two_networks, poor),
        Scene("3 relays, no S2", 3, without_s2, Links(0.03)),
        Scene("a stranger in S2's slot", 1, stranger, Links(0.05), is_troubled=False),
    ]
    total = 0
    for name, relays, nodes, links, times, is_troubled in scenes:
        events = list(trouble(len(nodes), WRONG_ROUNDS // 200, 200, times)) if is_troubled else []
        end = Event(WRONG_ROUNDS * times.round_us)
        (counts,) = run_medium(medium(relays, erasures), nodes, [*events, end], links, times).counts
        right, mistaken = sum(node.delivered for node in counts), sum(node.wrong for node in counts)
        print(
            f"{erasures} erasures, {name}: {len(events)} events, {right} right, {mistaken} wrong", flush=True
        )
        total += mistaken
    return total


def wrong() -> bool:
    """An erasure search has odds of its own of a wrong payload. Without one, any is the schedule's fault."""
    print(f"payloads in {WRONG_ROUNDS} rounds of each scene")
    wrong_payloads(erasures=16)
    return wrong_payloads(erasures=0) == 0


if __name__ == "__main__":
    parts = {part.__name__: part for part in (loss, wander, battery, joining, wrong)}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(0 if all(results) else 1)

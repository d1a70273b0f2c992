"""The schedule's C on a simulated channel: building radio_medium.c, and running a scene on it.

program = build_medium(folder, relays=1)
s1, s2, relay = steady_counts(program, network(relays=1), rounds=1000, times=Times(packet_us=5000))
s1.listening_us / 1000  # in a round
"""

import math
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import twrelay
from hwlink.toolchain.core_export import schedule_files
from tests.support.board_bench import edited, profile_for
from tests.support.core_build import STRICT, run_tool, write_core, write_files

SUPPORT = Path(__file__).resolve().parent
NODE = SUPPORT / "radio_node.c"
RELEASED_FOLDER = "a05437a:hwlink/firmware/schedule"
BITS = {"framing": "packet", "adc_bits": 1, "erasures": 16}
UNDEFINED = ("-O1", "-fsanitize=undefined", "-fno-sanitize-recover=all")
S1, S2, RELAY = range(3)
# A node runs radio_node.c, examples/schedule_node.c, or radio_node.c on the released schedule.
BLOCKING, EXAMPLE, RELEASED = range(3)
RESONATORS = (1.005, 0.995, 0.997, 1.004, 1.0, 0.995)  # clock rates by role, up to 1% apart
CRYSTALS = (1.00002, 0.99998, 0.999985, 1.00001, 1.0, 0.99999)


class Times(NamedTuple):
    packet_us: int = 5_000
    guard_us: int = 10_000
    round_us: int = 1_000_000
    jitter_us: int = 500  # a packet is reported up to this much after its end
    clock_hz: float = 1e6

    @property
    def slot_us(self) -> int:
        return self.packet_us + 2 * self.guard_us


class Links(NamedTuple):
    """Packets that overlap are garbled. The sync settings are those of `twrelay simulate`, up to 32 bits."""

    bit_errors: float = 0
    missed: float = 0  # on any link to or from a relay, whatever the sync word does
    direct_missed: float = 0
    noise: float = 0  # that a radio reports noise in place of whatever comes
    stale: float = 0  # that any word of the last 16 rounds goes on the air in place of a new one
    sync_bits: int = 0
    sync_errors: int = 0
    sync_repeats: int = 1
    listen_bits: int = 8


class Node(NamedTuple):
    role: int
    network: int = 0
    epoch: int = 0  # unless 0, each reset adds 1
    program: int = BLOCKING
    rate: float = 1.0
    starts_us: int = 0


class Event(NamedTuple):
    """What happens to a node for `amount` microseconds, by `kind`:

    reset   it is off, and then starts afresh
    cut     it neither hears nor is heard
    deaf    it does not hear S1
    stall   its program stands still, while its clock and its radio go on
    pause   its clock stands still as well
    warm    its clock speeds up for good, by `amount` parts in 10^9
    count   every node's counts since the last such event are reported
    """

    time_us: float
    node: int = 0
    kind: str = "count"
    amount: float = 0


class Counts(NamedTuple):
    """Of one node. A time is -1 if there was no such thing."""

    rounds: int  # in which it took part
    delivered: int
    wrong: int  # payloads that the other source did not send during the call that delivered them
    sent: int
    sending_us: int
    listening_us: int
    first_delivery_us: int
    first_sent_us: int
    last_sent_us: int
    round: int


class Word(NamedTuple):
    node: int
    time_us: int
    on_air: bytes
    payload: bytes  # the sender's


class Run(NamedTuple):
    counts: list[list[Counts]]  # for each "count" event, of each node
    words: list[Word]


TIMES, CLEAN = Times(), Links()


def build_medium(
    folder: Path,
    fault: Sequence[str] = (),
    flags: Sequence[str] = UNDEFINED,
    *,
    with_released: bool = False,
    **settings: Any,
) -> Path:
    """`fault` is a file of the schedule, a text in it and its replacement. Builds in one `folder` with equal
    settings share the core. `with_released` adds the released schedule, from git's history."""
    profile, gcc = profile_for(**BITS | settings), ["gcc", *STRICT, *flags, "-I.", "-I.."]
    core = folder / f"{profile.hash:08x}"
    if not (core / "radio_medium.o").exists():
        run_tool([*gcc, "-c", *write_core(core, profile), SUPPORT / "radio_medium.c"], core)
    objects = list(core.glob("*.o"))
    if with_released:
        names = ("twr_schedule.c", "twr_schedule.h")
        released = {name: run_tool(["git", "show", f"{RELEASED_FOLDER}/{name}"], SUPPORT) for name in names}
        write_files(core / "released", released)
        run_tool([*gcc, "-DRELEASED", "-c", NODE], core / "released")
        objects.append(core / "released" / "radio_node.o")
    own = core / f"schedule-{len(list(core.glob('schedule-*')))}"
    files = schedule_files(profile)
    sources = write_files(own, edited(files, *fault) if fault else files)
    run_tool([*gcc, NODE, SUPPORT / "radio_example_board.c", *sources, *objects, "-lm"], own)
    return own / "a.out"


def network(relays: int, rates: Sequence[float] = CRYSTALS, **settings: Any) -> list[Node]:
    return [Node(role, rate=rates[role], **settings) for role in range(2 + relays)]


def run_medium(
    program: Path,
    nodes: Sequence[Node],
    events: Iterable[Event],
    links: Links = CLEAN,
    times: Times = TIMES,
    *,
    random_bytes: int = 3,
    seed: int = 1,
    words: bool = False,
) -> Run:
    """It runs until the last event. A payload is `random_bytes` and then zeros."""
    rows: list[Iterable[object]] = [(seed, random_bytes, int(words)), times, links]
    rows += [("node", *node) for node in nodes]
    rows += [(round(time), node, kind, round(amount)) for time, node, kind, amount in sorted(events)]
    script = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    counts, sent = [], []
    for line in subprocess.check_output([program], input=script, text=True, timeout=1800).splitlines():
        kind, *fields = line.split()
        if kind == "counts":
            counts.append(Counts(*map(int, fields)))
        else:
            sent.append(Word(*map(int, fields[:2]), *map(bytes.fromhex, fields[2:])))
    return Run([counts[first : first + len(nodes)] for first in range(0, len(counts), len(nodes))], sent)


def after_round(number: float, nodes: Sequence[Node], times: Times = TIMES) -> float:
    """A time at the end of the idle part of that round of an S1 that started at 0."""
    return (number + 0.99) * times.round_us / nodes[S1].rate


def steady_counts(
    program: Path, nodes: Sequence[Node], rounds: int, links: Links = CLEAN, times: Times = TIMES, **more: Any
) -> list[Counts]:
    """Each node's counts over `rounds`, after 50 for the start."""
    events = [Event(after_round(number, nodes, times)) for number in (50, 50 + rounds)]
    return run_medium(program, nodes, events, links, times, **more).counts[1]


def trouble(nodes: int, cycles: int, cycle_rounds: int, times: Times = TIMES) -> Iterator[Event]:
    """Up to four resets, cuts and stalls of any nodes, in the first 30 rounds of each cycle. Each lasts from
    a tenth of a slot to 30 rounds."""
    random, shortest, longest = np.random.default_rng(1), times.slot_us / 10, 30 * times.round_us
    for cycle in range(cycles):
        for _ in range(random.integers(1, 5)):
            yield Event(
                time_us=cycle * cycle_rounds * times.round_us + random.uniform(0, longest),
                node=int(random.integers(nodes)),
                kind=str(random.choice(["reset", "reset", "cut", "stall"])),
                amount=shortest * (longest / shortest) ** random.random(),
            )


def model_loss(relays: int, links: Links, precision: float = 0.05) -> float:
    """What `twrelay simulate` loses at these bit errors and sync settings, with no schedule."""
    esn0_db = 10 * math.log10(-2 * math.log(2 * links.bit_errors))
    names = ("sync_bits", "sync_errors", "sync_repeats", "listen_bits") if links.sync_bits else ()
    settings = BITS | {name: getattr(links, name) for name in names}
    result = twrelay.simulate(
        **settings,
        protocol="hybrid",
        relays=relays,
        modulation="fsk",
        esn0=esn0_db,
        precision=precision,
        jobs=1,
    )
    return result.points[0].bler

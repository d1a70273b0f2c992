"""A stratum's counts: batches of exchanges are drawn, played by every node, and compared with the truth."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from reference.arrays import Flags, Numbers, Packed, whole_rows
from reference.channel.draws import Condition
from reference.channel.links import Link
from reference.codes.check import check_of
from reference.node.interface import Case, ReceiveOutput, RelayOutput, Status
from reference.node.logic import Node
from reference.node.protocols import PROTOCOLS
from reference.sampling.design import ExchangeSetup
from reference.sampling.exchange import Batch, draw_batch, play
from reference.sampling.strata import Stratum, outside_strata
from reference.sampling.two_slot import TwoSlotStratum

_WITHOUT_RELAY = next(name for name, protocol in PROTOCOLS.items() if not protocol.relays)


class Player(NamedTuple):
    node: Node
    protocols: Sequence[str]  # those that it runs


def count_stratum(
    exchange: ExchangeSetup,
    players: Mapping[str, Player],
    stratum: Stratum,
    frames: int,
    rng: np.random.Generator,
    cancelled: Callable[[], bool] = lambda: False,
) -> Counter[str]:
    """`players` has a node for each model."""
    _keep_freed_arrays()
    counter = Counter(frames=frames, margin_only=int(stratum.margin_only))
    # Our own models are known to need no more than this. A board, or a user's node, gets whole exchanges.
    trusted = not (stratum.others or players.keys() & {"board", "custom"})
    signs_for = "float" if trusted and players.keys() == {"float"} else ""
    if trusted and all(player.node.reads_signs_alone for player in players.values()):
        signs_for = "bits"
    direct_alone = trusted and stratum.direct_decides
    if direct_alone:
        stratum = replace(stratum, conditions=(stratum.conditions[Link.DIRECT], *[Condition.UNUSED] * 3))
    for done in range(0, frames, exchange.batch_frames):
        if cancelled():
            break
        size = min(exchange.batch_frames, frames - done)
        if stratum.conditions:
            batch = draw_batch(exchange, stratum, size, rng, signs_for)
            _count_batch(exchange, players, stratum, batch, counter, direct_alone)
        for baseline in stratum.baselines:
            _count_baseline(exchange.framing.check, baseline, size, rng, counter)
    return +counter


def _count_baseline(
    check: str, baseline: TwoSlotStratum, frames: int, rng: np.random.Generator, counter: Counter[str]
) -> None:
    """S2 has one try, so the CRC decides only whether a wrong message is noticed."""
    sent, decoded = baseline.run(frames, rng)
    wrong, detector = whole_rows(sent) != whole_rows(decoded), check_of(check, baseline.code.k)
    marks = {
        "errors": wrong,
        "undetected": wrong & detector.passes(decoded, detector.crc(sent)),
        "bit_errors": np.bitwise_count(sent ^ decoded),
    }
    counter.update(
        {f"float/{baseline.protocol.name}/{name}": int(mark.sum()) for name, mark in marks.items()}
    )


def _count_batch(
    exchange: ExchangeSetup,
    players: Mapping[str, Player],
    stratum: Stratum,
    batch: Batch,
    counter: Counter[str],
    direct_alone: bool,
) -> None:
    payloads = exchange.framing.packets.payload(batch.sources[0].message)
    outside = {
        protocol: outside_strata(exchange, protocol, batch.draws, stratum.others)
        for protocol in exchange.protocol_names
        if stratum.others
    }
    lost: dict[tuple[str, str], Flags] = {}
    countable = outside if stratum.margin_only else {}
    # Each model is held against float, and a board against the fixed model too, so those run first.
    for model in sorted(players, key=lambda name: (name != "float", name == "board")):
        node, protocols = players[model]
        met = batch.ideal if model == "float" and batch.ideal else batch
        if direct_alone:
            outcomes = _marks_by_direct_word(exchange, node, met, payloads, protocols)
        else:
            outcomes = {
                protocol: _marks(payloads, relays, output, countable.get(protocol, True))
                for protocol, relays, output in play(exchange, node, met, protocols)
            }
        for protocol, marks in outcomes.items():
            errors = lost[model, protocol] = marks["errors"]
            if outside and not stratum.margin_only:
                marks["unforeseen"] = errors & outside[protocol]
            if model != "float" and ("float", protocol) in lost:
                marks["errors_with_float"] = errors & lost["float", protocol]
            if model == "board":
                of_model = lost["fixed", protocol]
                marks |= {"lost_alone": errors & ~of_model, "saved": of_model & ~errors}
                marks["frames"] = np.ones_like(errors)
            for name, values in marks.items():
                total = np.count_nonzero(values) if values.dtype == np.bool_ else values.sum()
                counter[f"{model}/{protocol}/{name}"] += int(total)
        counter.update({f"{model}/{name}": int(value) for name, value in node.counters.items()})
        node.counters.clear()


def _marks_by_direct_word(
    exchange: ExchangeSetup, node: Node, batch: Batch, payloads: Packed, protocols: Sequence[str]
) -> dict[str, dict[str, Numbers]]:
    """A protocol with a relay loses only the frames in which a wrong direct word passes its CRC."""
    ((_, relays, output),) = play(exchange, node, batch, [_WITHOUT_RELAY])
    alone = _marks(payloads, relays, output, True)
    accepted = _marks(payloads, relays, output, alone["undetected"])
    relayed = {name: accepted[name] for name in ("errors", "undetected", "bit_errors")}
    return {name: dict(relayed if PROTOCOLS[name].relays else alone) for name in protocols}


def _marks(
    payloads: Packed, relays: list[RelayOutput], output: ReceiveOutput, countable: Flags | bool
) -> dict[str, Numbers]:
    """What is counted, by name: a flag or a number for each frame that has any."""
    delivered = np.ascontiguousarray(output.message)
    wrong = (whole_rows(delivered) != whole_rows(payloads)) & countable
    failed = (output.status == Status.FAILED.value) & countable
    rows = np.flatnonzero(wrong)
    return {
        "errors": wrong | failed,
        "undetected": wrong & ~failed,
        "bit_errors": np.bitwise_count(delivered.take(rows, axis=0) ^ payloads.take(rows, axis=0)),
        "sent": np.array([relay.header.sent for relay in relays]),
        "decodes": output.decodes,
        **{f"case{case:d}": output.case == case.value for case in (Case.ONE, Case.TWO, Case.THREE)},
    }


@cache
def _keep_freed_arrays() -> None:
    """Freeing one large block makes glibc keep a batch's arrays for the next batch.

    Otherwise it returns them to the system each time, and page faults take longer than the simulation.
    The block is never touched.
    """
    np.empty(31 << 20, np.uint8)

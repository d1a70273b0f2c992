"""What `twrelay energy` returns: whole exchanges, with both sources receiving. Field names are JSON keys."""

import math
import struct
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np

from reference.analysis import energy as formulas
from reference.analysis.error_patterns import decode_seconds
from reference.arrays import Integers
from reference.channel.draws import Condition
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.codes.codec import codec_of
from reference.errors import InputError
from reference.intervals import clopper_pearson
from reference.node.interface import Status
from reference.node.logic import Node
from reference.node.protocols import PROTOCOLS, Protocol
from reference.progress import Progress
from reference.sampling.exchange import Batch, draw_batch, play
from reference.sampling.strata import plan_of
from twrelay.experiments.experiment import Experiment
from twrelay.files.writing import JsonResult
from twrelay.settings.scenario import Scenario, code_of, ebn0_points, protocols_of
from twrelay.theory.assumptions import amplitudes_at

DEFAULT_FRAMES = 50_000
_SECONDS_A_POINT = 5.0
_MOST_DECODES = 32  # in an exchange: 2 at each of 4 relays, and 12 at each source
_MIRRORED_LINKS = [Link.DIRECT, Link.UPLINK2, Link.UPLINK1, Link.UPLINK1]
_TO_A_SOURCE = (Condition.FREE, Condition.UNUSED, Condition.UNUSED, Condition.FREE)

# For each protocol and quantity: how many exchanges had 0, 1, 2... of it.
_Histograms = defaultdict[tuple[str, str], Integers]


@dataclass(frozen=True)
class PerExchange:
    """A mean with its 95% interval. A formula is None where it does not cover the scenario."""

    counted: float
    ci_low: float
    ci_high: float
    paper: float | None = None
    expected: float | None = None  # our closed form

    def scaled(self, factor: float, offset: float) -> "PerExchange":
        return replace(self, **{key: offset + factor * x for key, x in asdict(self).items() if x is not None})


@dataclass(frozen=True)
class EnergyPoint:
    ebn0_db: float
    protocol: str
    model: str
    frames: int
    destination_decodes: PerExchange  # at S2
    total_decodes: PerExchange  # at both sources and the relay
    relay_transmissions: PerExchange  # as the node behaves: it never learns whether it is needed
    relay_transmissions_on_request: PerExchange  # only where a direct word failed, as in the paper
    transmit_energy: PerExchange  # of all nodes, with the relay on request, in units of a source's word
    chase_candidates: (
        PerExchange  # at all nodes: flips tried, each far cheaper than a decode; or erasure searches
    )


@dataclass(frozen=True)
class Energy(JsonResult):
    points: list[EnergyPoint]
    notes: list[str]


def energy_of(scenario: Scenario, progress: Progress) -> Energy:
    if scenario.link_log:
        raise InputError("energy counts at an SNR; leave out --link-log, or use `twrelay simulate`")
    if scenario.sampler == "rare":
        raise InputError("--sampler rare skips exchanges that cannot fail, yet use energy; use plain")
    if two_slots := [protocol.name for protocol in protocols_of(scenario) if protocol.two_slots]:
        raise InputError(f"{two_slots[0]} has nothing to count: every node sends once in an exchange")
    goal = scenario.frames or min(_default_frames(scenario), scenario.max_frames)
    experiment = Experiment(replace(scenario, sampler="plain"), (scenario.model,))
    node = experiment.nodes()[scenario.model]
    points = []
    for position, ebn0_db in enumerate(ebn0_points(scenario)):
        histograms: _Histograms = defaultdict(lambda: np.zeros(_levels(scenario), np.int64))
        deadline = time.monotonic() + (scenario.max_time or math.inf)
        for frames in _count_batches(experiment, node, ebn0_db, goal, histograms):
            done = (position + frames / goal) / len(ebn0_points(scenario))
            progress(f"{ebn0_db:g} dB, {frames:,} exchanges", done)
            if time.monotonic() > deadline:
                break
        points += [_point(scenario, node, ebn0_db, protocol, histograms) for protocol in scenario.protocol]
    notes = experiment.design.reading.notes(experiment.channel)
    if any(point.total_decodes.paper is None for point in points):
        notes.append(
            "The formulas cover two-way sdf and 1bsf with ideal framing, no Chase and no fading; "
            "the rest is counted only."
        )
    if any(point.frames < goal for point in points):
        notes.append(f"Stopped short of {goal} frames; see --max-time.")
    return Energy(points, notes)


def _levels(scenario: Scenario) -> int:
    """One more than any count of an exchange can be."""
    return (_MOST_DECODES << scenario.chase) + 1


def _default_frames(scenario: Scenario) -> int:
    """Fewer, in hundreds, for a code that is slow to decode."""
    affordable = _SECONDS_A_POINT / (16 * 2**scenario.chase * decode_seconds(code_of(scenario)))
    return min(100 * math.ceil(affordable / 100), DEFAULT_FRAMES)


def _count_batches(
    experiment: Experiment, node: Node, ebn0_db: float, goal: int, histograms: _Histograms
) -> Iterator[int]:
    """Adds one batch at a time to the histograms, and yields the number of exchanges so far."""
    scenario, exchange = experiment.scenario, experiment.design.exchange
    plan, channel = plan_of(experiment.design, ebn0_db), experiment.design.gaussian_channel_at(ebn0_db)
    rng = np.random.default_rng([scenario.seed, *struct.unpack("<2I", struct.pack("<d", ebn0_db))])
    for done in range(0, goal, exchange.batch_frames):
        size = min(exchange.batch_frames, goal - done)
        batch = draw_batch(exchange, plan.strata[0], size, rng)
        sides = [batch] if scenario.one_way else [batch, _seen_from_s1(scenario, channel, batch, rng)]
        for ends in zip(*(play(exchange, node, side) for side in sides), strict=True):
            protocol, relays, at_s2 = ends[0]
            outputs = [output for *_, output in ends]
            needed = np.any([output.status != Status.DIRECT for output in outputs], axis=0)
            candidates = [output.candidates for output in (*relays, *outputs)]
            sent = np.sum([relay.header.sent for relay in relays], axis=0)
            at_sources = np.sum([output.decodes for output in outputs], axis=0)
            quantities = {
                "destination_decodes": at_s2.decodes,
                "total_decodes": at_sources + _relay_decodes(scenario, node, PROTOCOLS[protocol], batch),
                "sent": sent,
                "sent_on_request": sent * needed,
                "candidates": sum((each for each in candidates if each is not None), np.zeros(size)),
            }
            for name, values in quantities.items():
                histograms[protocol, name] += np.bincount(values.astype(int), minlength=_levels(scenario))
        yield done + size


def _relay_decodes(scenario: Scenario, node: Node, protocol: Protocol, batch: Batch) -> Integers | int:
    """A relay decodes each word that it uses."""
    if protocol.analogue or not protocol.relays:
        return 0
    if scenario.one_way:
        return scenario.relays
    used = [node.front_end.words_to_forward(protocol, draw.heard_at_relay()) for draw in batch.draws]
    return np.asarray(np.bitwise_count(used).sum(axis=0))


def _seen_from_s1(
    scenario: Scenario, channel: GaussianChannel, batch: Batch, rng: np.random.Generator
) -> Batch:
    """The same exchanges with the sources' roles swapped: the same gains and uplinks, but S1's own noise."""
    code, draws, received = code_of(scenario), [], []
    for draw, links in zip(batch.draws, batch.received, strict=True):
        amplitudes = draw.amplitudes[:, _MIRRORED_LINKS] * [1, 1, 1, math.sqrt(scenario.relay_power)]
        draws.append(channel.draw_noise(rng, amplitudes, _TO_A_SOURCE))
        for uplink in draw.missed.keys() & {Link.UPLINK1, Link.UPLINK2}:
            draws[-1].missed[_MIRRORED_LINKS[uplink]] = draw.missed[uplink]
        received.append({_MIRRORED_LINKS[link]: values for link, values in links.items()})
    received[0][Link.DIRECT] = draws[0].received(Link.DIRECT, codec_of(code).encode(batch.sources[1].message))
    amplitudes = draws[0].amplitudes
    error_db = rng.normal(0, scenario.snr_error_db, amplitudes.shape) if scenario.snr_error_db else None
    return Batch(draws, received, batch.sources[::-1], amplitudes, error_db)


def _point(
    scenario: Scenario, node: Node, ebn0_db: float, protocol: str, histograms: _Histograms
) -> EnergyPoint:
    declared = PROTOCOLS[protocol]
    sources, relays = 1 if scenario.one_way else 2, declared.relays * scenario.relays
    combinations = int(declared.relays)
    if declared.combiner:
        combinations += scenario.retries + node.framing.tries_maximal_ratio_first(declared)
    most_decodes = node.front_end.most_decodes(relays, combinations)
    fewest_decodes, always_sends = 1, 0 if declared.selective else relays
    relay_decodes = fewest_at_relays = 0 if declared.analogue else sources * relays
    if scenario.sync_bits:
        fewest_decodes = always_sends = fewest_at_relays = 0
        most_decodes += max(relays - 2, 0)  # without the direct word, each relayed word anchors a vote
    at_s2 = _mean(histograms[protocol, "destination_decodes"], fewest_decodes, most_decodes)
    most_in_all = sources * most_decodes + relay_decodes
    in_all = _mean(
        histograms[protocol, "total_decodes"], sources * fewest_decodes + fewest_at_relays, most_in_all
    )
    sent = _mean(histograms[protocol, "sent"], always_sends, relays)
    on_request = _mean(histograms[protocol, "sent_on_request"], 0, relays)

    as_in_the_paper = scenario.fading == "none" and scenario.framing == "ideal" and not scenario.chase
    if declared.analysed and relays and as_in_the_paper and not scenario.one_way:
        code, links = code_of(scenario), amplitudes_at(scenario, ebn0_db)
        mirrored = amplitudes_at(replace(scenario, h1=scenario.h2, h2=scenario.h1), ebn0_db)
        s2 = formulas.per_exchange(code, links, always_sends=bool(always_sends))
        s1 = formulas.per_exchange(code, mirrored, always_sends=bool(always_sends))
        at_s2 = replace(at_s2, paper=s2.paper_decodes)
        in_all = replace(in_all, paper=relay_decodes + (s2.paper_decodes + s1.paper_decodes))
        if most_decodes == 3:  # retries have no closed form
            at_s2 = replace(at_s2, expected=s2.decodes)
            in_all = replace(in_all, expected=relay_decodes + (s2.decodes + s1.decodes))
        sent = replace(sent, expected=s2.sends)
        on_request = replace(on_request, paper=s2.paper_sends_on_request, expected=s2.sends_on_request)
    most_candidates = most_in_all * (1 if scenario.erasures else 2**scenario.chase - 1)
    return EnergyPoint(
        ebn0_db,
        protocol,
        scenario.model,
        int(histograms[protocol, "sent"].sum()),
        at_s2,
        in_all,
        sent,
        on_request,
        on_request.scaled(scenario.relay_power, sources),
        _mean(histograms[protocol, "candidates"], 0, most_candidates),
    )


def _mean(histogram: Integers, least: int, most: int) -> PerExchange:
    """A count's mean is the sum of the chances of reaching each level. Adding their exact limits keeps
    the interval honest where a level is rare or was never reached."""
    frames = int(histogram.sum())
    levels = [clopper_pearson(int(histogram[level:].sum()), frames) for level in range(least + 1, most + 1)]
    return PerExchange(*(least + math.fsum(level[column] for level in levels) for column in range(3)))

"""Exchanges: the host plays the sources and the channel, and a node is relay and destination."""

import struct
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reference.arrays import Flags, Integers, Packed, Reals, leading_bits, packed_size, whole_rows
from reference.channel.draws import Draw
from reference.channel.links import Link
from reference.codes.check import check_of
from reference.codes.codec import codec_of
from reference.node.logic import Node
from reference.node.seam import Case, ReceiveInput, ReceiveOutput, RelayHeader, RelayInput
from twrelay.sampling.experiment import PERFECT_LINK, Chunk, Experiment
from twrelay.sampling.strata import Stratum, beyond_sign_errors, plan_of
from twrelay.settings.scenario import Scenario, code_of

# One counter a stratum. Keys: frames, margin_only, MODEL/PROTOCOL/WHAT, and MODEL/NAME for a node's own.
Counts = list[Counter[str]]

# Freeing one large block makes glibc keep a batch's arrays for the next batch. Otherwise it returns
# them to the system each time, and page faults take longer than the simulation. The block is never touched.
np.empty(31 << 20, np.uint8)


@dataclass(frozen=True)
class Batch:
    """Everything random about some exchanges. Every node and protocol meets the same batch."""

    draw: Draw
    messages: tuple[Packed, Packed]  # of S1 and S2
    crcs: tuple[Integers, Integers]
    received: dict[Link, Reals]  # on the links whose sender is a source
    amplitudes: Reals  # as a node should know them
    snr_error_db: Reals | None


def run_chunk(experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool] | None = None) -> Counts:
    """A pure function of its first two arguments. A cancelled chunk returns no strata."""
    scenario, plan, nodes = experiment.scenario, plan_of(experiment, chunk.ebn0_db), experiment.nodes()
    ebn0_bits = struct.unpack("<2I", struct.pack("<d", chunk.ebn0_db))
    rng = np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(*ebn0_bits, chunk.index)))
    counts: Counts = []
    for stratum, frames in zip(plan.strata, plan.allocate(chunk.frames), strict=True):
        counter = Counter(frames=frames, margin_only=int(stratum.margin_only))
        for done in range(0, frames, experiment.batch_frames):
            if cancelled and cancelled():
                return []
            size = min(experiment.batch_frames, frames - done)
            _count_batch(scenario, nodes, stratum, draw_batch(scenario, stratum, size, rng), counter)
        counts.append(+counter)
    return counts


def draw_batch(scenario: Scenario, stratum: Stratum, frames: int, rng: np.random.Generator) -> Batch:
    code = code_of(scenario)
    codec, check, size = codec_of(code), check_of(scenario.check, code.k), packed_size(code.k)
    draw = stratum.channel.draw(rng, stratum.conditions, frames)

    def random_messages() -> Packed:
        raw = rng.integers(2**64, size=(frames, (size + 7) // 8), dtype=np.uint64)
        return leading_bits(raw.view(np.uint8), code.k)

    first = random_messages()
    second = random_messages() if Link.UPLINK2 in draw.noise else np.zeros_like(first)
    codeword = codec.encode(first)
    received: dict[Link, Reals] = {}
    # A margin's stratum reads the noise again, to count its sign errors.
    send = draw.received if stratum.margin_only else draw.received_once
    for link in sorted(draw.noise.keys() - {Link.DOWNLINK}):
        received[link] = send(link, codec.encode(second) if link == Link.UPLINK2 else codeword)
    amplitudes = draw.amplitudes.copy()
    if scenario.one_way:
        amplitudes[:, Link.UPLINK2] = PERFECT_LINK
    # From a stream of its own, so that the setting changes nothing else that is drawn.
    error_db = (
        rng.spawn(1)[0].normal(0, scenario.snr_error_db, amplitudes.shape) if scenario.snr_error_db else None
    )
    return Batch(draw, (first, second), (check.crc(first), check.crc(second)), received, amplitudes, error_db)


def exchange(
    scenario: Scenario, node: Node, batch: Batch
) -> Iterator[tuple[str, RelayHeader, ReceiveOutput]]:
    """For each protocol: the relay's header, and what S2 ends with."""
    samples = {link: node.sample(values) for link, values in batch.received.items()}
    links = node.estimate(batch.amplitudes, batch.snr_error_db)
    direct, source_crc = samples[Link.DIRECT], batch.crcs[0]
    for protocol in scenario.protocol:
        if protocol == "direct":
            silent = np.zeros(len(direct), np.bool_)
            header, relayed = RelayHeader(silent, silent, np.zeros_like(source_crc)), direct
        else:
            uplinks = samples[Link.UPLINK1], samples.get(Link.UPLINK2)
            forwarded = node.relay(RelayInput(protocol, *uplinks, *batch.crcs, links))
            header = forwarded.header
            if forwarded.signal is None:
                relayed = node.sample(batch.draw.received(Link.DOWNLINK, forwarded.codeword))
            else:
                relayed = node.sample(batch.draw.received_analogue(Link.DOWNLINK, forwarded.signal))
        request = ReceiveInput(
            protocol, scenario.retries, direct, relayed, source_crc, header, batch.messages[1], links
        )
        yield protocol, header, node.receive(request)


def _count_batch(
    scenario: Scenario, nodes: dict[str, Node], stratum: Stratum, batch: Batch, counter: Counter[str]
) -> None:
    countable = {
        protocol: beyond_sign_errors(scenario, protocol, batch.draw, stratum.channel.t)
        for protocol in scenario.protocol
        if stratum.margin_only
    }
    float_errors: dict[str, Flags] = {}
    for model in sorted(nodes, key=lambda name: name != "float"):
        node = nodes[model]
        for protocol, header, output in exchange(scenario, node, batch):
            wrong = whole_rows(np.ascontiguousarray(output.message)) != whole_rows(batch.messages[0])
            wrong &= countable.get(protocol, True)
            marks = {"errors": wrong, "sent": header.sent}
            marks |= {f"case{case:d}": output.case == case.value for case in (Case.ONE, Case.TWO, Case.THREE)}
            if model == "float":
                float_errors[protocol] = wrong
            elif protocol in float_errors:
                marks["errors_with_float"] = wrong & float_errors[protocol]
            for name, flags in marks.items():
                counter[f"{model}/{protocol}/{name}"] += int(np.count_nonzero(flags))
            counter[f"{model}/{protocol}/decodes"] += int(output.decodes.sum())
        counter.update({f"{model}/{name}": int(value) for name, value in node.counters.items()})
        node.counters.clear()

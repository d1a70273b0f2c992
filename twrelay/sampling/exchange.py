"""Exchanges: the host plays the sources and the channel, and a node is relay and destination."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reference.arrays import Integers, Numbers, Packed, Reals, leading_bits, packed_size
from reference.channel.draws import Condition, Draw
from reference.channel.links import Link
from reference.codes.check import check_of, packet_check_of
from reference.codes.codec import codec_of
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveOutput,
    RelayHeader,
    RelayInput,
    RelayOutput,
)
from reference.node.logic import Node
from reference.node.protocols import PROTOCOLS
from twrelay.sampling.experiment import PERFECT_LINK
from twrelay.sampling.strata import Stratum
from twrelay.settings.scenario import Scenario, code_of, payload_bits_of, protocols_of


@dataclass(frozen=True)
class Batch:
    """Everything random about some exchanges. Every node and protocol meets the same batch."""

    draw: Draw
    messages: tuple[Packed, Packed]  # of S1 and S2; a packet's message starts with its payload
    crcs: tuple[Integers, Integers]  # under packet framing, the tags
    received: dict[Link, Numbers]  # on the links whose sender is a source
    amplitudes: Reals  # as a node should know them
    snr_error_db: Reals | None


def draw_batch(
    scenario: Scenario, stratum: Stratum, frames: int, rng: np.random.Generator, *, signs_alone: bool = False
) -> Batch:
    """`signs_alone` saves drawing the magnitudes that the float node never reads, and changes no count."""
    code, codec = code_of(scenario), codec_of(code_of(scenario))
    by_sign = _links_read_by_sign(scenario, stratum)
    draw = stratum.channel.draw(rng, stratum.conditions, frames, by_sign, signs_alone)
    used = [link for link in Link if stratum.conditions[link] != Condition.UNUSED and link != Link.DOWNLINK]
    first, first_crc = _random_messages(scenario, frames, rng, source=0)
    if Link.UPLINK2 in used:
        second, second_crc = _random_messages(scenario, frames, rng, source=1)
    else:
        second, second_crc = np.zeros_like(first), np.zeros_like(first_crc)
    codeword = codec.encode(first)
    received: dict[Link, Numbers] = {}
    send = draw.received if stratum.rereads_noise else draw.received_once
    for link in used:
        word = codec.encode(second) if link == Link.UPLINK2 else codeword
        received[link] = draw.signs(link, word, code.n) if link in draw.wrong_signs else send(link, word)
    amplitudes = draw.amplitudes
    if scenario.one_way:
        amplitudes = amplitudes.copy()
        amplitudes[:, Link.UPLINK2] = PERFECT_LINK
    # From a stream of its own, so that the setting changes nothing else that is drawn.
    error_db = (
        rng.spawn(1)[0].normal(0, scenario.snr_error_db, amplitudes.shape) if scenario.snr_error_db else None
    )
    return Batch(draw, (first, second), (first_crc, second_crc), received, amplitudes, error_db)


def _links_read_by_sign(scenario: Scenario, stratum: Stratum) -> tuple[Link, ...]:
    if scenario.chase:
        return ()
    if stratum.conditions[Link.DOWNLINK] == Condition.UNUSED:
        return (Link.DIRECT,)
    soft = scenario.reliability == "mean-llr" or any(one.analogue for one in protocols_of(scenario))
    return () if soft else (Link.UPLINK1, Link.UPLINK2)


def play(
    scenario: Scenario, node: Node, batch: Batch, protocols: Sequence[str] | None = None
) -> Iterator[tuple[str, RelayOutput, ReceiveOutput]]:
    """For each protocol, by default the scenario's: what the relay does, and what S2 ends with."""
    samples = {link: node.sample(values) for link, values in batch.received.items()}
    if scenario.framing == "packet":
        for name in protocols or scenario.protocol:
            yield name, *_play_packets(scenario, name, node, batch, samples)
    else:
        links = node.estimate(batch.amplitudes, batch.snr_error_db)
        for name in protocols or scenario.protocol:
            yield name, *_play_with_headers(scenario, name, node, batch, samples, links)


def _play_with_headers(
    scenario: Scenario, name: str, node: Node, batch: Batch, samples: dict[Link, Numbers], links: Numbers
) -> tuple[RelayOutput, ReceiveOutput]:
    direct = samples[Link.DIRECT]
    if not PROTOCOLS[name].relays:
        relay, relayed = _no_relay(scenario, batch), direct
    else:
        uplinks = samples[Link.UPLINK1], samples.get(Link.UPLINK2)
        relay = node.relay(RelayInput(name, *uplinks, *batch.crcs, links))
        if relay.signal is None:
            relayed = node.sample(batch.draw.received(Link.DOWNLINK, relay.codeword))
        else:
            relayed = node.sample(batch.draw.received_analogue(Link.DOWNLINK, relay.signal))
    known = batch.crcs[0], relay.header, batch.messages[1], links
    return relay, node.receive(ReceiveInput(name, scenario.retries, direct, relayed, *known))


def _play_packets(
    scenario: Scenario, name: str, node: Node, batch: Batch, samples: dict[Link, Numbers]
) -> tuple[RelayOutput, ReceiveOutput]:
    direct = samples[Link.DIRECT]
    if not PROTOCOLS[name].relays:
        relay, relayed = _no_relay(scenario, batch), direct
    else:
        uplinks = samples[Link.UPLINK1], samples.get(Link.UPLINK2)
        relay = node.relay(PacketRelayInput(name, *uplinks, *batch.crcs))
        relayed = node.sample(batch.draw.received(Link.DOWNLINK, relay.codeword, relay.header.sent))
    own = None if scenario.one_way else leading_bits(batch.messages[1], payload_bits_of(scenario))
    known = batch.crcs[0], own, batch.crcs[1]
    return relay, node.receive(PacketReceiveInput(name, scenario.retries, direct, relayed, *known))


def _no_relay(scenario: Scenario, batch: Batch) -> RelayOutput:
    frames = len(batch.amplitudes)
    never = np.zeros(frames, np.bool_)
    nothing = np.zeros((frames, packed_size(code_of(scenario).n)), np.uint8)
    return RelayOutput(nothing, RelayHeader(never, never, np.zeros_like(batch.crcs[0])))


def _random_messages(
    scenario: Scenario, frames: int, rng: np.random.Generator, source: int
) -> tuple[Packed, Integers]:
    """With each one's CRC or tag. A tag's lowest bit names its source, so that the two never share one."""
    k, bits = code_of(scenario).k, payload_bits_of(scenario)
    raw = rng.integers(2**64, size=(frames, (bits + 63) // 64), dtype=np.uint64)
    payloads = leading_bits(raw.view(np.uint8), bits)
    if scenario.framing != "packet":
        return payloads, check_of(scenario.check, k).crc(payloads)
    if scenario.check == "ideal":
        return payloads, payloads
    tags = 2 * rng.integers(2**31, size=frames, dtype=np.uint32) + np.uint32(source)
    return packet_check_of(scenario.check, k).append_crc(payloads, tags), tags

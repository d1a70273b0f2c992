"""Exchanges: the host plays the sources and the channel, and a node is relay and destination."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reference.arrays import Integers, Numbers, Packed, Reals, leading_bits, packed_size
from reference.channel.draws import Condition, Draw
from reference.channel.links import Link
from reference.codes.check import check_of, packet_check_of
from reference.codes.codec import codec_of
from reference.node.interface import (
    RELAYED_WORDS,
    ReceiveOutput,
    RelayHeader,
    RelayOutput,
    receive_request,
    relay_request,
    values_in,
)
from reference.node.logic import Node
from reference.node.protocols import PROTOCOLS
from twrelay.sampling.experiment import PERFECT_LINK
from twrelay.sampling.strata import Stratum
from twrelay.settings.scenario import Scenario, code_of, payload_bits_of, protocols_of


@dataclass(frozen=True)
class Batch:
    """Everything random about some exchanges. Every node and protocol meets the same batch."""

    draws: list[Draw]  # for each relay; the first has the direct link too
    received: list[dict[Link, Numbers]]  # likewise, on the links whose sender is a source
    messages: tuple[Packed, Packed]  # of S1 and S2; a packet's message starts with its payload
    crcs: tuple[Integers, Integers]  # under packet framing, the tags
    amplitudes: Reals  # as a node should know them
    snr_error_db: Reals | None


def draw_batch(
    scenario: Scenario, stratum: Stratum, frames: int, rng: np.random.Generator, signs_for: str = ""
) -> Batch:
    """`signs_for` names the one model that will run, to save drawing magnitudes that it never reads."""
    code, codec = code_of(scenario), codec_of(code_of(scenario))
    signs = tuple(Link) if signs_for == "bits" else _links_read_by_sign(scenario, stratum), bool(signs_for)
    draws = [stratum.channel.draw(rng, stratum.conditions, frames, *signs)]
    used: list[Link] = [
        link for link in Link if stratum.conditions[link] != Condition.UNUSED and link != Link.DOWNLINK
    ]
    for _ in range(scenario.relays - 1 if Link.UPLINK1 in used else 0):
        draws.append(stratum.channel.draw_any(rng, stratum.further_relays, frames, *signs))
    first, first_crc = _random_messages(scenario, frames, rng, source=0)
    if Link.UPLINK2 in used:
        second, second_crc = _random_messages(scenario, frames, rng, source=1)
    else:
        second, second_crc = np.zeros_like(first), np.zeros_like(first_crc)
    words = dict.fromkeys(used, codec.encode(first))
    if Link.UPLINK2 in used:
        words[Link.UPLINK2] = codec.encode(second)

    def over(draw: Draw, link: Link) -> Numbers:
        if link in draw.wrong_signs:
            return draw.signs(link, words[link], code.n)
        return (draw.received if stratum.rereads_noise else draw.received_once)(link, words[link])

    received = [{link: over(draws[0], link) for link in used}]
    received += [{link: over(draw, link) for link in used[1:]} for draw in draws[1:]]
    amplitudes = draws[0].amplitudes
    if scenario.one_way:
        amplitudes = amplitudes.copy()
        amplitudes[:, Link.UPLINK2] = PERFECT_LINK
    # From a stream of its own, so that the setting changes nothing else that is drawn.
    error_db = (
        rng.spawn(1)[0].normal(0, scenario.snr_error_db, amplitudes.shape) if scenario.snr_error_db else None
    )
    return Batch(draws, received, (first, second), (first_crc, second_crc), amplitudes, error_db)


def _links_read_by_sign(scenario: Scenario, stratum: Stratum) -> tuple[Link, ...]:
    """By the float node. Their wrong signs are the same whichever other nodes run beside it."""
    if scenario.chase or scenario.erasures:
        return ()
    if stratum.conditions[Link.DOWNLINK] == Condition.UNUSED:
        return (Link.DIRECT,)
    soft = scenario.reliability == "mean-llr" or any(one.analogue for one in protocols_of(scenario))
    return () if soft else (Link.UPLINK1, Link.UPLINK2)


def play(
    scenario: Scenario, node: Node, batch: Batch, protocols: Sequence[str] | None = None
) -> Iterator[tuple[str, list[RelayOutput], ReceiveOutput]]:
    """For each protocol, by default the scenario's: what each relay does, and what S2 ends with."""
    samples = [{link: node.sample(values) for link, values in links.items()} for links in batch.received]
    given: dict[str, Any] = {"retries": scenario.retries, "direct": samples[0][Link.DIRECT]}
    if scenario.framing == "packet":
        own = None if scenario.one_way else leading_bits(batch.messages[1], payload_bits_of(scenario))
        given |= dict.fromkeys(("first_tag", "source_tag"), batch.crcs[0]) | {"own_payload": own}
        given |= dict.fromkeys(("second_tag", "own_tag"), batch.crcs[1])
    else:
        given |= dict.fromkeys(("first_crc", "source_crc"), batch.crcs[0]) | {"second_crc": batch.crcs[1]}
        given |= {
            "own_message": batch.messages[1],
            "links": node.estimate(batch.amplitudes, batch.snr_error_db),
        }
    for name in protocols or scenario.protocol:
        inputs, outputs = given | {"protocol": name}, []
        heard = batch.draws[0].heard(Link.DIRECT).astype(np.uint8)
        for relay in range(scenario.relays):
            draw = batch.draws[min(relay, len(batch.draws) - 1)]  # `direct` draws no further relays
            if PROTOCOLS[name].relays:
                uplinks = {"first": samples[relay][Link.UPLINK1], "second": samples[relay].get(Link.UPLINK2)}
                if draw.missed:
                    uplinks["heard"] = draw.heard(Link.UPLINK1) + np.uint8(2) * draw.heard(Link.UPLINK2)
                outputs.append(node.relay(relay_request(inputs | uplinks)))
                relayed = node.sample(_downlink(scenario, draw, outputs[-1]))
            else:
                outputs.append(_no_relay(scenario, batch))
                relayed = given["direct"]
            inputs[RELAYED_WORDS[relay]] = relayed
            # A soft node hears a silent relay as noise. A radio that gives bits reports no packet.
            is_heard = outputs[-1].header.sent & draw.heard(Link.DOWNLINK) | (not node.bits_only)
            heard |= np.uint8(2 << relay) * is_heard
        yield name, outputs, node.receive(receive_request(values_in(outputs[0]) | inputs | {"heard": heard}))


def _downlink(scenario: Scenario, draw: Draw, relay: RelayOutput) -> Numbers:
    if relay.signal is not None:
        return draw.received_analogue(Link.DOWNLINK, relay.signal)
    if Link.DOWNLINK in draw.wrong_signs:
        return draw.signs(Link.DOWNLINK, relay.codeword, code_of(scenario).n)
    return draw.received(Link.DOWNLINK, relay.codeword, relay.header.sent | (scenario.framing != "packet"))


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

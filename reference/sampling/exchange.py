"""Exchanges: the host plays the sources and the channel, and a node is relay and destination."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reference.arrays import Numbers, Reals, leading_bits, packed_size
from reference.channel.channel import Signs, Wanted
from reference.channel.draws import Condition, Draw
from reference.channel.links import Link
from reference.channel.receiver import IDEAL_RECEIVER
from reference.codes.codec import codec_of
from reference.node.framings import Source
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
from reference.sampling.design import ExchangeSetup
from reference.sampling.strata import Stratum

# An amplitude at which no bit is ever wrong: in one-way relaying it stands for the link from S2.
_PERFECT_LINK = 1e3


@dataclass(frozen=True)
class Batch:
    """Everything random about some exchanges. Every node and protocol meets the same batch."""

    draws: list[Draw]  # for each relay; the first has the direct link too
    received: list[dict[Link, Numbers]]  # likewise, on the links whose sender is a source
    sources: tuple[Source, Source]  # S1 and S2
    amplitudes: Reals  # as a node should know them
    snr_error_db: Reals | None
    ideal: "Batch | None" = None  # what a float node meets, if the others have a radio's receiver


def draw_batch(
    exchange: ExchangeSetup, stratum: Stratum, frames: int, rng: np.random.Generator, signs_for: str = ""
) -> Batch:
    """`signs_for` names the one model that will run, to save drawing magnitudes that it never reads."""
    code, codec = exchange.code, codec_of(exchange.code)
    by_sign = tuple(Link) if signs_for == "bits" else _links_read_by_sign(exchange, stratum)
    from_sources = Link.DIRECT, Link.UPLINK1, Link.UPLINK2
    used = [link for link in from_sources if stratum.conditions[link] != Condition.UNUSED]
    further_relays = exchange.relays - 1 if Link.UPLINK1 in used else 0
    signs = Signs(by_sign, alone=bool(signs_for))
    wanted = Wanted(stratum.conditions, further_relays, stratum.further_relays, signs)
    draws = stratum.channel.draw_exchanges(rng, frames, wanted)

    first = _random_source(exchange, frames, rng, 0)
    words = dict.fromkeys(used, codec.encode(first.message))
    if Link.UPLINK2 in used:
        second = _random_source(exchange, frames, rng, 1)
        words[Link.UPLINK2] = codec.encode(second.message)
    else:
        second = Source(np.zeros_like(first.message), np.zeros_like(first.crc_or_tag))

    has_ideal_twin = stratum.channel.receiver != IDEAL_RECEIVER and not signs_for

    def over(draw: Draw, link: Link) -> Numbers:
        if link in draw.wrong_signs:
            return draw.signs(link, words[link], code.n)
        keeps_noise = stratum.rereads_noise or has_ideal_twin
        return (draw.received if keeps_noise else draw.received_once)(link, words[link])

    def received(draws: list[Draw]) -> list[dict[Link, Numbers]]:
        at_further_relays = [{link: over(draw, link) for link in used[1:]} for draw in draws[1:]]
        return [{link: over(draws[0], link) for link in used}, *at_further_relays]

    amplitudes = draws[0].amplitudes
    if exchange.one_way:
        amplitudes = amplitudes.copy()
        amplitudes[:, Link.UPLINK2] = _PERFECT_LINK
    error_db = None
    if exchange.snr_error_db:  # from a stream of its own, so that it changes nothing else that is drawn
        error_db = rng.spawn(1)[0].normal(0, exchange.snr_error_db, amplitudes.shape)
    batch = Batch(draws, received(draws), (first, second), amplitudes, error_db)
    if not has_ideal_twin:
        return batch
    ideal = [draw.ideally_received() for draw in draws]
    return replace(batch, ideal=replace(batch, draws=ideal, received=received(ideal)))


def _links_read_by_sign(exchange: ExchangeSetup, stratum: Stratum) -> tuple[Link, ...]:
    """The links of which the float node reads only the signs. Other nodes beside it do not change those."""
    if exchange.chase or exchange.erasures:
        return ()
    if stratum.conditions[Link.DOWNLINK] == Condition.UNUSED:
        return (Link.DIRECT,)
    soft = exchange.reliability == "mean-llr" or any(one.analogue for one in exchange.protocols)
    return () if soft else (Link.UPLINK1, Link.UPLINK2)


def play(
    exchange: ExchangeSetup, node: Node, batch: Batch, protocols: Sequence[str] | None = None
) -> Iterator[tuple[str, list[RelayOutput], ReceiveOutput]]:
    """For each protocol, by default the exchange's: what each relay does, and what S2 ends with."""
    samples = [{link: node.sample(values) for link, values in links.items()} for links in batch.received]
    links = partial(node.estimate, batch.amplitudes, batch.snr_error_db)
    given = exchange.framing.known_values(*batch.sources, links)
    given |= {"retries": exchange.retries, "direct": samples[0][Link.DIRECT]}
    if exchange.one_way:
        given["own_payload"] = None
    for name in protocols or exchange.protocol_names:
        inputs, outputs = given | {"protocol": name}, []
        heard = batch.draws[0].heard(Link.DIRECT).astype(np.uint8)
        for relay in range(exchange.relays):
            draw = batch.draws[min(relay, len(batch.draws) - 1)]  # `direct` draws no further relays
            if PROTOCOLS[name].relays:
                uplinks = {"first": samples[relay][Link.UPLINK1], "second": samples[relay].get(Link.UPLINK2)}
                if draw.missed:
                    uplinks["heard"] = draw.heard_at_relay()
                outputs.append(node.relay(relay_request(inputs | uplinks)))
                relayed = node.sample(_downlink(exchange, draw, outputs[-1]))
            else:
                outputs.append(_no_relay(exchange, batch))
                relayed = given["direct"]
            inputs[RELAYED_WORDS[relay]] = relayed
            arrived = outputs[-1].header.sent & draw.heard(Link.DOWNLINK)
            heard |= np.uint8(2 << relay) * node.front_end.hears(arrived)
        yield name, outputs, node.receive(receive_request(values_in(outputs[0]) | inputs | {"heard": heard}))


def _downlink(exchange: ExchangeSetup, draw: Draw, relay: RelayOutput) -> Numbers:
    if relay.signal is not None:
        return draw.received_analogue(Link.DOWNLINK, relay.signal)
    if Link.DOWNLINK in draw.wrong_signs:
        return draw.signs(Link.DOWNLINK, relay.codeword, exchange.code.n)
    return draw.received(Link.DOWNLINK, relay.codeword, exchange.framing.is_on_the_air(relay.header.sent))


def _no_relay(exchange: ExchangeSetup, batch: Batch) -> RelayOutput:
    frames = len(batch.amplitudes)
    never = np.zeros(frames, np.bool_)
    nothing = np.zeros((frames, packed_size(exchange.code.n)), np.uint8)
    return RelayOutput(nothing, RelayHeader(never, never, np.zeros_like(batch.sources[0].crc_or_tag)))


def _random_source(exchange: ExchangeSetup, frames: int, rng: np.random.Generator, number: int) -> Source:
    bits = exchange.framing.payload_bits
    raw = rng.integers(2**64, size=(frames, (bits + 63) // 64), dtype=np.uint64)
    return exchange.framing.source(leading_bits(raw.view(np.uint8), bits), rng, number)

"""The relay's and the destination's logic. The float and fixed models differ only in their arithmetic."""

from collections import Counter

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed
from reference.codes.check import ErrorDetector, check_of, packet_check_of
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.node.arithmetic import Arithmetic, LutValues
from reference.node.decisions import quantise, weakest
from reference.node.decoding import WordDecoder
from reference.node.interface import (
    BOTH_HEARD,
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
    heard_of,
)
from reference.node.protocols import PROTOCOLS, Forwarding, Protocol, SoftCombiner
from reference.node.reception import Reception
from reference.node.trace import Trace


class Node(Arithmetic):
    """A node never sees the transmitted truth and never draws noise. One thread uses it at a time."""

    def __init__(self, code: Code, check: str, framing: str = "ideal", chase: int = 0) -> None:
        self.code, self.framing, self.chase = code, framing, chase
        self.codec = codec_of(code)
        self.check = check_of(check, code.k)
        self.packets = packet_check_of(check if framing == "packet" else "ideal", code.k)
        self.detector: ErrorDetector = self.packets if framing == "packet" else self.check
        self.counters: Counter[str] = Counter()  # such as saturations; the caller reads and clears it

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        """The XOR of both sources' words. A relay that missed one of them is silent."""
        protocol, frames = PROTOCOLS[request.protocol], len(request.first)
        if isinstance(request, PacketRelayInput):
            crc_or_tag, heard = (
                (request.first_tag, request.second_tag),
                heard_of(request) == BOTH_HEARD,
            )
        else:
            crc_or_tag, heard = (request.first_crc, request.second_crc), np.ones(frames, np.bool_)
        decoder, rows = self._decoder(frames, trace), np.flatnonzero(heard)
        forwarded, indicator = np.zeros((frames, (self.code.n + 7) // 8), np.uint8), heard.copy()
        some = slice(None) if len(rows) == frames else rows
        for word, samples, own in zip(
            ("first", "second"), (request.first, request.second), crc_or_tag, strict=True
        ):
            if samples is not None and len(rows):
                codeword, passed, signs = self._decode_samples(decoder, word, rows, samples[some], own[some])
                if protocol.forwards == Forwarding.DECODED_OR_SIGNS:
                    codeword = np.where(passed[:, None], codeword, signs)
                forwarded[some] ^= codeword
                indicator[some] &= passed
        sent = indicator if protocol.selective else heard & protocol.relays
        crc = np.zeros(frames, np.uint32) if self.framing == "packet" else self.check.crc(forwarded)
        return RelayOutput(forwarded, RelayHeader(sent, indicator, crc), candidates=decoder.candidates)

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        """Try the direct word, the relayed word, then their combinations, until one passes the CRC."""
        if isinstance(request, PacketReceiveInput):
            return self._receive_packet(request, trace)
        protocol, header, frames = PROTOCOLS[request.protocol], request.header, len(request.direct)
        reception = Reception(self, self._decoder(frames, trace), request, request.source_crc)
        rows = reception.direct(np.arange(frames))
        rows = rows[header.sent[rows] & protocol.relays]
        if len(rows):
            rows = reception.relayed(rows, self.codec.encode(request.own_message))
        if len(rows):
            reception.weigh(rows, self.given_lut(request, rows))
            if protocol.combiner == SoftCombiner.LIMITED_LLR:
                self._combine_in_turn(reception, protocol, rows)
            else:
                self._combine_by_case(reception, protocol, header, rows)
        return reception.output(self.codec.message(reception.codeword))

    def given_lut(self, request: ReceiveInput, rows: Integers) -> LutValues:
        return self.lut(request.links.take(rows, axis=0))

    def decode(
        self, word: str, samples: Numbers, crc_or_tag: Integers, trace: Trace | None = None
    ) -> tuple[Packed, Flags]:
        """One word on its own: the codewords, and whether each passes against its CRC or tag."""
        decoder = self._decoder(len(samples), trace)
        return self._decode_samples(decoder, word, np.arange(len(samples)), samples, crc_or_tag)[:2]

    def _combine_by_case(
        self, reception: Reception, protocol: Protocol, header: RelayHeader, rows: Integers
    ) -> None:
        """The paper's three cases, which the header tells apart."""
        trusted = header.indicator[rows] | (protocol.combiner is None)
        intact = self.check.passes(reception.relayed_word ^ reception.own, header.crc)[rows]
        # Case I: the relay decoded both words, so combine the two links at maximal ratio.
        reception.maximal_ratio("combined0", rows[trusted])
        # Case II: the relay's word has errors but arrived intact, so trust each of its bits by L.
        reception.with_reliability(rows[~trusted & intact], limited=False)
        # Case III: it was damaged on the way as well, so trust each bit by L⁻.
        reception.with_reliability_minus(rows[~trusted & ~intact])

    def _combine_in_turn(self, reception: Reception, protocol: Protocol, rows: Integers) -> None:
        """Nobody says which case holds, so the CRC decides."""
        rows = reception.maximal_ratio("mrc", rows)
        if protocol.combiner:
            reception.with_reliability(rows, limited=protocol.combiner == SoftCombiner.LIMITED_LLR)

    def _receive_packet(self, request: PacketReceiveInput, trace: Trace | None) -> ReceiveOutput:
        protocol, frames = PROTOCOLS[request.protocol], len(request.direct)
        heard = heard_of(request)
        reception = Reception(self, self._decoder(frames, trace), request, request.source_tag)
        rows: Integers = np.flatnonzero(heard & 1)
        if len(rows):
            reception.direct(rows)
        if len(rows := np.flatnonzero((reception.status == 0) & (heard & 2 > 0) & protocol.relays)):
            own = np.zeros_like(reception.codeword)
            if request.own_payload is not None:
                own = self.codec.encode(self.packets.append_crc(request.own_payload, request.own_tag))
            rows = reception.relayed(rows, own)
        if len(rows := rows[heard[rows] == BOTH_HEARD]):
            reception.weigh(rows, self.lut(self._measured_links(request, rows, trace)))
            self._combine_in_turn(reception, protocol, rows)
        return reception.output(self.packets.payload(reception.codeword))

    def _measured_links(self, request: PacketReceiveInput, rows: Integers, trace: Trace | None) -> Numbers:
        """The downlink stands in for both uplinks, which the destination never hears."""
        direct, relayed = (self.snr(word.take(rows, axis=0)) for word in (request.direct, request.relayed))
        if trace:
            trace.record("direct", rows, **direct._asdict())
            trace.record("relayed", rows, **relayed._asdict())
        return np.stack([direct.snr_index, *[relayed.snr_index] * 3], axis=1)

    def _decoder(self, frames: int, trace: Trace | None) -> WordDecoder:
        return WordDecoder(self.codec, self.detector, self.chase, frames, trace)

    def _decode_samples(
        self, decoder: WordDecoder, word: str, rows: Integers, samples: Numbers, crc_or_tag: Integers
    ) -> tuple[Packed, Flags, Packed]:
        signs = quantise(samples)
        codeword, passed = decoder.decode(
            word,
            rows,
            signs,
            crc_or_tag,
            lambda some, count: weakest(samples, count, self.sample_centre, some),
        )
        return codeword, passed, signs

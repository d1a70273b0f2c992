"""The relay's and the destination's logic. The float and fixed models differ only in their arithmetic."""

from collections import Counter

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, packed_size
from reference.codes.check import ErrorDetector, check_of, packet_check_of
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.node.arithmetic import Arithmetic, LutValues
from reference.node.decoding import WordDecoder
from reference.node.interface import (
    BOTH_HEARD,
    RELAYED_WORDS,
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
    heard_of,
    relayed_words,
)
from reference.node.protocols import PROTOCOLS, Forwarding, Protocol, SoftCombiner
from reference.node.reception import Reception
from reference.node.trace import Trace


class Node(Arithmetic):
    """A node never sees the transmitted truth and never draws noise. One thread uses it at a time."""

    def __init__(
        self, code: Code, check: str, framing: str = "ideal", chase: int = 0, erasures: int = 0
    ) -> None:
        self.code, self.framing, self.chase, self.erasures = code, framing, chase, erasures
        self.codec = codec_of(code)
        self.check = check_of(check, code.k)
        self.packets = packet_check_of(check if framing == "packet" else "ideal", code.k)
        self.detector: ErrorDetector = self.packets if framing == "packet" else self.check
        self.counters: Counter[str] = Counter()  # such as saturations; the caller reads and clears it

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        """The XOR of both sources' words. A relay that missed one is silent, but for bits under hybrid."""
        protocol, frames = PROTOCOLS[request.protocol], len(request.first)
        heard: Integers = np.full(frames, BOTH_HEARD)
        if isinstance(request, PacketRelayInput):
            checks, heard = (request.first_tag, request.second_tag), heard_of(request)
        else:
            checks = request.first_crc, request.second_crc
        keeps_signs, indicator = protocol.forwards == Forwarding.DECODED_OR_SIGNS, heard == BOTH_HEARD
        used = heard if self.bits_only and keeps_signs else heard * indicator
        decoder = self._decoder(frames, trace)
        forwarded = np.zeros((frames, packed_size(self.code.n)), np.uint8)
        for source, (word, samples) in enumerate({"first": request.first, "second": request.second}.items()):
            if samples is not None and len(rows := np.flatnonzero(used >> source & 1)):
                some = slice(None) if len(rows) == frames else rows
                signs, weak = self.hard_decisions(samples[some]), self.weakest_of(samples, rows)
                codeword, passed = decoder.decode(word, rows, signs, checks[source][some], weak)
                forwarded[some] ^= np.where(passed[:, None], codeword, signs) if keeps_signs else codeword
                indicator[some] &= passed
        sent = indicator if protocol.selective else (used > 0) & protocol.relays
        crc = np.zeros(frames, np.uint32) if self.framing == "packet" else self.check.crc(forwarded)
        return RelayOutput(forwarded, RelayHeader(sent, indicator, crc), candidates=decoder.candidates)

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        """Try the direct word, the relayed word, then their combinations, until one passes the CRC."""
        if isinstance(request, PacketReceiveInput):
            return self._receive_packet(request, trace)
        protocol, header, frames = PROTOCOLS[request.protocol], request.header, len(request.direct)
        heard = np.stack([np.ones(frames, np.bool_), header.sent])
        reception = Reception(self, self._decoder(frames, trace), request, request.source_crc, heard)
        rows = reception.try_direct()
        if len(rows := rows[header.sent[rows] & protocol.relays]):
            rows = reception.try_relayed(rows, self.codec.encode(request.own_message))
        if len(rows):
            reception.weigh(0, rows, self.given_lut(request, rows))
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
        rows, decoder = np.arange(len(samples)), self._decoder(len(samples), trace)
        return decoder.decode(
            word, rows, self.hard_decisions(samples), crc_or_tag, self.weakest_of(samples, rows)
        )

    def _combine_by_case(
        self, reception: Reception, protocol: Protocol, header: RelayHeader, rows: Integers
    ) -> None:
        """The paper's three cases, which the header tells apart."""
        trusted = header.indicator[rows] | (protocol.combiner is None)
        intact = self.check.passes(reception.decoded[0] ^ reception.own, header.crc)[rows]
        # Case I: the relay decoded both words, so combine the two links at maximal ratio.
        reception.try_maximal_ratio("combined0", rows[trusted])
        # Case II: the relay's word has errors but arrived intact, so trust each of its bits by L.
        reception.try_reliability(rows[~trusted & intact], limited=False)
        # Case III: it was damaged on the way as well, so trust each bit by L⁻.
        reception.try_reliability_minus(rows[~trusted & ~intact])

    def _combine_in_turn(self, reception: Reception, protocol: Protocol, rows: Integers) -> None:
        """With no header to tell the cases apart, try each and let the CRC decide."""
        rows = reception.try_maximal_ratio("mrc", rows)
        if protocol.combiner:
            reception.try_reliability(rows, limited=protocol.combiner == SoftCombiner.LIMITED_LLR)

    def _receive_packet(self, request: PacketReceiveInput, trace: Trace | None) -> ReceiveOutput:
        protocol, words = PROTOCOLS[request.protocol], [request.direct, *relayed_words(request)]
        heard = heard_of(request) >> np.arange(len(words), dtype=np.uint8)[:, None] & 1 > 0
        reception = Reception(self, self._decoder(len(words[0]), trace), request, request.source_tag, heard)
        rows = reception.try_direct()
        if len(rows := rows[heard[1:, rows].any(axis=0) & protocol.relays]):
            own = np.zeros_like(reception.codeword)
            if request.own_payload is not None:
                own = self.codec.encode(self.packets.append_crc(request.own_payload, request.own_tag))
            rows = reception.try_relayed(rows, own)
        rows = rows[heard[:, rows].sum(axis=0) > 1]
        if len(rows) and self.bits_only:
            reception.try_votes(rows)
        elif len(rows):
            self._weigh_by_measured_snrs(reception, words, rows)
            self._combine_in_turn(reception, protocol, rows)
        return reception.output(self.packets.payload(reception.codeword))

    def _weigh_by_measured_snrs(self, reception: Reception, words: list[Numbers], rows: Integers) -> None:
        """A relay's downlink stands in for its uplinks, which the destination never hears, and for a direct
        word that was not heard."""
        heard, indices = reception.heard[:, rows], []
        for name, word, was_heard in zip(("direct", *RELAYED_WORDS), words, heard, strict=False):
            magnitude, index = self.snr(word.take(rows, axis=0))
            indices.append(index)
            if trace := reception.trace:
                trace.record(
                    name, rows[was_heard], magnitude=magnitude[was_heard], snr_index=index[was_heard]
                )
        for relay, (index, was_heard) in enumerate(zip(indices[1:], heard[1:], strict=True)):
            links = np.stack([np.where(heard[0], indices[0], index), index, index, index], axis=1)
            reception.weigh(relay, rows[was_heard], self.lut(links[was_heard]))

    def _decoder(self, frames: int, trace: Trace | None) -> WordDecoder:
        return WordDecoder(
            self.codec, self.detector, self.chase, self.erasures, np.zeros(frames, np.int16), trace
        )

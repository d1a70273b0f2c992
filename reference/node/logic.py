"""The relay's and the destination's logic. The float and fixed models differ only in their arithmetic."""

from collections import Counter

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, packed_size
from reference.codes.check import check_of
from reference.codes.codec import codec_of
from reference.node.arithmetic import Arithmetic
from reference.node.decoding import Weakest, WordDecoder
from reference.node.framings import Framing
from reference.node.front_ends import FrontEnd
from reference.node.interface import (
    BOTH_HEARD,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
)
from reference.node.protocols import PROTOCOLS, Forwarding
from reference.node.trace import Trace


class Node(Arithmetic):
    """A node never sees the transmitted truth and never draws noise. One thread uses it at a time."""

    reads_signs_alone = False  # if it does, the simulator need not draw the noise's magnitudes

    def __init__(self, framing: Framing, front_end: FrontEnd, chase: int = 0, erasures: int = 0) -> None:
        self.framing, self.front_end, self.chase, self.erasures = framing, front_end, chase, erasures
        self.code, self.codec = framing.code, codec_of(framing.code)
        self.check = check_of(framing.check, framing.code.k)
        self.packets, self.detector = framing.packets, framing.detector
        self.counters: Counter[str] = Counter()  # such as saturations; the caller reads and clears it

    def hard_decisions(self, samples: Numbers) -> Packed:
        return self.front_end.hard_decisions(samples)

    def weakest_of(self, samples: Numbers, rows: Integers) -> Weakest:
        return self.front_end.weakest_of(samples, rows)

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        """The XOR of both sources' words, and whether to send it."""
        protocol, frames, heard = PROTOCOLS[request.protocol], request.frames, request.heard_mask
        keeps_signs = protocol.forwards == Forwarding.DECODED_OR_SIGNS
        used, indicator = self.front_end.words_to_forward(protocol, heard), heard == BOTH_HEARD
        decoder = self._decoder(frames, trace)
        forwarded = np.zeros((frames, packed_size(self.code.n)), np.uint8)
        for source, (word, samples) in enumerate({"first": request.first, "second": request.second}.items()):
            rows = np.flatnonzero(used & (1 << source))
            if samples is None or not len(rows):
                continue
            some = slice(None) if len(rows) == frames else rows  # a slice copies nothing
            signs, weak = self.hard_decisions(samples[some]), self.weakest_of(samples, rows)
            codeword, passed = decoder.decode(word, rows, signs, request.crcs_or_tags[source][some], weak)
            forwarded[some] ^= np.where(passed[:, None], codeword, signs) if keeps_signs else codeword
            indicator[some] &= passed
        sent = indicator if protocol.selective else (used > 0) & protocol.relays
        header = RelayHeader(sent, indicator, self.framing.header_crc(forwarded))
        return RelayOutput(forwarded, header, candidates=decoder.candidates)

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        """Try the direct word, the relayed words, then their combinations, until one passes the CRC."""
        reception = self.front_end.reception(self, self._decoder(request.frames, trace), request)
        rows = reception.try_direct()
        heard_a_relay = reception.heard[1:, rows].any(axis=0) & PROTOCOLS[request.protocol].relays
        if len(rows := rows[heard_a_relay]):
            rows = reception.try_relayed(rows, self.codec.encode(self.framing.own_message(request)))
        heard_several = reception.heard[:, rows].sum(axis=0) > 1
        if len(rows := rows[heard_several]):
            self.framing.try_combining(reception, rows)
        return reception.output(self.packets.payload(reception.codeword))

    def decode(
        self, word: str, samples: Numbers, crc_or_tag: Integers, trace: Trace | None = None
    ) -> tuple[Packed, Flags]:
        """One word on its own: the codewords, and whether each passes against its CRC or tag."""
        rows, decoder = np.arange(len(samples)), self._decoder(len(samples), trace)
        return decoder.decode(
            word, rows, self.hard_decisions(samples), crc_or_tag, self.weakest_of(samples, rows)
        )

    def _decoder(self, frames: int, trace: Trace | None) -> WordDecoder:
        return WordDecoder(
            self.codec, self.detector, self.chase, self.erasures, np.zeros(frames, np.int16), trace
        )

"""The destination's tries of single words, and the book-keeping that every front end shares."""

from abc import ABC, abstractmethod

import numpy as np

from reference.arrays import Integers, Numbers, Packed, whole_rows
from reference.node.arithmetic import Arithmetic
from reference.node.decisions import decide, weakest
from reference.node.decoding import Weakest, WordDecoder
from reference.node.interface import RELAYED_WORDS, Case, ReceiveOutput, ReceiveRequest, Status


class Reception(ABC):
    """One `receive`. Each try takes the frames to try, and returns those that still fail.

    `heard` has a row for the direct word and one for each relay's.
    """

    def __init__(self, arithmetic: Arithmetic, decoder: WordDecoder, request: ReceiveRequest) -> None:
        self.arithmetic, self.decoder, self.request, self.trace = arithmetic, decoder, request, decoder.trace
        self.heard, self.relayed = request.heard_words, request.relayed
        self.direct_bits = arithmetic.hard_decisions(request.direct)
        if not self.heard[0].all():
            self.direct_bits[~self.heard[0]] = 0
        self.codeword = np.zeros_like(self.direct_bits)  # each frame's latest word
        self.status, self.case, self.decodes = np.zeros((3, request.frames), np.uint8)
        self.decoded: list[Packed] = []  # each relay's word, with the own codeword removed

    def try_direct(self) -> Integers:
        rows = np.flatnonzero(self.heard[0])
        bits = self.direct_bits if len(rows) == len(self.status) else self.direct_bits.take(rows, axis=0)
        self._attempt(
            "direct", Status.DIRECT, rows, bits, self.arithmetic.weakest_of(self.request.direct, rows)
        )
        return np.flatnonzero(self.status == Status.FAILED)

    def try_relayed(self, rows: Integers, own: Packed) -> Integers:
        """Each relay's word in turn. `own` is the codeword that this node sent."""
        self.own = own
        for relay, samples in enumerate(self.relayed):
            heard = rows[self.heard[1 + relay, rows]]
            self._try_relay(relay, heard, self.arithmetic.hard_decisions(samples))
            rows = rows[self.status[rows] == Status.FAILED]
        return rows

    @abstractmethod
    def try_combining(self, rows: Integers) -> None:
        """The heard words together, with no header to say how far each can be trusted."""

    def output(self, message: Packed) -> ReceiveOutput:
        return ReceiveOutput(message, self.status, self.case, self.decodes, self.decoder.candidates)

    def _try_relay(self, relay: int, rows: Integers, bits: Packed) -> Integers:
        """The relay's word is the XOR of both sources' words, so the own one is removed."""
        weak = self.arithmetic.weakest_of(self.relayed[relay], rows)
        others = (bits ^ self.own).take(rows, axis=0)
        failed = self._attempt(RELAYED_WORDS[relay], Status.RELAYED, rows, others, weak)
        self.decoded.append(self.codeword.copy())
        return failed

    def _try_soft_word(self, word: str, case: Case, rows: Integers, llr: Numbers, ties: Packed) -> Integers:
        self.case[rows] = case
        self._record(word, rows, llr=llr)
        return self._attempt(
            word, Status.COMBINED, rows, decide(llr, ties), lambda some, count: weakest(llr, count, rows=some)
        )

    def _attempt(self, word: str, status: Status, rows: Integers, bits: Packed, weak: Weakest) -> Integers:
        if not len(rows):
            return rows
        codeword, passed = self.decoder.decode(word, rows, bits, self.request.crc_or_tag[rows], weak)
        whole_rows(self.codeword)[rows] = whole_rows(codeword)
        self.decodes[rows] += 1
        self.status[rows[passed]] = status
        return rows[~passed]

    def _record(self, word: str, rows: Integers, **steps: Numbers) -> None:
        if self.trace and len(rows):
            self.trace.record(word, rows, **steps)

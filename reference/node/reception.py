"""The destination's tries, one method each, and their book-keeping."""

from collections.abc import Sequence

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, unpack, whole_rows
from reference.node.arithmetic import Arithmetic, LutValues
from reference.node.decisions import decide, weakest
from reference.node.decoding import Weakest, WordDecoder
from reference.node.interface import RELAYED_WORDS, Case, ReceiveOutput, ReceiveRequest, Status, relayed_words
from reference.node.protocols import RETRY_QUARTERS, numbered


class Reception:
    """One `receive`. Each try takes the frames to try, and returns those that still fail.

    `heard` has a row for the direct word and one for each relay's.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        decoder: WordDecoder,
        request: ReceiveRequest,
        crc_or_tag: Integers,
        heard: Flags,
    ) -> None:
        self.arithmetic, self.decoder, self.request, self.trace = arithmetic, decoder, request, decoder.trace
        self.crc_or_tag, self.heard, self.relayed = crc_or_tag, heard, relayed_words(request)
        self.direct_bits = arithmetic.hard_decisions(request.direct)
        if not heard[0].all():
            self.direct_bits[~heard[0]] = 0
        self.codeword = np.zeros_like(self.direct_bits)  # each frame's latest word
        self.status, self.case, self.decodes = np.zeros((3, len(request.direct)), np.uint8)
        self.decoded: list[Packed] = []  # each relay's word, with the own codeword removed
        self.luts: list[LutValues] = []  # of each relay. They are 0, and weigh nothing, where it is unheard

    def try_direct(self) -> Integers:
        rows = np.flatnonzero(self.heard[0])
        bits = self.direct_bits if len(rows) == len(self.status) else self.direct_bits.take(rows, axis=0)
        self._attempt(
            "direct", Status.DIRECT, rows, bits, self.arithmetic.weakest_of(self.request.direct, rows)
        )
        return np.flatnonzero(self.status == Status.FAILED)

    def try_relayed(self, rows: Integers, own: Packed) -> Integers:
        """Each relay's word with the own codeword removed; of bits also as it is, for a word sent alone."""
        self.own = own
        for relay, samples in enumerate(self.relayed):
            some, bits = rows[self.heard[1 + relay, rows]], self.arithmetic.hard_decisions(samples)
            weak = self.arithmetic.weakest_of(samples, some)
            some = self._attempt(
                RELAYED_WORDS[relay], Status.RELAYED, some, (bits ^ own).take(some, axis=0), weak
            )
            self.decoded.append(self.codeword.copy())
            if self.arithmetic.bits_only:
                self._attempt(numbered("alone", relay), Status.RELAYED, some, bits.take(some, axis=0), None)
            rows = rows[self.status[rows] == Status.FAILED]
        return rows

    def try_votes(self, rows: Integers) -> None:
        """The direct word is the anchor. Without it each relayed word is in turn, since any of them may be
        one source's word alone, which no other is near."""
        for turn in range(len(self.relayed)):
            self._vote(turn, rows)
            has_another = ~self.heard[0, rows] & (self.heard[:, rows].sum(axis=0) > turn + 1)
            if not len(rows := rows[has_another & (self.status[rows] == Status.FAILED)]):
                return

    def _vote(self, turn: int, rows: Integers) -> None:
        """Each word joins the anchor in the reading that is nearer, unless that is over n/4 bits away."""
        n, own, heard = self.decoder.codec.code.n, self.own[rows], self.heard[:, rows]
        is_anchor = heard & (heard.cumsum(axis=0) == turn + 1)
        relayed = [self.arithmetic.hard_decisions(samples[rows]) for samples in self.relayed]
        anchor, joined = self.direct_bits[rows], np.zeros(len(rows), np.bool_)
        for word, chosen in zip(relayed, is_anchor[1:], strict=True):
            anchor[chosen] = (word ^ own)[chosen]
        votes = _symbols(anchor, n).astype(np.int16)
        for word, may_join in zip(relayed, (heard & ~is_anchor)[1:], strict=True):
            as_it_is, removed = (np.bitwise_count(one ^ anchor).sum(axis=1) for one in (word, word ^ own))
            joins = may_join & (4 * np.minimum(as_it_is, removed) <= n)
            votes += joins[:, None] * _symbols(np.where((removed <= as_it_is)[:, None], word ^ own, word), n)
            joined |= joins
        self._try_soft_word(numbered("vote", turn), Case.ONE, rows[joined], votes[joined], anchor[joined])

    def weigh(self, relay: int, rows: Integers, lut: LutValues) -> None:
        """Comes before any combination of these frames, for each relay in turn."""
        self.luts.append(LutValues(*(np.zeros(len(self.status), values.dtype) for values in lut)))
        for column, values in zip(self.luts[-1], lut, strict=True):
            column[rows] = values
        self._record(numbered("lut", relay), rows, **lut._asdict())

    def try_maximal_ratio(self, word: str, rows: Integers) -> Integers:
        if not len(rows):
            return rows
        return self._combine(word, Case.ONE, rows, self._relayed_llrs(rows), [self.own] * len(self.luts))

    def try_reliability(self, rows: Integers, *, limited: bool) -> Integers:
        """Trust each relay by its L, and then by each retry's multiple of it."""
        for retry, quarters in enumerate(RETRY_QUARTERS[: self.request.retries + 1]):
            if len(rows):
                word = f"combined{retry}"
                weights = [self.arithmetic.retry(lut.reliability[rows], quarters) for lut in self.luts]
                self._record(word, rows, reliability=np.stack(weights, 1) if weights[1:] else weights[0])
                if limited:
                    weights = list(map(self.arithmetic.limit, self._relayed_llrs(rows), weights))
                toward = [self.own] * len(weights) if limited else self.decoded
                rows = self._combine(word, Case.TWO, rows, weights, toward)
        return rows

    def try_reliability_minus(self, rows: Integers) -> None:
        if len(rows):
            reliability = self.luts[0].reliability_minus[rows]
            self._record("combined0", rows, reliability=reliability)
            self._combine("combined0", Case.THREE, rows, [reliability], self.decoded)

    def output(self, message: Packed) -> ReceiveOutput:
        return ReceiveOutput(message, self.status, self.case, self.decodes, self.decoder.candidates)

    def _relayed_llrs(self, rows: Integers) -> list[Numbers]:
        return [
            self._llr(RELAYED_WORDS[relay], samples, self.heard[1 + relay], lut.relayed_gain[rows], rows)
            for relay, (samples, lut) in enumerate(zip(self.relayed, self.luts, strict=True))
        ]

    def _llr(self, word: str, samples: Numbers, heard: Flags, gain: Numbers, rows: Integers) -> Numbers:
        llr = self.arithmetic.llr(samples.take(rows, axis=0), gain)
        if self.trace:
            self._record(word, rows[heard[rows]], llr=llr[heard[rows]])
        return llr

    def _combine(
        self, word: str, case: Case, rows: Integers, weights: Sequence[Numbers], toward: Sequence[Packed]
    ) -> Integers:
        """Attempt the direct LLRs, moved by each relay's weight toward its word, one relay after another."""
        gain = np.max([lut.direct_gain[rows] for lut in self.luts], axis=0) * self.heard[0, rows]
        llr = self._llr("direct", self.request.direct, self.heard[0], gain, rows)
        for weight, bits in zip(weights, toward, strict=True):
            llr = self.arithmetic.combine(llr, weight.reshape(len(rows), -1), bits.take(rows, axis=0))
        return self._try_soft_word(word, case, rows, llr, self.direct_bits.take(rows, axis=0))

    def _try_soft_word(self, word: str, case: Case, rows: Integers, llr: Numbers, ties: Packed) -> Integers:
        self.case[rows] = case
        self._record(word, rows, llr=llr)
        return self._attempt(
            word, Status.COMBINED, rows, decide(llr, ties), lambda some, count: weakest(llr, count, rows=some)
        )

    def _attempt(self, word: str, status: Status, rows: Integers, bits: Packed, weak: Weakest) -> Integers:
        if not len(rows):
            return rows
        codeword, passed = self.decoder.decode(word, rows, bits, self.crc_or_tag[rows], weak)
        whole_rows(self.codeword)[rows] = whole_rows(codeword)
        self.decodes[rows] += 1
        self.status[rows[passed]] = status
        return rows[~passed]

    def _record(self, word: str, rows: Integers, **steps: Numbers) -> None:
        if self.trace and len(rows):
            self.trace.record(word, rows, **steps)


def _symbols(words: Packed, n: int) -> Numbers:
    return 1 - 2 * unpack(words, n).view(np.int8)

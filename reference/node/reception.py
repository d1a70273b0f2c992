"""The destination's tries, one method each, and their book-keeping."""

import numpy as np

from reference.arrays import Integers, Numbers, Packed, whole_rows
from reference.node.arithmetic import Arithmetic, LutValues
from reference.node.decisions import decide, quantise, weakest
from reference.node.decoding import Weakest, WordDecoder
from reference.node.interface import Case, ReceiveOutput, ReceiveRequest, Status
from reference.node.protocols import RETRY_QUARTERS


class Reception:
    """One `receive`. Each try takes the frames to try, and returns those that still fail."""

    def __init__(
        self, arithmetic: Arithmetic, decoder: WordDecoder, request: ReceiveRequest, crc_or_tag: Integers
    ) -> None:
        self.arithmetic, self.decoder, self.request, self.crc_or_tag = (
            arithmetic,
            decoder,
            request,
            crc_or_tag,
        )
        self.trace = decoder.trace
        self.direct_bits = quantise(request.direct)
        self.codeword = np.zeros_like(self.direct_bits)  # each frame's latest word
        self.status, self.case, self.decodes = np.zeros((3, len(request.direct)), np.uint8)

    def direct(self, rows: Integers) -> Integers:
        bits = self.direct_bits if len(rows) == len(self.status) else self.direct_bits.take(rows, axis=0)
        return self._attempt("direct", Status.DIRECT, rows, bits, self._among(self.request.direct, rows))

    def relayed(self, rows: Integers, own: Packed) -> Integers:
        """The relay's word, with the own codeword removed."""
        bits = (quantise(self.request.relayed) ^ own).take(rows, axis=0)
        rows = self._attempt("relayed", Status.RELAYED, rows, bits, self._among(self.request.relayed, rows))
        self.own, self.relayed_word = own, self.codeword.copy()
        return rows

    def weigh(self, rows: Integers, lut: LutValues) -> None:
        """Comes before any combination of these frames."""
        self.lut = LutValues(*(np.zeros(len(self.status), values.dtype) for values in lut))
        for column, values in zip(self.lut, lut, strict=True):
            column[rows] = values
        if self.trace:
            self.trace.record("lut", rows, **lut._asdict())

    def maximal_ratio(self, word: str, rows: Integers) -> Integers:
        if not len(rows):
            return rows
        return self._combine(word, Case.ONE, rows, self._relayed_llr(rows), self.own)

    def with_reliability(self, rows: Integers, *, limited: bool) -> Integers:
        """Trust the relay by L, and then by each retry's multiple of it."""
        for retry, quarters in enumerate(RETRY_QUARTERS[: self.request.retries + 1]):
            if len(rows):
                word = f"combined{retry}"
                reliability = self.arithmetic.retry(self.lut.reliability[rows], quarters)
                self._record(word, rows, reliability=reliability)
                if limited:
                    weight = self.arithmetic.limit(self._relayed_llr(rows), reliability)
                    rows = self._combine(word, Case.TWO, rows, weight, self.own)
                else:
                    rows = self._combine(word, Case.TWO, rows, reliability, self.relayed_word)
        return rows

    def with_reliability_minus(self, rows: Integers) -> Integers:
        if not len(rows):
            return rows
        reliability = self.lut.reliability_minus[rows]
        self._record("combined0", rows, reliability=reliability)
        return self._combine("combined0", Case.THREE, rows, reliability, self.relayed_word)

    def output(self, message: Packed) -> ReceiveOutput:
        return ReceiveOutput(message, self.status, self.case, self.decodes, self.decoder.candidates)

    def _relayed_llr(self, rows: Integers) -> Numbers:
        llr = self.arithmetic.llr(self.request.relayed.take(rows, axis=0), self.lut.relayed_gain[rows])
        self._record("relayed", rows, llr=llr)
        return llr

    def _combine(self, word: str, case: Case, rows: Integers, weight: Numbers, toward: Packed) -> Integers:
        """Attempt the direct LLRs, moved by `weight` toward a word."""
        self.case[rows] = case
        direct_llr = self.arithmetic.llr(self.request.direct.take(rows, axis=0), self.lut.direct_gain[rows])
        llr = self.arithmetic.combine(direct_llr, weight.reshape(len(rows), -1), toward.take(rows, axis=0))
        self._record("direct", rows, llr=direct_llr)
        self._record(word, rows, llr=llr)
        bits = decide(llr, self.direct_bits.take(rows, axis=0))
        return self._attempt(
            word, Status.COMBINED, rows, bits, lambda some, count: weakest(llr, count, rows=some)
        )

    def _attempt(self, word: str, status: Status, rows: Integers, bits: Packed, weak: Weakest) -> Integers:
        codeword, passed = self.decoder.decode(word, rows, bits, self.crc_or_tag[rows], weak)
        whole_rows(self.codeword)[rows] = whole_rows(codeword)
        self.decodes[rows] += 1
        self.status[rows[passed]] = status
        return rows[~passed]

    def _among(self, samples: Numbers, rows: Integers) -> Weakest:
        return lambda some, count: weakest(samples, count, self.arithmetic.sample_centre, rows[some])

    def _record(self, word: str, rows: Integers, **stages: Numbers) -> None:
        if self.trace:
            self.trace.record(word, rows, **stages)

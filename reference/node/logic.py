"""The relay's and the destination's logic. The float and fixed models differ only in their arithmetic."""

from abc import ABC, abstractmethod
from collections import Counter

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals, whole_rows
from reference.codes.check import check_of
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.node.decisions import decide, quantise
from reference.node.seam import (
    Case,
    ReceiveInput,
    ReceiveOutput,
    RelayHeader,
    RelayInput,
    RelayOutput,
    Status,
)
from reference.node.trace import Trace

# L for Case II's first try and for each retry, in quarters.
RETRY_QUARTERS = (4, 2, 6, 1, 3)


class Node(ABC):
    """A node never sees the transmitted truth and never draws noise. One thread uses it at a time."""

    def __init__(self, code: Code, check: str) -> None:
        self.code = code
        self.codec = codec_of(code)
        self.check = check_of(check, code.k)
        self.counters: Counter[str] = Counter()  # such as saturations; the caller reads and clears it

    @abstractmethod
    def sample(self, received: Reals) -> Numbers:
        """The front end: channel values as the node gets them."""

    @abstractmethod
    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        """The four links as the node knows them. `error_db` is the error of each SNR estimate."""

    @abstractmethod
    def direct_llr(self, request: ReceiveInput, rows: Integers) -> Numbers: ...

    @abstractmethod
    def relayed_llr(self, request: ReceiveInput, rows: Integers) -> Numbers: ...

    @abstractmethod
    def reliability(self, request: ReceiveInput, rows: Integers, quarters: int) -> Numbers:
        """L, times quarters / 4."""

    @abstractmethod
    def reliability_minus(self, request: ReceiveInput, rows: Integers) -> Numbers:
        """L⁻, never below 0."""

    @abstractmethod
    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        """direct_llr + weight where the word's bit is 0, - weight where it is 1.

        `weight` has a column for each bit, or one for the whole frame.
        """

    def relay(self, request: RelayInput, trace: Trace | None = None) -> RelayOutput:
        rows = np.arange(len(request.first))
        forwarded, indicator = self.decode("first", rows, quantise(request.first), request.first_crc, trace)
        if request.second is not None:
            second, passed = self.decode("second", rows, quantise(request.second), request.second_crc, trace)
            forwarded, indicator = forwarded ^ second, indicator & passed
        sent = indicator if request.protocol == "sdf" else np.full(len(rows), request.protocol != "direct")
        return RelayOutput(forwarded, RelayHeader(sent, indicator, self.check.crc(forwarded)))

    def receive(self, request: ReceiveInput, trace: Trace | None = None) -> ReceiveOutput:
        """Try the direct word, the relayed word, then their combination, until one passes the CRC."""
        header, reception = request.header, _Reception(self, request, trace)
        rows = reception.attempt("direct", Status.DIRECT, reception.all_rows, reception.direct_bits)
        rows = rows[header.sent[rows]]
        if request.protocol == "direct" or not len(rows):
            return reception.output()

        own = self.codec.encode(request.own_message)
        relayed_bits = (quantise(request.relayed) ^ own).take(rows, axis=0)
        rows = reception.attempt("relayed", Status.RELAYED, rows, relayed_bits)
        relayed = reception.codeword.copy()

        trusted = header.indicator[rows] | (request.protocol != "1bsf")
        intact = self.check.passes(relayed ^ own, header.crc)[rows]

        # Case I: the relay decoded both words, so combine the two links at maximal ratio.
        if len(first := rows[trusted]):
            reception.combine(Case.ONE, 0, first, self.relayed_llr(request, first), own)
        # Case II: the relay's word has errors but arrived intact, so trust each of its bits by L.
        second = rows[~trusted & intact]
        for retry, quarters in enumerate(RETRY_QUARTERS[: request.retries + 1]):
            if len(second):
                weight = self.reliability(request, second, quarters)
                second = reception.combine(Case.TWO, retry, second, weight, relayed)
        # Case III: it was damaged on the way as well, so trust each bit by L⁻.
        if len(third := rows[~trusted & ~intact]):
            reception.combine(Case.THREE, 0, third, self.reliability_minus(request, third), relayed)
        return reception.output()

    def decode(
        self, word: str, rows: Integers, bits: Packed, crc: Integers, trace: Trace | None
    ) -> tuple[Packed, Flags]:
        """The decoded codewords, and whether each passes its CRC."""
        codeword, corrected = self.codec.decode(bits)
        if trace:
            syndromes = self.codec.syndromes(bits)
            locator, length = self.codec.locator(syndromes)
            trace.record(word, rows, bits=bits, syndromes=syndromes, locator=locator, locator_length=length)
            trace.record(word, rows, codeword=codeword, corrected=corrected, crc=self.check.crc(codeword))
        return codeword, self.check.passes(codeword, crc)


class _Reception:
    """The book-keeping of one `receive`: each frame's latest word, status, case and decode count."""

    def __init__(self, node: Node, request: ReceiveInput, trace: Trace | None) -> None:
        self.node, self.request, self.trace = node, request, trace
        self.direct_bits = quantise(request.direct)
        self.all_rows = np.arange(len(request.direct))
        self.codeword = np.empty_like(self.direct_bits)
        self.status, self.case, self.decodes = np.zeros((3, len(request.direct)), np.uint8)

    def attempt(self, word: str, status: Status, rows: Integers, bits: Packed) -> Integers:
        """Decode one candidate for these frames. Returns the frames that still fail."""
        codeword, passed = self.node.decode(word, rows, bits, self.request.source_crc[rows], self.trace)
        whole_rows(self.codeword)[rows] = whole_rows(codeword)
        self.decodes[rows] += 1
        self.status[rows[passed]] = status
        return rows[~passed]

    def combine(self, case: Case, retry: int, rows: Integers, weight: Numbers, word: Packed) -> Integers:
        """Attempt the direct LLRs, moved by `weight` toward `word`. Returns the frames that still fail."""
        name = f"combined{retry}"
        self.case[rows] = case
        direct_llr = self.node.direct_llr(self.request, rows)
        llr = self.node.combine(direct_llr, weight.reshape(len(rows), -1), word.take(rows, axis=0))
        if self.trace:
            self.trace.record("direct", rows, llr=direct_llr)
            if case == Case.ONE:
                self.trace.record("relayed", rows, llr=weight)
            else:
                self.trace.record(name, rows, reliability=weight)
            self.trace.record(name, rows, llr=llr)
        return self.attempt(name, Status.COMBINED, rows, decide(llr, self.direct_bits.take(rows, axis=0)))

    def output(self) -> ReceiveOutput:
        return ReceiveOutput(self.node.codec.message(self.codeword), self.status, self.case, self.decodes)

"""How a destination that has soft samples combines its words: it weighs and adds their LLRs."""

from collections.abc import Sequence

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed
from reference.node.arithmetic import Arithmetic, LutValues
from reference.node.decoding import WordDecoder
from reference.node.interface import RELAYED_WORDS, Case, ReceiveRequest, RelayHeader
from reference.node.protocols import PROTOCOLS, RETRY_QUARTERS, SoftCombiner, numbered
from reference.node.reception import Reception


class WeighingReception(Reception):
    def __init__(self, arithmetic: Arithmetic, decoder: WordDecoder, request: ReceiveRequest) -> None:
        super().__init__(arithmetic, decoder, request)
        self.combiner = PROTOCOLS[request.protocol].combiner
        self.luts: list[LutValues] = []  # of each relay. They are 0, and weigh nothing, where it is unheard

    def try_combining(self, rows: Integers) -> None:
        self._weigh_by_measured_snrs(rows)
        self._combine_in_turn(rows)

    def try_combining_by_header(self, rows: Integers, header: RelayHeader, lut: LutValues) -> None:
        """The paper's three cases, which the header tells apart. `lut` comes from the links' known SNRs."""
        self._weigh(0, rows, lut)
        if self.combiner == SoftCombiner.LIMITED_LLR:
            self._combine_in_turn(rows)
            return
        trusted = header.indicator[rows] | (self.combiner is None)
        intact = self.decoder.detector.passes(self.decoded[0] ^ self.own, header.crc)[rows]
        # Case I: the relay decoded both words, so combine the two links at maximal ratio.
        self._try_maximal_ratio("combined0", rows[trusted])
        # Case II: the relay's word has errors but arrived intact, so trust each of its bits by L.
        self._try_reliability(rows[~trusted & intact], limited=False)
        # Case III: it was damaged on the way as well, so trust each bit by L⁻.
        self._try_reliability_minus(rows[~trusted & ~intact])

    def _combine_in_turn(self, rows: Integers) -> None:
        """With no header to tell the cases apart, try each and let the CRC decide."""
        rows = self._try_maximal_ratio("mrc", rows)
        if self.combiner:
            self._try_reliability(rows, limited=self.combiner == SoftCombiner.LIMITED_LLR)

    def _weigh_by_measured_snrs(self, rows: Integers) -> None:
        """A relay's downlink stands in for its uplinks, which the destination never hears.

        It also stands in for a direct word that was not heard.
        """
        heard, indices = self.heard[:, rows], []
        words = self.request.direct, *self.relayed
        for name, word, was_heard in zip(("direct", *RELAYED_WORDS), words, heard, strict=False):
            magnitude, index = self.arithmetic.snr(word.take(rows, axis=0))
            indices.append(index)
            if self.trace:
                measured = {"magnitude": magnitude[was_heard], "snr_index": index[was_heard]}
                self.trace.record(name, rows[was_heard], **measured)
        for relay, (index, was_heard) in enumerate(zip(indices[1:], heard[1:], strict=True)):
            direct = np.where(heard[0], indices[0], index)
            links = np.stack([direct, index, index, index], axis=1)
            self._weigh(relay, rows[was_heard], self.arithmetic.lut(links[was_heard]))

    def _weigh(self, relay: int, rows: Integers, lut: LutValues) -> None:
        """It comes before any combination of these frames, for each relay in turn."""
        self.luts.append(LutValues(*(np.zeros(len(self.status), values.dtype) for values in lut)))
        for column, values in zip(self.luts[-1], lut, strict=True):
            column[rows] = values
        self._record(numbered("lut", relay), rows, **lut._asdict())

    def _try_maximal_ratio(self, word: str, rows: Integers) -> Integers:
        if not len(rows):
            return rows
        return self._combine(word, Case.ONE, rows, self._relayed_llrs(rows), [self.own] * len(self.luts))

    def _try_reliability(self, rows: Integers, *, limited: bool) -> Integers:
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

    def _try_reliability_minus(self, rows: Integers) -> None:
        if len(rows):
            reliability = self.luts[0].reliability_minus[rows]
            self._record("combined0", rows, reliability=reliability)
            self._combine("combined0", Case.THREE, rows, [reliability], self.decoded)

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

"""One word at a time: decode it, check it, and where it fails, search among its weakest positions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reference.arrays import Flags, Integers, Packed
from reference.codes.check import ErrorDetector
from reference.codes.codec import Codec
from reference.codes.erasures import NO_SOLUTION, solver_of
from reference.node.trace import Trace

# `decisions.weakest`, for some of a word's rows and a count. None for a word of bits, which has no weakest.
Weakest = Callable[[Integers, int], tuple[Integers, Integers]] | None


@dataclass
class WordDecoder:
    """Serves one operation on one batch. `candidates` counts each frame's Chase flips or erasure searches."""

    codec: Codec
    detector: ErrorDetector
    chase: int
    erasures: int
    candidates: Integers
    trace: Trace | None

    def decode(
        self, word: str, rows: Integers, bits: Packed, crc_or_tag: Integers, weakest: Weakest
    ) -> tuple[Packed, Flags]:
        """The codewords, and whether each passes. One that the search cannot correct stays as it was."""
        codeword, corrected = self.codec.decode(bits)
        passed = self.detector.passes(codeword, crc_or_tag)
        if trace := self.trace:
            syndromes = self.codec.syndromes(bits)
            locator, length = self.codec.locator(syndromes)
            trace.record(word, rows, bits=bits, syndromes=syndromes, locator=locator, locator_length=length)
            crc = self.detector.traced(codeword, crc_or_tag)
            trace.record(word, rows, codeword=codeword, corrected=corrected, crc=crc)
        count = min(self.chase or self.erasures, self.codec.code.n)
        if count and weakest and len(failed := np.flatnonzero(~passed)):
            search, searched = self._chase if self.chase else self._erase, bits.take(failed, axis=0)
            solved = search(word, rows[failed], searched, crc_or_tag[failed], *weakest(failed, count))
            codeword[failed[solved]], passed[failed[solved]] = searched[solved], True
        return codeword, passed

    def _chase(
        self, word: str, rows: Integers, bits: Packed, crc_or_tag: Integers, positions: Integers, _: Integers
    ) -> Flags:
        flips = self.codec.chase(
            bits, positions, self.detector.terms, self.detector.mismatch(bits, crc_or_tag)
        )
        self.candidates[rows] += np.where(flips > 0, flips, 2 ** positions.shape[1] - 1)
        if self.trace:
            self.trace.record(word, rows, weakest=positions, flips=flips)
        return flips > 0

    def _erase(
        self, word: str, rows: Integers, bits: Packed, tags: Integers, positions: Integers, erased: Integers
    ) -> Flags:
        """A word with nothing to erase counts as not searched."""
        further = solver_of(self.codec.code, self.detector).solve(bits, positions, erased, tags)
        further[erased == 0] = NO_SOLUTION
        self.candidates[rows] += erased > 0
        if self.trace:
            self.trace.record(word, rows, weakest=positions, erased=erased, further_errors=further)
        return np.asarray(further != NO_SOLUTION)

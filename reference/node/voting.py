"""How a destination that has only bits combines its words: they vote, bit by bit."""

import numpy as np

from reference.arrays import Integers, Numbers, Packed, unpack
from reference.node.interface import Case, Status
from reference.node.protocols import numbered
from reference.node.reception import Reception


class VotingReception(Reception):
    def try_combining(self, rows: Integers) -> None:
        """Words vote around an anchor, which is the direct word if that was heard.

        Otherwise each relayed word is the anchor in turn. Any of them may be one source's word alone, and
        then no other word is near it.
        """
        for turn in range(len(self.relayed)):
            self._vote(turn, rows)
            words_heard = self.heard[:, rows].sum(axis=0)
            has_another_anchor = ~self.heard[0, rows] & (words_heard > turn + 1)
            rows = rows[has_another_anchor & (self.status[rows] == Status.FAILED)]
            if not len(rows):
                return

    def _try_relay(self, relay: int, rows: Integers, bits: Packed) -> Integers:
        """A relay that heard one source sends that word alone, so its word is also tried as it is."""
        rows = super()._try_relay(relay, rows, bits)
        return self._attempt(numbered("alone", relay), Status.RELAYED, rows, bits.take(rows, axis=0), None)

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


def _symbols(words: Packed, n: int) -> Numbers:
    return 1 - 2 * unpack(words, n).view(np.int8)

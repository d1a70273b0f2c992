"""A search for the slowest input of the core's relay and of its destination. It proves no bound.

The search starts from damaged words of many kinds. It then changes the slowest at random, and keeps each
change that costs no fewer instructions. Most words are checked against a wrong tag or CRC, because a word
that passes ends the work.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from fixedpoint.model import FixedModel
from hwlink.timing.emulated_core import EmulatedCore
from reference.arrays import Flags, Integers, Numbers, Packed, pack, unpack
from reference.node.interface import RELAYED_WORDS
from reference.node.protocols import PROTOCOLS

_INSTRUCTIONS_A_STEP = 100_000  # a slower core gets fewer steps, so that no search takes long


@dataclass(frozen=True)
class _Words:
    """What a node hears. The arrays have a row for each word: the direct one, and then each relay's."""

    protocol: str
    messages: Packed  # the other source's, and the own one
    errors: Flags
    sizes: Integers  # of the samples
    hears_direct: bool
    links: Integers  # `links`, `indicator` and `relay_crc_holds` are read only under ideal framing
    indicator: bool = False
    relay_crc_holds: bool = True
    checks_hold: bool = False  # whether the node is given the sources' true CRCs or tags


class Search:
    def __init__(self, core: EmulatedCore, protocols: Sequence[str], retries: int, steps: int) -> None:
        self._core, self._protocols, self._retries, self._steps = core, protocols, retries, steps
        self._profile, self._node = core.profile, FixedModel(core.profile)
        self._random = np.random.default_rng(0)

    def slowest_relay(self) -> int:
        return self._climb(self._node.framing.relay_input.stage, word_count=2)

    def slowest_receive(self) -> int:
        return self._climb(self._node.framing.receive_input.stage, word_count=1 + self._profile.relays)

    def _climb(self, stage: str, word_count: int) -> int:
        def cost(words: _Words) -> int:
            return self._core.instructions(stage, self._values(words))

        starts = ((cost(words), words) for words in self._starts(word_count))
        most, slowest = max(starts, key=lambda start: start[0])
        moves: list[Callable[[_Words], _Words]] = [self._flip_bits, self._move_errors, self._change_messages]
        if self._profile.adc_max:
            moves += [self._change_sizes, self._change_slope, self._change_header]
        for _ in range(self._steps * _INSTRUCTIONS_A_STEP // max(most, _INSTRUCTIONS_A_STEP)):
            changed = moves[self._random.integers(len(moves))](slowest)
            if (instructions := cost(changed)) >= most:
                most, slowest = instructions, changed
        return most

    def _values(self, words: _Words) -> dict[str, Any]:
        """The inputs of every stage, under their names in the vectors."""
        node, (other, own) = self._node, words.messages
        other_word, own_word = unpack(node.codec.encode(words.messages), node.code.n).astype(bool)
        direct = self._heard(words, other_word)[0]
        relayed = self._heard(words, other_word ^ own_word)[1:]
        # Under packet framing these CRCs are 0, which is also the tag of both messages.
        other_crc, own_crc, relay_crc = node.framing.header_crc(np.stack([other, own, other ^ own]))
        wrong = not words.checks_hold
        return {
            **dict.fromkeys(("first_crc", "first_tag", "source_crc", "source_tag"), other_crc ^ wrong),
            **dict.fromkeys(("second_crc", "second_tag"), own_crc ^ wrong),
            **dict(zip(RELAYED_WORDS, relayed, strict=False)),
            "protocol": PROTOCOLS[words.protocol].number,
            "retries": self._retries,
            "first": direct,
            "second": self._heard(words, own_word)[1],
            "direct": direct if words.hears_direct else None,
            "own_message": own,
            "own_payload": own,
            "own_tag": 0,
            "sent": True,
            "indicator": words.indicator,
            "relay_crc": relay_crc ^ (not words.relay_crc_holds),
            "links": words.links,
        }

    def _heard(self, words: _Words, sent: Flags) -> Numbers:
        """One codeword, with each row's errors and sizes."""
        codes = np.where(sent ^ words.errors, ~words.sizes, words.sizes)
        return self._node.front_end.sample(codes, adc=np.asarray)

    def _starts(self, word_count: int) -> Iterator[_Words]:
        profile, t = self._profile, self._profile.code.t
        # Where the direct word is missing, a bits-only node votes once for each relay.
        direct_words = (True, False) if word_count > 2 else (True,)
        error_counts = {t, t + 1, t + profile.erasures // 2, profile.code.n // 9}
        first_sizes = {profile.adc_max // divisor for divisor in (1, 2, 4, 8)}
        kinds = product(self._protocols, direct_words, sorted(error_counts), sorted(first_sizes))
        for protocol, hears_direct, error_count, first_size in kinds:
            errors = np.stack([self._errors(error_count) for _ in range(word_count)])
            sizes = np.tile(self._falling(first_size, 0), (word_count, 1))
            links = self._random.integers(profile.lut_entries, size=4)
            words = _Words(protocol, self._messages(), errors, sizes, hears_direct, links)
            yield words
            if profile.chase and error_count == t:
                yield self._passing_at_the_last_flip(words)

    def _passing_at_the_last_flip(self, words: _Words) -> _Words:
        """Chase decodes the flips that pass once more, so a late success is slower than a failure."""
        errors, sizes = words.errors.copy(), np.maximum(words.sizes, 1)
        weakest = slice(-self._profile.chase, None)
        errors[:, weakest], sizes[:, weakest] = True, 0
        return replace(words, errors=errors, sizes=sizes, checks_hold=True)

    def _messages(self) -> Packed:
        """Under packet framing, each has the tag 0."""
        packets = self._node.framing.packets
        ones = self._random.choice([0.5, 0.95])
        payloads = pack(self._random.random((2, packets.payload_bits)) < ones)
        return packets.append_crc(payloads, np.zeros(2, np.uint32))

    def _errors(self, count: int) -> Flags:
        return self._random.permutation(self._profile.code.n) < count

    def _falling(self, first: int, last: int) -> Integers:
        """Each sample is weaker than those before it, so a node that ranks them must note every one."""
        return np.linspace(first, last, self._profile.code.n).round().astype(np.int16)

    def _some_rows(self, words: _Words) -> slice:
        """One word, or now and then all of them."""
        row = int(self._random.integers(len(words.errors)))
        return slice(None) if self._random.random() < 0.25 else slice(row, row + 1)

    def _flip_bits(self, words: _Words) -> _Words:
        errors = words.errors.copy()
        errors[self._some_rows(words)] ^= self._errors(self._random.choice([1, 2, 3, 6]))
        return replace(words, errors=errors)

    def _move_errors(self, words: _Words) -> _Words:
        errors = words.errors.copy()
        errors[self._some_rows(words)] = self._errors(
            self._profile.code.t + self._random.choice([0, 1, 2, 8])
        )
        return replace(words, errors=errors)

    def _change_messages(self, words: _Words) -> _Words:
        return replace(words, messages=self._messages())

    def _change_sizes(self, words: _Words) -> _Words:
        random, n = self._random, self._profile.code.n
        largest = min(random.choice([1, 8, self._profile.adc_max]), self._profile.adc_max)
        chosen = random.random(n) < random.choice([0.01, 0.1, 1])
        sizes = words.sizes.copy()
        sizes[self._some_rows(words), chosen] = random.integers(largest + 1, size=n)[chosen]
        return replace(words, sizes=sizes)

    def _change_slope(self, words: _Words) -> _Words:
        first, last = self._random.integers(self._profile.adc_max + 1, size=2)
        sizes = words.sizes.copy()
        sizes[self._some_rows(words)] = self._falling(first, last // 16)
        return replace(words, sizes=sizes)

    def _change_header(self, words: _Words) -> _Words:
        indicator, relay_crc_holds = self._random.random(2) < 0.5
        return replace(
            words,
            protocol=str(self._random.choice(self._protocols)),
            links=self._random.integers(self._profile.lut_entries, size=4),
            indicator=indicator,
            relay_crc_holds=relay_crc_holds,
        )

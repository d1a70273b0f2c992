"""A node's stages on a user's arrays: one word, or a batch along the leading axes."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from reference.arrays import Bits, Integers, Numbers, pack, unpack
from reference.channel.links import Link
from reference.codes.code import Code, Decoded
from reference.codes.erasures import solver_of
from reference.errors import InputError
from reference.node import decisions
from reference.node.arithmetic import LutValues, SnrValues
from reference.node.logic import Node
from reference.node.protocols import RETRY_QUARTERS
from twrelay.nodes.arguments import BIT, REAL, TAG, Arguments, Kind, each_value
from twrelay.nodes.outputs import Locator, Solved
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, code_of, link_gains, payload_bits_of, rate_of

RETRY = Kind(np.uint8, 0, len(RETRY_QUARTERS) - 1)


class Kinds(NamedTuple):
    """What a model's numbers may be."""

    sample: Kind
    link: Kind
    gain: Kind
    llr: Kind
    reliability: Kind


class Stages(ABC):
    """Samples, links and LLRs are in the model's own terms. Words are arrays of bits, first bit first."""

    scenario: Scenario
    code: Code
    payload_bits: int

    def __init__(self, scenario: ScenarioSource = None, /, **settings: Unpack[Settings]) -> None:
        self.scenario = resolve(scenario, settings)
        self.code, self.payload_bits = code_of(self.scenario), payload_bits_of(self.scenario)
        self._kinds = self._kinds_of_numbers()

    @abstractmethod
    def _kinds_of_numbers(self) -> Kinds: ...

    @abstractmethod
    def _new_model(self) -> Node: ...

    @cached_property
    def _model(self) -> Node:
        return self._new_model()

    @property
    def _soft(self) -> Kinds:
        if not self._model.front_end.soft_stages:
            raise InputError("a bits-only node has no stage for samples or LLRs; make it with adc_bits=8")
        return self._kinds

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes a model of its own, with its own counters."""
        return {name: value for name, value in vars(self).items() if name != "_model"}

    def adc(self, received: ArrayLike) -> Numbers:
        """The samples for these `received` values, whose noise has variance 1/2. A bits-only node's are bits.

        >>> from twrelay import FixedNode
        >>> FixedNode().adc([-0.5, 9.0]).tolist()
        [-16, 127]
        """
        batch = each_value(received=(received, REAL))
        samples = self._model.sample(batch["received"][:, None])  # each value as a word of its own
        return batch.shaped(replace(self._model.front_end, n=1).unpacked(samples)[:, 0])

    def links(self, ebn0_db: ArrayLike) -> Numbers:
        """The scenario's direct link, two uplinks and downlink at `ebn0_db`, as `lut` and `receive` take
        them.

        >>> from twrelay import FixedNode
        >>> FixedNode(h=0.5).links(5).tolist()
        [74, 98, 98, 98]
        """
        batch = each_value(ebn0_db=(ebn0_db, REAL))
        root_energy = np.sqrt(rate_of(self.scenario) * 10 ** (batch["ebn0_db"] / 10))
        return batch.shaped(self._model.estimate(np.outer(root_energy, link_gains(self.scenario)), None))

    def quantise(self, samples: ArrayLike) -> Bits:
        """The bit of each of the `samples`: 1 if it is negative.

        >>> from twrelay import FixedNode
        >>> FixedNode().quantise([-3, 0, 5]).tolist()
        [1, 0, 0]
        """
        batch = each_value(samples=(samples, self._soft.sample))
        return batch.shaped(unpack(decisions.quantise(batch["samples"][:, None]), 1)[:, 0])

    def snr(self, samples: ArrayLike) -> SnrValues:
        """A link's `magnitude` sum and `snr_index`, measured from the n `samples` of a word.

        >>> from twrelay import FixedNode
        >>> int(FixedNode(framing="packet").snr([31] * 127).snr_index)
        79
        """
        batch = self._words_of(samples)
        return SnrValues(*map(batch.shaped, self._model.snr(batch["samples"])))

    def lut(self, links: ArrayLike) -> LutValues:
        """The table values for four `links`: both gains, L as `reliability`, and L⁻ as `reliability_minus`.

        >>> from twrelay import FixedNode
        >>> int(FixedNode().lut([80, 80, 80, 80]).reliability)  # 2.46, in steps of 1/8
        20
        """
        batch = Arguments(links=(links, self._soft.link, len(Link)))
        return LutValues(*map(batch.shaped, self._model.lut(batch["links"])))

    def llr(self, sample: ArrayLike, gain: ArrayLike) -> Numbers:
        """The log-likelihood ratio (LLR) of a `sample`, given its link's `gain` from `lut`.

        >>> from twrelay import FixedNode
        >>> node = FixedNode()
        >>> int(node.llr(31, node.lut([80] * 4).direct_gain))
        32
        """
        batch = each_value(sample=(sample, self._soft.sample), gain=(gain, self._soft.gain))
        return batch.shaped(self._model.llr(batch["sample"][:, None], batch["gain"])[:, 0])

    def retry(self, reliability: ArrayLike, retry: int) -> Numbers:
        """L for a further try: `reliability` times 1, 1/2, 3/2, 1/4 or 3/4, for `retry` 0 to 4.

        >>> from twrelay import FixedNode
        >>> int(FixedNode().retry(20, 2))
        30
        """
        batch = each_value(reliability=(reliability, self._soft.reliability), retry=(retry, RETRY))
        weights = np.stack([self._model.retry(batch["reliability"], each) for each in RETRY_QUARTERS])
        return batch.shaped(weights[batch["retry"], np.arange(batch.words)])

    def limit(self, llr: ArrayLike, reliability: ArrayLike) -> Numbers:
        """The `llr`, brought within ±`reliability`.

        >>> from twrelay import FixedNode
        >>> FixedNode().limit([-50, 7], 20).tolist()
        [-20, 7]
        """
        batch = each_value(llr=(llr, self._soft.llr), reliability=(reliability, self._soft.reliability))
        return batch.shaped(self._model.limit(batch["llr"][None], batch["reliability"][None])[0])

    def combine(self, direct_llr: ArrayLike, weight: ArrayLike, bit: ArrayLike) -> Numbers:
        """`direct_llr` plus `weight` where `bit` is 0, and minus `weight` where it is 1.

        >>> from twrelay import FixedNode
        >>> FixedNode().combine([5, 120], 20, [1, 0]).tolist()
        [-15, 127]
        """
        llr = self._soft.llr
        batch = each_value(direct_llr=(direct_llr, llr), weight=(weight, llr), bit=(bit, BIT))
        values = batch["direct_llr"][None], batch["weight"][None], pack(batch["bit"][None])
        return batch.shaped(self._model.combine(*values)[0])

    def decide(self, llr: ArrayLike, direct_bit: ArrayLike) -> Bits:
        """The bit that a combined `llr` stands for. An LLR of 0 takes `direct_bit`.

        >>> from twrelay import FixedNode
        >>> FixedNode().decide([-4, 0, 4], 1).tolist()
        [1, 1, 0]
        """
        batch = each_value(llr=(llr, self._soft.llr), direct_bit=(direct_bit, BIT))
        bits = decisions.decide(batch["llr"][None], pack(batch["direct_bit"][None]))
        return batch.shaped(unpack(bits, batch.words)[0])

    def weakest(self, samples: ArrayLike) -> Integers:
        """The positions to flip or to erase, weakest first, from the n `samples` of a word.

        >>> from twrelay import FixedNode
        >>> FixedNode(code="hamming:7,4", chase=2).weakest([9, -8, 1, 7, -1, 6, 5]).tolist()
        [4, 2]
        """
        if not (count := min(self.scenario.chase or self.scenario.erasures, self.code.n)):
            raise InputError("weakest needs a node with Chase or erasures; make it with chase=4, for example")
        batch = self._words_of(samples)
        rows = np.arange(batch.words)
        search = self._model.weakest_of(batch["samples"], rows)
        assert search  # `_words_of` has refused a bits-only node
        return batch.shaped(search(rows, count)[0])

    def solve_erasures(
        self, bits: ArrayLike, positions: ArrayLike, erased: ArrayLike, tag: ArrayLike
    ) -> Solved:
        """The packet under `tag` that differs from `bits` only in the first `erased` of the `positions`, and
        in at most two other bits. Returns its `codeword` and those `further_errors`, which are -1 on failure.

        >>> from twrelay import FixedNode
        >>> node = FixedNode(framing="packet", erasures=4)
        >>> word = node.packet_encode([0] * 81, tag=7)
        >>> word[[3, 5, 8, 60]] ^= 1
        >>> int(node.solve_erasures(word, [3, 4, 5, 8], 4, tag=7).further_errors)
        1
        """
        if not (count := self.scenario.erasures):
            raise InputError(
                "solve_erasures needs a node with erasures; make it with erasures=16, for example"
            )
        self._need_a_crc("solve_erasures")
        batch = Arguments(
            bits=(bits, BIT, self.code.n),
            positions=(positions, Kind(np.int16, 0, self.code.n - 1), count),
            erased=(erased, Kind(np.int16, 0, count), None),
            tag=(tag, TAG, None),
        )
        words, solver = pack(batch["bits"]), solver_of(self.code, self._model.detector)
        further = solver.solve(words, batch["positions"], batch["erased"], batch["tag"])
        return Solved(batch.shaped(unpack(words, self.code.n)), batch.shaped(further))

    def encode(self, message: ArrayLike) -> Bits:
        """The codeword of a `message` of k bits.

        >>> from twrelay import FixedNode
        >>> FixedNode(code="hamming:7,4").encode([1, 0, 0, 0]).tolist()
        [1, 0, 0, 0, 1, 0, 1]
        """
        return self.code.encode(message)

    def syndromes(self, bits: ArrayLike) -> Integers:
        """S1 to S2t of a word of n `bits`, as field elements in the polynomial basis.

        >>> from twrelay import FixedNode
        >>> FixedNode(code="hamming:7,4").syndromes([0, 0, 0, 0, 0, 1, 0]).tolist()
        [2, 4]
        """
        batch = Arguments(bits=(bits, BIT, self.code.n))
        return batch.shaped(self._model.codec.syndromes(pack(batch["bits"])))

    def locator(self, syndromes: ArrayLike) -> Locator:
        """Berlekamp-Massey on a word's `syndromes`: the `locator`, lowest degree first, and its length.

        >>> from twrelay import FixedNode
        >>> FixedNode(code="hamming:7,4").locator([2, 4]).locator.tolist()
        [1, 2]
        """
        batch = Arguments(syndromes=(syndromes, Kind(np.int64, 0, 2**self.code.m - 1), 2 * self.code.t))
        return Locator(*map(batch.shaped, self._model.codec.locator(batch["syndromes"])))

    def decode(self, bits: ArrayLike) -> Decoded:
        """As `Code.decode`: the `message`, `codeword` and number `corrected` of a word of n `bits`.

        >>> from twrelay import FixedNode
        >>> FixedNode(code="hamming:7,4").decode([0, 0, 0, 0, 0, 1, 0]).corrected
        1
        """
        return self.code.decode(bits)

    def crc(self, message: ArrayLike) -> Integers:
        """The CRC of a `message` of k bits, which goes beside the word under ideal framing.

        >>> from twrelay import FixedNode
        >>> int(FixedNode(code="hamming:7,4", check="crc8").crc([0, 0, 0, 1]))
        112
        """
        self._need_a_crc("crc")
        batch = Arguments(message=(message, BIT, self.code.k))
        return batch.shaped(self._model.check.crc(pack(batch["message"])))

    def packet_encode(self, payload: ArrayLike, tag: ArrayLike) -> Bits:
        """The codeword of a `payload` and its CRC, into which the `tag` is mixed.

        >>> from twrelay import FixedNode
        >>> node = FixedNode(framing="packet")
        >>> node.payload_bits, len(node.packet_encode([1] * 81, tag=7))
        (81, 127)
        """
        self._need_framing("packet_encode", "packet")
        batch = Arguments(payload=(payload, BIT, self.payload_bits), tag=(tag, TAG, None))
        message = self._model.packets.append_crc(pack(batch["payload"]), batch["tag"])
        return batch.shaped(unpack(self._model.codec.encode(message), self.code.n))

    def _words_of(self, samples: ArrayLike) -> Arguments:
        return Arguments(samples=(samples, self._soft.sample, self.code.n))

    def _need_a_crc(self, operation: str) -> None:
        if self.scenario.check == "ideal":
            raise InputError(f"{operation} needs a CRC, and the ideal check has none; use check='crc32'")

    def _need_framing(self, operation: str, framing: str) -> None:
        self._need_a_crc(operation)
        if self.scenario.framing != framing:
            other = f", or call packet_{operation}" if framing == "ideal" else ""
            raise InputError(f"{operation} needs a node with framing={framing!r}; make one{other}")

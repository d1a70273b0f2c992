"""A node's stages on a user's arrays: one word, or a batch along the leading axes."""

from abc import ABC, abstractmethod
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
        if self._model.bits_only:
            raise InputError("a bits-only node has no stage for samples or LLRs; make it with adc_bits=8")
        return self._kinds

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes a model of its own, with its own counters."""
        return {name: value for name, value in vars(self).items() if name != "_model"}

    def adc(self, received: ArrayLike) -> Numbers:
        """Channel values, against noise of variance 1/2, as the node's samples: of a bits-only node, bits."""
        batch = each_value(received=(received, REAL))
        if self._model.bits_only:
            return batch.shaped(unpack(self._model.sample(batch["received"][:, None]), 1)[:, 0])
        return batch.shaped(self._model.sample(batch["received"]))

    def links(self, ebn0_db: ArrayLike) -> Numbers:
        """The scenario's direct link, uplinks and downlink at this Eb/N0, as `lut` takes them."""
        batch = each_value(ebn0_db=(ebn0_db, REAL))
        root_energy = np.sqrt(rate_of(self.scenario) * 10 ** (batch["ebn0_db"] / 10))
        return batch.shaped(self._model.estimate(np.outer(root_energy, link_gains(self.scenario)), None))

    def quantise(self, samples: ArrayLike) -> Bits:
        """A negative sample is bit 1."""
        batch = each_value(samples=(samples, self._soft.sample))
        return batch.shaped(unpack(decisions.quantise(batch["samples"][:, None]), 1)[:, 0])

    def snr(self, samples: ArrayLike) -> SnrValues:
        """Each word's link, measured from its mean magnitude."""
        batch = self._words_of(samples)
        return SnrValues(*map(batch.shaped, self._model.snr(batch["samples"])))

    def lut(self, links: ArrayLike) -> LutValues:
        """The LLR gains, L and L⁻ for four links."""
        batch = Arguments(links=(links, self._soft.link, len(Link)))
        return LutValues(*map(batch.shaped, self._model.lut(batch["links"])))

    def llr(self, sample: ArrayLike, gain: ArrayLike) -> Numbers:
        """A sample scaled by its link's gain."""
        batch = each_value(sample=(sample, self._soft.sample), gain=(gain, self._soft.gain))
        return batch.shaped(self._model.llr(batch["sample"][:, None], batch["gain"])[:, 0])

    def retry(self, reliability: ArrayLike, retry: int) -> Numbers:
        """L times 1, 1/2, 3/2, 1/4 or 3/4, for retry 0 to 4."""
        batch = each_value(reliability=(reliability, self._soft.reliability), retry=(retry, RETRY))
        weights = np.stack([self._model.retry(batch["reliability"], each) for each in RETRY_QUARTERS])
        return batch.shaped(weights[batch["retry"], np.arange(batch.words)])

    def limit(self, llr: ArrayLike, reliability: ArrayLike) -> Numbers:
        """An LLR, brought within ±L."""
        batch = each_value(llr=(llr, self._soft.llr), reliability=(reliability, self._soft.reliability))
        return batch.shaped(self._model.limit(batch["llr"][None], batch["reliability"][None])[0])

    def combine(self, direct_llr: ArrayLike, weight: ArrayLike, bit: ArrayLike) -> Numbers:
        """direct_llr + weight for bit 0, and - weight for bit 1."""
        llr = self._soft.llr
        batch = each_value(direct_llr=(direct_llr, llr), weight=(weight, llr), bit=(bit, BIT))
        values = batch["direct_llr"][None], batch["weight"][None], pack(batch["bit"][None])
        return batch.shaped(self._model.combine(*values)[0])

    def decide(self, llr: ArrayLike, direct_bit: ArrayLike) -> Bits:
        """The bit that a combined LLR stands for. A tie goes to the direct link's own bit."""
        batch = each_value(llr=(llr, self._soft.llr), direct_bit=(direct_bit, BIT))
        bits = decisions.decide(batch["llr"][None], pack(batch["direct_bit"][None]))
        return batch.shaped(unpack(bits, batch.words)[0])

    def weakest(self, samples: ArrayLike) -> Integers:
        """The positions of a word to flip or to erase, weakest first."""
        if not (count := min(self.scenario.chase or self.scenario.erasures, self.code.n)):
            raise InputError("weakest needs a node with Chase or erasures; make it with chase=4, for example")
        batch = self._words_of(samples)
        return batch.shaped(decisions.weakest(batch["samples"], count, self._model.sample_centre)[0])

    def solve_erasures(
        self, bits: ArrayLike, positions: ArrayLike, erased: ArrayLike, tag: ArrayLike
    ) -> Solved:
        """The packet that differs from a word only in its first `erased` positions and at most two others."""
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
        return self.code.encode(message)

    def syndromes(self, bits: ArrayLike) -> Integers:
        """S1 to S2t, as field elements in the polynomial basis."""
        batch = Arguments(bits=(bits, BIT, self.code.n))
        return batch.shaped(self._model.codec.syndromes(pack(batch["bits"])))

    def locator(self, syndromes: ArrayLike) -> Locator:
        """Berlekamp-Massey on a binary word's syndromes: the coefficients from 1 up, and the length."""
        batch = Arguments(syndromes=(syndromes, Kind(np.int64, 0, 2**self.code.m - 1), 2 * self.code.t))
        return Locator(*map(batch.shaped, self._model.codec.locator(batch["syndromes"])))

    def decode(self, bits: ArrayLike) -> Decoded:
        return self.code.decode(bits)

    def crc(self, message: ArrayLike) -> Integers:
        """The CRC that a header carries."""
        self._need_a_crc("crc")
        batch = Arguments(message=(message, BIT, self.code.k))
        return batch.shaped(self._model.check.crc(pack(batch["message"])))

    def packet_encode(self, payload: ArrayLike, tag: ArrayLike) -> Bits:
        """The codeword of a payload and its CRC, into which the tag is mixed."""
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

"""Lets the protocol's logic call the arithmetic stages that a user's subclass has replaced."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from reference.arrays import Numbers, Packed, unpack
from reference.errors import InputError
from reference.node.arithmetic import LutValues, SnrValues
from reference.node.logic import Node
from reference.node.protocols import RETRY_QUARTERS
from twrelay.nodes.arguments import REAL, Kind
from twrelay.nodes.stages import Stages

ARITHMETIC_STAGES = ("adc", "snr", "lut", "llr", "retry", "limit", "combine")


def is_replaced(node: Stages, name: str) -> bool:
    return not str(getattr(getattr(node, name), "__module__", "")).startswith("twrelay.nodes.")


def routed_model(node: Stages) -> Node:
    """The node's model, with a call to the user's method in place of each replaced stage."""
    model, stages = copy(node._model), _CheckedStages(node)
    for name in ARITHMETIC_STAGES:
        if is_replaced(node, name):
            setattr(model, "sample" if name == "adc" else name, getattr(stages, name))
    return model


def checked(node: Stages, stage: str, value: Any, kind: Kind, shape: tuple[int, ...]) -> Numbers:
    name = f"the result of {type(node).__name__}.{stage}"
    array = kind.of(name, value)
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, not {shape}")
    return np.ascontiguousarray(array)


def fields_of(node: Stages, stage: str, result: Any, form: Callable[..., Any]) -> Any:
    try:
        return form(*result)
    except TypeError:
        raise InputError(
            f"{type(node).__name__}.{stage} must return what super().{stage} does; change it with _replace"
        ) from None


class _CheckedStages:
    """A value for each word arrives as a column, so that plain numpy arithmetic broadcasts it."""

    def __init__(self, node: Stages) -> None:
        self.node, self.kinds = node, node._kinds

    def adc(self, received: Numbers) -> Numbers:
        # A copy, because the other nodes of a run meet the same values.
        samples = checked(self.node, "adc", self.node.adc(received.copy()), self.kinds.sample, received.shape)
        return self.node._model.front_end.packed(samples)

    def snr(self, samples: Numbers) -> SnrValues:
        values = fields_of(self.node, "snr", self.node.snr(samples), SnrValues)
        return SnrValues(*self._columns("snr", values, (REAL, self.kinds.link), len(samples)))

    def lut(self, links: Numbers) -> LutValues:
        values = fields_of(self.node, "lut", self.node.lut(links), LutValues)
        kinds = self.kinds.gain, self.kinds.gain, self.kinds.reliability, self.kinds.reliability
        return LutValues(*self._columns("lut", values, kinds, len(links)))

    def llr(self, samples: Numbers, gain: Numbers) -> Numbers:
        return checked(self.node, "llr", self.node.llr(samples, gain[:, None]), self.kinds.llr, samples.shape)

    def retry(self, reliability: Numbers, quarters: int) -> Numbers:
        weight = self.node.retry(reliability, RETRY_QUARTERS.index(quarters))
        return checked(self.node, "retry", weight, self.kinds.reliability, reliability.shape)

    def limit(self, llr: Numbers, reliability: Numbers) -> Numbers:
        return checked(
            self.node, "limit", self.node.limit(llr, reliability[:, None]), self.kinds.llr, llr.shape
        )

    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        # Signed bits, so that 1 - 2 * bit means what it says.
        llr = self.node.combine(direct_llr, weight, unpack(word, direct_llr.shape[1]).view(np.int8))
        return checked(self.node, "combine", llr, self.kinds.llr, direct_llr.shape)

    def _columns(self, stage: str, values: Any, kinds: tuple[Kind, ...], words: int) -> list[Numbers]:
        return [checked(self.node, stage, *pair, (words,)) for pair in zip(values, kinds, strict=True)]

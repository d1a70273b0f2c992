"""The node in floating point, with perfect knowledge of its links: the reference for every loss."""

from dataclasses import replace

import numpy as np

from reference.arrays import Integers, Numbers, Packed, Reals, unpack
from reference.channel.links import Link
from reference.channel.reliability import log_odds, log_odds_of_both
from reference.codes.code import Code
from reference.jit import kernel
from reference.node.logic import Node
from reference.node.seam import ReceiveInput, RelayInput, RelayOutput
from reference.node.trace import Trace


class FloatNode(Node):
    def __init__(self, code: Code, check: str, reliability: str, reliability_scale: float) -> None:
        super().__init__(code, check)
        self.rule = reliability
        self.scale = reliability_scale

    def sample(self, received: Reals) -> Numbers:
        return received

    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        return amplitudes

    def relay(self, request: RelayInput, trace: Trace | None = None) -> RelayOutput:
        output = super().relay(request, trace)
        if request.protocol == "softnc":
            signal, correlation = _soft_signal(*_uplink_llrs(request))
            return RelayOutput(output.codeword, replace(output.header, soft=correlation), signal)
        if request.protocol == "1bsf" and self.rule == "mean-llr":
            mean = np.abs(_uplink_llrs(request)).min(axis=0).mean(axis=1)
            return replace(output, header=replace(output.header, soft=mean))
        return output

    def direct_llr(self, request: ReceiveInput, rows: Integers) -> Numbers:
        return _llr(request.direct, rows, 4 * request.links[rows, Link.DIRECT])

    def relayed_llr(self, request: ReceiveInput, rows: Integers) -> Numbers:
        amplitude = request.links[rows, Link.DOWNLINK]
        if request.protocol != "softnc":
            return _llr(request.relayed, rows, 4 * amplitude)
        # The signal is ρ x plus an error of power 1 - ρ², which is taken as more Gaussian noise.
        assert request.header.soft is not None
        rho = request.header.soft[rows]
        return _llr(request.relayed, rows, 2 * amplitude * rho / (amplitude**2 * (1 - rho**2) + 0.5))

    def reliability(self, request: ReceiveInput, rows: Integers, quarters: int) -> Numbers:
        if self.rule == "mean-llr":
            assert request.header.soft is not None
            value = request.header.soft[rows]
        else:
            weakest = np.minimum(request.links[rows, Link.UPLINK1], request.links[rows, Link.UPLINK2])
            if self.rule == "all-links":
                weakest = np.minimum(weakest, request.links[rows, Link.DIRECT])
            value = log_odds(weakest)
        return value * (self.scale * quarters / 4)

    def reliability_minus(self, request: ReceiveInput, rows: Integers) -> Numbers:
        return log_odds_of_both(request.links[rows, Link.UPLINK1], request.links[rows, Link.UPLINK2])

    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        combined = np.empty_like(direct_llr)
        _combine(direct_llr, weight, unpack(word, self.code.n).view(np.int8), combined)
        return combined


def _llr(samples: Reals, rows: Integers, gain: Reals) -> Reals:
    llr = np.empty((len(rows), samples.shape[1]))
    _scale(np.ascontiguousarray(samples), rows, gain, llr)
    return llr


def _uplink_llrs(request: RelayInput) -> list[Reals]:
    assert request.links is not None
    words = {Link.UPLINK1: request.first, Link.UPLINK2: request.second}
    return [4 * request.links[:, link, None] * word for link, word in words.items() if word is not None]


def _soft_signal(first: Reals, second: Reals) -> tuple[Reals, Reals]:
    """The min-sum LLR of the XOR at unit mean power, and its expected correlation ρ with the true XOR."""
    min_sum = np.copysign(np.minimum(np.abs(first), np.abs(second)), first * second)
    power = np.mean(min_sum**2, axis=1, keepdims=True)
    signal = min_sum / np.sqrt(np.where(power > 0, power, 1.0))
    expected_symbol = np.tanh(first / 2) * np.tanh(second / 2)
    return signal, np.minimum(np.mean(signal * expected_symbol, axis=1), 1.0)


@kernel
def _scale(samples: Reals, rows: Integers, gain: Reals, llr: Reals) -> None:
    for row in range(len(rows)):
        source, factor = samples[rows[row]], gain[row]
        for i in range(len(source)):
            llr[row, i] = source[i] * factor


@kernel
def _combine(direct_llr: Reals, weight: Reals, bits: Integers, combined: Reals) -> None:
    for row in range(len(bits)):
        if weight.shape[1] == 1:
            shared = weight[row, 0]
            for i in range(bits.shape[1]):
                combined[row, i] = direct_llr[row, i] + shared * (1 - 2 * bits[row, i])
        else:
            for i in range(bits.shape[1]):
                combined[row, i] = direct_llr[row, i] + weight[row, i] * (1 - 2 * bits[row, i])

"""The node in floating point, the reference for every loss."""

from dataclasses import replace

import numpy as np

from reference.arrays import Integers, Numbers, Packed, Reals, unpack
from reference.channel.links import Link
from reference.channel.reliability import log_odds, log_odds_of_both
from reference.jit import kernel
from reference.node.arithmetic import LutValues, SnrValues
from reference.node.framings import Framing
from reference.node.front_ends import SoftFrontEnd
from reference.node.interface import ReceiveInput, RelayOutput, RelayRequest
from reference.node.logic import Node
from reference.node.protocols import PROTOCOLS, Forwarding
from reference.node.trace import Trace


class FloatModel(Node):
    def __init__(
        self, framing: Framing, reliability: str, reliability_scale: float, chase: int = 0, erasures: int = 0
    ) -> None:
        super().__init__(framing, SoftFrontEnd(framing.code.n), chase, erasures)
        self.rule = reliability
        self.scale = reliability_scale

    def sample(self, received: Reals) -> Numbers:
        return received

    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        return amplitudes

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        output, protocol = super().relay(request, trace), PROTOCOLS[request.protocol]
        if protocol.forwards == Forwarding.SOFT_XOR:
            signal, correlation = _soft_signal(*_uplink_llrs(request))
            return RelayOutput(output.codeword, replace(output.header, soft=correlation), signal)
        if protocol.combiner and self.rule == "mean-llr":
            mean = np.abs(_uplink_llrs(request)).min(axis=0).mean(axis=1)
            return replace(output, header=replace(output.header, soft=mean))
        return output

    def given_lut(self, request: ReceiveInput, rows: Integers) -> LutValues:
        lut = super().given_lut(request, rows)
        if request.header.soft is None:
            return lut
        soft = request.header.soft[rows]
        if PROTOCOLS[request.protocol].forwards != Forwarding.SOFT_XOR:
            return lut._replace(reliability=soft * self.scale)
        # The signal is ρ x plus an error of power 1 - ρ², which is taken as more Gaussian noise.
        amplitude = request.links[rows, Link.DOWNLINK]
        return lut._replace(relayed_gain=2 * amplitude * soft / (amplitude**2 * (1 - soft**2) + 0.5))

    def snr(self, samples: Numbers) -> SnrValues:
        magnitude = np.empty(len(samples))
        _sum_magnitudes(np.ascontiguousarray(samples), magnitude)
        return SnrValues(magnitude, magnitude / samples.shape[1])

    def lut(self, links: Numbers) -> LutValues:
        # AWGN links are the same in every frame, and their log odds take as long as a decode.
        awgn = len(links) > 1 and bool((links == links[0]).all())
        direct, first, second, downlink = (links[:1] if awgn else links).T
        weakest = np.minimum(first, second)
        if self.rule == "all-links":
            weakest = np.minimum(weakest, direct)
        values = 4 * direct, 4 * downlink, log_odds(weakest) * self.scale, log_odds_of_both(first, second)
        return LutValues(*(np.broadcast_to(value, len(links)) for value in values))

    def llr(self, samples: Numbers, gain: Numbers) -> Numbers:
        return np.asarray(samples * gain[:, None])

    def retry(self, reliability: Numbers, quarters: int) -> Numbers:
        return reliability * (quarters / 4)

    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        combined = np.empty_like(direct_llr)
        _combine(direct_llr, weight, unpack(word, direct_llr.shape[1]).view(np.int8), combined)
        return combined


def _uplink_llrs(request: RelayRequest) -> list[Reals]:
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
def _sum_magnitudes(samples: Reals, sums: Reals) -> None:
    for row in range(len(samples)):
        total = 0.0
        for i in range(samples.shape[1]):
            total += abs(samples[row, i])
        sums[row] = total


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

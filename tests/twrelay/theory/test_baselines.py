"""softnc, mean-llr and one-way relaying, against the paper's definitions worked out here."""

import math

import numpy as np
import pytest

import twrelay
from reference.arrays import pack
from reference.codes.code import Code
from reference.node.float_model import FloatModel
from reference.node.framings import IdealFraming
from reference.node.interface import ReceiveInput, RelayInput

CODE = Code.parse("bch:127,113")
LINKS = (0.9, 1.3, 1.0, 1.2)  # direct, the two uplinks, downlink


def relayed(protocol, rule="all-links", frames=2000):
    """The node, what it forwards, the true XOR as ±1, and the paper's min-sum LLR of it."""
    rng, node = np.random.default_rng(1), FloatModel(IdealFraming(CODE, "crc32"), rule, 1.0)
    messages = rng.integers(0, 2, (2, frames, CODE.k))
    symbols = 1.0 - 2 * CODE.encode(messages)
    gains = np.array(LINKS[1:3])[:, None, None]
    first, second = gains * symbols + rng.normal(0, math.sqrt(0.5), symbols.shape)
    crcs = [node.check.crc(pack(message)) for message in messages]
    output = node.relay(RelayInput(protocol, first, second, *crcs, links=np.tile(LINKS, (frames, 1))))
    min_sum = np.sign(first * second) * np.minimum(abs(4 * LINKS[1] * first), abs(4 * LINKS[2] * second))
    return node, output, symbols[0] * symbols[1], min_sum


def receive_request(protocol, output, samples):
    frames = len(samples)
    own, links = np.zeros((frames, 15), np.uint8), np.tile(LINKS, (frames, 1))
    return ReceiveInput(protocol, 0, samples, (samples,), output.header.crc, output.header, own, links)


def test_softnc_sends_the_min_sum_llr_at_unit_power():
    _, output, xor, min_sum = relayed("softnc")
    np.testing.assert_allclose(output.signal, min_sum / np.sqrt((min_sum**2).mean(axis=1, keepdims=True)))
    assert output.header.soft.mean() == pytest.approx((output.signal * xor).mean(), rel=0.003)


def test_softnc_llr_has_a_variance_of_twice_its_mean():
    """As an LLR on a Gaussian channel has. It holds only if gain and noise are both modelled right."""
    node, output, xor, _ = relayed("softnc")
    samples = LINKS[3] * output.signal + np.random.default_rng(2).normal(0, math.sqrt(0.5), xor.shape)
    lut = node.given_lut(receive_request("softnc", output, samples), np.arange(len(xor)))
    llr = node.llr(samples, lut.relayed_gain) * xor
    assert llr.var() == pytest.approx(2 * llr.mean(), rel=0.02)


def test_mean_llr_is_the_mean_min_sum_magnitude():
    node, output, xor, min_sum = relayed("1bsf", "mean-llr", frames=20)
    reliability = node.given_lut(receive_request("1bsf", output, xor), np.arange(20)).reliability
    np.testing.assert_allclose(reliability, abs(min_sum).mean(axis=1))


def test_one_way_is_two_way_with_a_perfect_second_uplink():
    """For which the TW-SDF bound is exact, with a Hamming code."""
    shared = {"code": "hamming:15,11", "ebn0": 4, "h1": 0.9}
    sdf, one_bit = twrelay.simulate(one_way=True, frames=40_000, jobs=1, **shared).points
    exact, bound = twrelay.bounds(h2=100, relay_power=1e-4, **shared).points
    assert abs(sdf.bler - exact.upper_bound) <= sdf.ci_high - sdf.ci_low < 0.02 * sdf.bler
    assert one_bit.ci_low <= bound.upper_bound < 1.3 * one_bit.bler


@pytest.mark.parametrize("links", [{"h1": 0}, {"h2": 0}, {"relay_power": 0}], ids=str)
def test_softnc_without_a_relay_path_is_the_direct_link(links):
    settings = {"code": "bch:63,51", "ebn0": 4, "frames": 2000, "sampler": "plain", "jobs": 1}
    direct, softnc = twrelay.simulate(protocol="direct,softnc", **settings, **links).points
    assert softnc.errors == direct.errors > 0

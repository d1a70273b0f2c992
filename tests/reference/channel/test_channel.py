import math

import numpy as np
import pytest
from scipy import integrate, stats

from reference.channel.draws import Condition
from reference.channel.fading import RicianChannel
from reference.channel.links import Link
from reference.channel.noise import BASE_EDGE, EDGES, HEIGHTS, SIGMA, _sfc64, free_noise, noise_with_count
from twrelay.experiments.experiment import Experiment
from twrelay.settings.scenario import Scenario

FREE, BAD, GOOD, UNUSED, CHASED = Condition


def test_every_layer_of_the_ziggurat_has_one_area():
    edges, heights = EDGES, HEIGHTS
    areas = edges[1:-1] * np.diff(heights)[1:]
    assert areas == pytest.approx(edges[0] * heights[1], rel=1e-9)


def test_the_bit_generator_is_numpys_sfc64():
    peer = np.random.SFC64(0)
    words = tuple(peer.state["state"]["state"])
    for expected in peer.random_raw(100):
        bits, words = _sfc64(tuple(map(np.uint64, words)))
        assert bits == expected


def test_free_noise_is_gaussian_far_into_both_tails():
    rng = np.random.default_rng(0)
    inner = np.array([0.1, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, BASE_EDGE, 4.3, 4.7])
    edges = np.concatenate([[-np.inf], -inner[::-1], [0], inner, [np.inf]])
    counts = sum(np.histogram(free_noise(rng, 2000, 1000) / SIGMA, edges)[0] for _ in range(10))
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * counts.sum()).pvalue > 0.001


def test_neighbouring_samples_are_uncorrelated():
    noise = free_noise(np.random.default_rng(1), 1, 10**6)[0]
    for values in (noise, noise**2):
        assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4e-3


@pytest.mark.parametrize("threshold", [-12.0, -2.0, -0.1, 0.0, 1.5])
def test_conditioned_noise_is_truncated_gaussian_at_uniform_places(threshold):
    frames = 6000
    noise = noise_with_count(np.random.default_rng(2), 15, np.full(frames, threshold), np.full(frames, 4))
    below, edge = noise < threshold, threshold / SIGMA
    assert (below.sum(axis=1) == 4).all()
    assert stats.chisquare(below.sum(axis=0)).pvalue > 0.001
    assert stats.kstest(noise[below] / SIGMA, stats.truncnorm(-np.inf, edge).cdf).pvalue > 0.001
    assert stats.kstest(noise[~below] / SIGMA, stats.truncnorm(edge, np.inf).cdf).pvalue > 0.001


def test_raw_bit_error_rate_is_q_of_root_2e():
    channel = Experiment(Scenario(), ("float",)).design.channel_at(4.0)
    draw = channel.draw(np.random.default_rng(3), (FREE, UNUSED, UNUSED, UNUSED), 8000)
    wrong = draw.received(Link.DIRECT, np.full((8000, 16), 0xFF, np.uint8)) >= 0
    expected = stats.norm.sf(math.sqrt(2 * 113 / 127 * 10**0.4))
    assert stats.binomtest(int(wrong.sum()), wrong.size, expected).pvalue > 0.001


@pytest.mark.parametrize("rician_k", [0.0, 4.0, 1000.0])
@pytest.mark.parametrize("amplitude", [1.5, 3.0])
def test_weights_under_fading_equal_adaptive_quadrature(rician_k, amplitude):
    channel = RicianChannel(15, 1, (1, 1, amplitude, 0.8 * amplitude), rician_k)
    envelope = stats.rice(math.sqrt(2 * rician_k), scale=math.sqrt(0.5 / (rician_k + 1)))

    def density(r):
        p_up, p_down = (math.erfc(r * a) / 2 for a in channel.amplitudes[2:])
        return envelope.pdf(r) * stats.binom.cdf(1, 15, p_up) * stats.binom.sf(1, 15, p_down)

    expected = integrate.quad(density, 0, 8, points=[0.8, 1, 1.2], epsabs=0, epsrel=1e-8)[0]
    assert math.exp(channel.log_probability((FREE, FREE, GOOD, BAD))) == pytest.approx(expected, rel=1e-6)


def test_fading_is_reciprocal_with_the_given_mean_squares():
    scenario = Scenario(code="bch:7,4", fading="rician:3", h=0.5, h1=1.5, h2=2, relay_power=4)
    channel = Experiment(scenario, ("float",)).design.channel_at(10 * math.log10(7 / 4))
    amplitudes = channel.draw(np.random.default_rng(4), (UNUSED,) * 4, 10**5).amplitudes
    assert (amplitudes**2).mean(axis=0) == pytest.approx([0.25, 2.25, 4, 16], rel=0.01)
    assert np.allclose(amplitudes[:, Link.DOWNLINK], 2 * amplitudes[:, Link.UPLINK2])
    assert (
        stats.kstest(amplitudes[:, 0], stats.rice(math.sqrt(6), scale=0.5 / math.sqrt(8)).cdf).pvalue > 0.001
    )

import math

import numpy as np
import pytest
from scipy import integrate, stats

from reference.channel.awgn import AwgnChannel
from reference.channel.chase import Chase
from reference.channel.draws import Condition
from reference.channel.links import Link
from reference.channel.noise import SIGMA

CHANNELS = [
    AwgnChannel(31, 2, (1.0,) * 4, chase=Chase(3)),
    AwgnChannel(15, 1, (0.9,) * 4, margin=0.2, chase=Chase(4, magnitude_error=0.15, ceiling=0.6)),
]


def alone(condition):
    return (condition, *[Condition.UNUSED] * 3)


def samples_of(channel, condition, frames):
    draw = channel.draw(np.random.default_rng(0), alone(condition), frames)
    return draw, draw.noise[Link.DIRECT] + channel.amplitudes[0]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("condition", [Condition.BAD, Condition.GOOD, Condition.CHASED])
def test_draws_and_weights_are_those_of_rejection_sampling(channel, condition):
    draw, free = samples_of(channel, Condition.FREE, 60_000)
    bad, error_counts = channel.is_bad(draw, Link.DIRECT), (free < channel.margin).sum(axis=1)
    kept = {Condition.BAD: bad, Condition.GOOD: ~bad, Condition.CHASED: ~bad & (error_counts > channel.t)}[
        condition
    ]
    weight = math.exp(channel.log_probability(alone(condition)))
    assert stats.binomtest(int(kept.sum()), len(kept), weight).pvalue > 0.001
    draw, drawn = samples_of(channel, condition, 10_000)
    assert (channel.is_bad(draw, Link.DIRECT) == (condition == Condition.BAD)).all()
    for first, second in zip(np.sort(free[kept]).T[:9], np.sort(drawn).T[:9], strict=True):
        assert stats.ks_2samp(first, second, method="asymp").pvalue > 0.0001
    assert stats.chisquare((drawn < 0).sum(axis=0)).pvalue > 0.001


@pytest.mark.parametrize("amplitude", [0.0, 1.6, 4.0])
def test_the_weight_is_that_of_more_than_t_errors_beyond_the_weakest(amplitude):
    """By another road: an integral over the fourth smallest magnitude."""
    sample = stats.norm(amplitude, SIGMA)

    def density(size):
        within, wrong = sample.cdf(size) - sample.cdf(-size), sample.cdf(-size)
        fourth = stats.beta.pdf(within, 4, 124) * (sample.pdf(size) + sample.pdf(-size))
        return fourth * stats.binom.sf(2, 123, wrong / (wrong + sample.sf(size)))

    expected = integrate.quad(density, 0, 3, points=[0.03, 0.3, 1], epsabs=0, epsrel=1e-7)[0]
    channel = AwgnChannel(127, 2, (amplitude,) * 4, chase=Chase(4))
    assert math.exp(channel.log_probability(alone(Condition.BAD))) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("amplitude", [0.0, 0.5, 2.0, 30.0, 1e6])
@pytest.mark.parametrize("n", [15, 1023])
def test_bad_and_good_add_up_to_one(amplitude, n):
    channel = AwgnChannel(
        n, 2, (amplitude,) * 4, margin=0.1, chase=Chase(6, magnitude_error=0.1, ceiling=1.0)
    )
    weights = [math.exp(channel.log_probability(alone(one))) for one in (Condition.BAD, Condition.GOOD)]
    assert sum(weights) == pytest.approx(1, abs=1e-4)
    for condition in (Condition.BAD, Condition.GOOD, Condition.CHASED):
        assert np.isfinite(samples_of(channel, condition, 20)[1]).all()

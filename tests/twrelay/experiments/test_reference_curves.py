"""BLER against figures that other implementations measured."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import twrelay
from reference.arrays import pack
from reference.codes.check import check_of

EQUAL, WEAK_DIRECT, RAYLEIGH = {}, {"h": 0.6}, {"fading": "rayleigh"}
UNEQUAL = {"h": 0.8, "h1": 1.1, "h2": 0.9, "relay_power": 1.5}

# From a separate implementation with a syndrome-table decoder: (BLER, standard error) of df, sdf,
# 1bsf with the all-links rule and, where it differs, 1bsf with the uplink rule.
# fmt: off
SEPARATE = [
    ("bch:15,11", EQUAL, 3, [(2.5604e-2, 2.2e-5), (3.6291e-2, 7.4e-6), (1.3318e-2, 2.3e-5)]),
    ("bch:15,11", EQUAL, 5, [(6.4570e-4, 6.4e-7), (1.0105e-3, 1.6e-7), (1.8237e-4, 5.0e-7)]),
    ("bch:15,11", EQUAL, 7, [(1.6130e-6, 1.7e-9), (2.6432e-6, 2.8e-10), (2.2035e-7, 9.5e-10)]),
    ("bch:15,11", EQUAL, 10, [(2.2586e-13, 2.4e-16), (3.7474e-13, 3.3e-17), (1.4156e-14, 9.2e-17)]),
    ("bch:127,113", EQUAL, 4, [(1.9132e-1, 1.1e-4), (2.2878e-1, 8.9e-6), (5.0044e-2, 1.3e-4)]),
    ("bch:127,113", EQUAL, 5, [(1.5312e-2, 1.1e-5), (2.0275e-2, 8.0e-7), (1.4040e-3, 6.7e-6)]),
    ("bch:127,113", EQUAL, 6, [(2.6728e-4, 2.2e-7), (3.7253e-4, 1.5e-8), (8.2409e-6, 7.1e-8)]),
    ("bch:127,113", EQUAL, 7, [(9.5017e-7, 8.0e-10), (1.3503e-6, 5.4e-11), (9.7378e-9, 1.5e-10)]),
    ("bch:127,113", WEAK_DIRECT, 6, [(2.6560e-2, 2.7e-6), (2.6598e-2, 2.4e-6), (1.2722e-2, 1.7e-5),
                                     (2.0772e-2, 1.4e-5)]),
    ("bch:127,113", WEAK_DIRECT, 7, [(1.3926e-3, 8.6e-8), (1.3934e-3, 7.5e-8), (3.9210e-4, 8.1e-7),
                                     (9.9365e-4, 8.2e-7)]),
    ("bch:127,113", WEAK_DIRECT, 8, [(2.2536e-5, 1.0e-9), (2.2540e-5, 9.2e-10), (3.4284e-6, 1.0e-8),
                                     (1.4676e-5, 1.4e-8)]),
    ("bch:63,51", UNEQUAL, 5, [(5.6497e-2, 1.4e-5), (5.7418e-2, 7.0e-6), (1.3810e-2, 4.3e-5),
                               (1.6332e-2, 4.5e-5)]),
    ("bch:15,11", RAYLEIGH, 10, [(2.2344e-2, 1.1e-4), (2.3983e-2, 1.1e-4), (1.9120e-2, 9.8e-5)]),
    ("bch:15,11", RAYLEIGH, 15, [(2.6315e-3, 3.6e-5), (2.8310e-3, 3.8e-5), (2.1930e-3, 3.3e-5)]),
]
# fmt: on

# AFF3CT's reference curves (aff3ct/error_rate_references) at 5, 6, 7 and 8 dB, about 1,000 errors each.
AFF3CT = {
    "bch:15,11": [2.26e-2, 6.06e-3, 1.13e-3, 1.49e-4],
    "bch:127,113": [1.03e-1, 1.28e-2, 8.07e-4, 2.12e-5],
    "bch:511,493": [6.72e-1, 1.75e-1, 1.27e-2, 2.66e-4],
}


def standard_errors_apart(point, bler, standard_error):
    return abs(point.bler - bler) / math.hypot((point.ci_high - point.ci_low) / 3.92, standard_error)


@pytest.mark.parametrize(("code", "links", "ebn0", "expected"), SEPARATE)
def test_relayed_bler(code, links, ebn0, expected):
    settings = {"code": code, "ebn0": ebn0, "frames": 40_000, **links}
    points = twrelay.simulate(protocol="df,sdf,1bsf", **settings).points
    if len(expected) == 4:
        points += twrelay.simulate(protocol="1bsf", reliability="uplink", **settings).points
    for point, figures in zip(points, expected, strict=True):
        assert standard_errors_apart(point, *figures) < 4


@pytest.mark.parametrize(("code", "expected"), AFF3CT.items())
def test_single_link_bler(code, expected):
    points = twrelay.simulate(code=code, protocol="direct", ebn0="5:1:8", frames=5000).points
    for point, bler in zip(points, expected, strict=True):
        assert standard_errors_apart(point, bler, bler / math.sqrt(1000)) < 4


def test_the_floor_of_crc8_is_that_of_the_direct_words_that_fool_it():
    code, rng = twrelay.Code.parse("bch:127,113"), np.random.default_rng(0)

    def fooled(places):
        words = np.zeros((len(places), 127), np.uint8)
        np.put_along_axis(words, places, 1, axis=1)
        messages = code.decode(words).message
        return messages.any(axis=1) & (check_of("crc8", 113).crc(pack(messages)) == 0)

    three = fooled(np.array(list(itertools.combinations(range(127), 3))))
    assert three.sum() == 370  # as the separate implementation counts them
    more = fooled(rng.random((200_000, 127), np.float32).argpartition(4, axis=1)[:, :4])
    errors = stats.binom(127, stats.norm.sf(math.sqrt(2 * 113 / 127 * 10**0.7)))
    expected = three.mean() * errors.pmf(3) + more.mean() * errors.sf(3) + 9.7e-9
    (point,) = twrelay.simulate(protocol="1bsf", ebn0=7, check="crc8").points
    assert standard_errors_apart(point, expected, stats.sem(more) * errors.sf(3)) < 4

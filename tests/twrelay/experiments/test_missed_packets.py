"""FSK and missed sync words, against closed forms, a separate implementation and the plain sampler."""

import math

import numpy as np
import pytest
from scipy.stats import expon

import twrelay
from tests.support.closed_forms import Link, selection_bler

BITS = {"framing": "packet", "adc_bits": 1, "jobs": 1}
CC1101 = Link("fsk", 32, 2, 2, 168)


def point_of(**settings):
    (point,) = twrelay.simulate(**BITS | settings).points
    return point


def error_of(point):
    return max(point.ci_high - point.bler, point.bler - point.ci_low) / 1.96


@pytest.mark.parametrize(
    ("link", "esn0", "fading", "relays"),
    [
        (Link("fsk"), 11, "none", 0),
        (Link("fsk", 16), 13, "none", 0),
        (Link("bpsk", 16), 6, "none", 1),
        (Link("fsk", 16, 1, 3, 168), 10, "none", 1),
        (Link("fsk", 64, 0, 2, 0), 10.5, "none", 4),
        (Link("fsk", 8, 1, 1, 8), 40, "none", 2),
        (CC1101, 20, "rayleigh", 0),
        (Link("fsk", 16), 25, "rayleigh", 1),
        (Link("fsk", 16, 1, 1, 168), 30, "rayleigh", 3),
    ],
)
def test_direct_and_sdf_meet_their_closed_forms(link, esn0, fading, relays):
    protocol = {"protocol": "sdf", "relays": relays} if relays else {"protocol": "direct"}
    point = point_of(**link._asdict(), **protocol, esn0=esn0, fading=fading, frames=2000)
    expected = selection_bler(esn0, relays, link, expon if fading == "rayleigh" else None)
    # The closed form takes a word with three errors as lost. It passes if all are parity bits, 1 in 900.
    assert abs(point.bler - expected) < 4 * error_of(point) < 0.02 * expected


@pytest.mark.parametrize(
    ("link", "esn0", "fading", "bler", "error"),
    [
        (Link("bpsk", 16), 3.6, "none", 2.9134e-01, 9.85e-04),
        (Link("bpsk", 16), 6.5, "none", 1.0830e-03, 2.33e-05),
        (Link("fsk", 16, 0, 6), 8.25, "none", 7.3650e-04, 1.92e-05),
        (Link("fsk", 16, 1, 3, 168), 8.25, "none", 6.5330e-02, 4.67e-04),
        (Link("fsk", 16, 0, 4), 25, "rayleigh", 6.8400e-04, 1.31e-05),
    ],
)
def test_hybrid_meets_a_separate_implementation(link, esn0, fading, bler, error):
    point = point_of(**link._asdict(), protocol="hybrid", erasures=16, esn0=esn0, fading=fading)
    assert abs(point.bler - bler) < 4 * math.hypot(error, error_of(point))


@pytest.mark.parametrize(
    "settings",
    [
        {"sync_bits": 16, "esn0": 4, "relays": 3},
        {"sync_bits": 24, "sync_repeats": 2, "modulation": "fsk", "esn0": 8, "h": 0, "relays": 2},
        {"radio": "cc1101", "esn0": 10, "fading": "rician:2", "relays": 4, "h1": 0.7, "relay_power": 2},
        {"radio": "cc1101", "esn0": 7.5, "code": "bch:127,99", "check": "crc16", "sync_repeats": 1},
    ],
    ids=str,
)
def test_rare_agrees_with_plain(settings):
    run = BITS | settings | {"protocol": "direct,df,sdf,hybrid", "erasures": 8}
    rare = twrelay.simulate(**run, frames=5000).points
    plain = twrelay.simulate(**run, frames=15_000, sampler="plain").points
    for one, other in zip(rare, plain, strict=True):
        assert other.errors > 20
        assert abs(one.bler - other.bler) < 4 * math.hypot(error_of(one), error_of(other)), one.protocol


@pytest.mark.parametrize("sampler", ["rare", "plain"])
def test_beside_a_radio_float_stays_ideal(sampler):
    run = BITS | {"protocol": "sdf", "esn0": 8, "fading": "rayleigh", "frames": 10_000, "sampler": sampler}
    result = twrelay.compare(**run, **CC1101._asdict())
    floating, fixed = result.points
    (alone,) = twrelay.simulate(**run, model="float").points
    assert abs(floating.bler - alone.bler) < 4 * math.hypot(error_of(floating), error_of(alone))
    assert abs(fixed.bler - selection_bler(8, 1, CC1101)) < 4 * error_of(fixed)
    assert any("Float stays ideal" in note for note in result.notes)


def test_energy_counts_no_decode_of_a_missed_word():
    """At this SNR every word that is heard is right, and only noise before a packet loses it."""
    link = Link("fsk", 8, 1, 1, 8)
    heard = link.arrives(1e4)
    run = BITS | link._asdict() | {"esn0": 40, "frames": 20_000, "protocol": "sdf"}
    (point,) = twrelay.energy(**run).points
    at_a_source = heard + (1 - heard) * heard**3
    expected = {
        "destination_decodes": at_a_source,
        "total_decodes": 2 * at_a_source + 2 * heard**2,
        "relay_transmissions": heard**2,
        "relay_transmissions_on_request": heard**2 * (1 - heard**2),
    }
    for name, mean in expected.items():
        counted = getattr(point, name)
        assert abs(counted.counted - mean) < counted.ci_high - counted.ci_low < 0.06, name


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize("listen_bits", [0, 10**9])
def test_the_ends_of_every_range_give_numbers(fading, listen_bits):
    for sync_bits in (1, 64):
        run = {"modulation": "fsk", "sync_bits": sync_bits, "listen_bits": listen_bits, "fading": fading}
        points = twrelay.simulate(**BITS, **run, esn0=[-50, 100], h2=0, frames=50, relays=2).points
        assert np.isfinite([(point.bler, point.ci_high) for point in points]).all()
        assert points[0].bler > 0.9

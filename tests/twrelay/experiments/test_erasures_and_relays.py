"""The rare sampler under erasures, bits and several relays: against plain sampling and closed forms."""

import pytest

import twrelay
from tests.support.closed_forms import selection_bler

PACKET = {"framing": "packet", "jobs": 1}
HYBRID = PACKET | {"protocol": "hybrid", "erasures": 16}
SHORT = PACKET | {"code": "bch:31,21", "check": "crc16"}


def overlap(first, second):
    return first.ci_low <= second.ci_high and second.ci_low <= first.ci_high


@pytest.mark.parametrize(
    "settings",
    [
        HYBRID | {"esn0": 1},
        HYBRID | {"esn0": 0.5, "relays": 2, "model": "fixed", "adc_bits": 4, "protocol": "sdf,direct"},
        HYBRID | {"esn0": 1.9, "adc_bits": 1, "relays": 3, "h": 0.8, "h1": 1.1},
        HYBRID | {"esn0": 6, "adc_bits": 1, "relays": 2, "fading": "rayleigh", "dc_offset": 0.2},
        SHORT | {"esn0": -1.5, "erasures": 7, "relays": 2, "protocol": "1bsf"},
        PACKET | {"code": "hamming:63,57", "esn0": 1, "erasures": 8, "protocol": "hybrid"},
    ],
    ids=["soft", "two relays", "bits", "fading", "short CRC", "t = 1"],
)
def test_rare_agrees_with_plain(settings):
    rare, plain = (
        twrelay.simulate(**settings, sampler=name, precision=0.08).points for name in ("rare", "plain")
    )
    assert all(point.resolved for point in rare) and all(map(overlap, rare, plain))


def test_compare_gives_each_model_the_bler_that_it_has_alone():
    run = HYBRID | {"adc_bits": 1, "esn0": 1.4, "precision": 0.1}
    for point in twrelay.compare(**run).points:
        assert overlap(point, twrelay.simulate(**run, model=point.model, seed=1).points[0])


def test_the_remainder_is_near_the_undetected_errors_that_plain_sampling_counts():
    """A search with odds of 8e-6 is left out of the strata; at 5e-4, with the same shares, it is counted."""
    run = PACKET | {"code": "bch:63,51", "protocol": "direct", "erasures": 6, "esn0": 0}
    (weak,) = twrelay.simulate(**run, check="crc16", sampler="plain", frames=400_000).points
    (strong,) = twrelay.simulate(**run, frames=100).points
    assert weak.undetected_bler * weak.frames > 50
    assert 0.7 < strong.omitted_bler * 2**16 / weak.undetected_bler < 1.5
    assert strong.undetected_bler == strong.omitted_bler


@pytest.mark.parametrize("relays", [1, 2, 3, 4])
def test_each_relay_adds_the_diversity_of_the_closed_form(relays):
    run = PACKET | {"adc_bits": 1, "protocol": "sdf", "fading": "rayleigh", "relays": relays}
    points = twrelay.simulate(**run, check="ideal", esn0=[25, 35], precision=0.03).points
    for point in points:
        assert point.ci_low * 0.97 < selection_bler(point.esn0_db, relays) < point.ci_high * 1.03
    assert points[0].bler / points[1].bler == pytest.approx(10 ** (1 + relays), rel=0.1)

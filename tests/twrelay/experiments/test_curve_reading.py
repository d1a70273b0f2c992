import math

import pytest

from reference.sampling.loss import gain_between, read_curve
from reference.sampling.point import Point


def point(ebn0_db, bler, factor=1.0001, resolved=True):
    return Point(
        ebn0_db, ebn0_db - 1, "sdf", "float", bler, bler / factor, bler * factor, 1, 1, 0.0, resolved
    )


def test_a_straight_curve_is_read_exactly():
    curve = [point(ebn0_db, 10.0 ** (2 - ebn0_db)) for ebn0_db in (4, 5, 7)]
    assert read_curve(curve, 1e-4).interval == pytest.approx((6, 6, 6), abs=1e-4)
    later = [point(ebn0_db, 10.0 ** (2.5 - ebn0_db)) for ebn0_db in (4, 5, 7)]
    assert gain_between(later, curve, 1e-4) == pytest.approx((0.5, 0.5, 0.5), abs=1e-4)


@pytest.mark.parametrize("snrs", [(8, 11), (5, 8, 11), (8, 11, 14), (9.5, 10)])
def test_the_interval_allows_for_the_bend_between_distant_points(snrs):
    curve = [point(ebn0_db, math.exp(-(10 ** (ebn0_db / 10)))) for ebn0_db in snrs]
    found = read_curve(curve, 1e-4).interval
    assert found.ci_low < 10 * math.log10(math.log(1e4)) < found.ci_high


def test_a_gain_allows_for_both_curves_bends_even_where_they_seem_to_cancel():
    def curve(crossing_db, power):
        exponents = {db: 10 ** (power * (db - crossing_db) / 10) for db in range(2, 16, 2)}
        return [point(db, 1e-4**exponent) for db, exponent in exponents.items()]

    for gain_db in (step / 20 for step in range(60)):
        found = gain_between(curve(6.6 + gain_db, 1), curve(6.6, 1.3), 1e-4)
        assert found.ci_low < gain_db < found.ci_high


def test_an_upper_limit_is_never_interpolated_to():
    curve = [point(4, 1e-2), point(5, 1e-30, resolved=False)]
    assert "only an upper limit at 5 dB" in read_curve(curve, 1e-4)
    assert "at 4 dB; use more frames, or add lower SNRs to --esn0" in read_curve(curve, 1e-4, by_esn0=True)
    assert gain_between(curve, curve, 1e-4) is None
    assert read_curve([*curve, point(6, 1e-6)], 1e-4).ebn0_db == pytest.approx(5)


def test_a_fall_that_may_be_noise_is_read_over_a_longer_stretch_or_not_at_all():
    flat = [point(5, 1.0001e-4, 1.1), point(5.01, 0.9999e-4, 1.1)]
    assert "falls too little" in read_curve(flat, 1e-4)
    found = read_curve([point(4.5, 1e-3, 1.1), *flat, point(5.5, 1e-5, 1.1)], 1e-4).interval
    assert 4.9 < found.ci_low < 5 < found.ci_high < 5.1

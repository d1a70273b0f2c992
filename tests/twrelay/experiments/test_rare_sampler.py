import math

import numpy as np
import pytest
from scipy import integrate, stats

import twrelay
from reference.intervals import clopper_pearson

SMALL = {"code": "bch:15,11", "ebn0": 3}


def spread(point):
    return (point.ci_high - point.ci_low) / 3.92


def assert_agree(rare, plain):
    assert (rare.sampler, plain.sampler) == ("rare", "plain")
    for first, second in zip(rare.points, plain.points, strict=True):
        assert second.errors > 200
        assert abs(first.bler - second.bler) < 4 * math.hypot(spread(first), spread(second))


@pytest.mark.parametrize(
    "settings",
    [
        {"protocol": "direct,df,sdf,1bsf,softnc", "h": 0.8, "h1": 1.2, "relay_power": 0.7},
        {"one_way": True, "reliability": "mean-llr"},
        {"model": "fixed", "retries": 4},
        {"model": "fixed", "adc_bits": 3, "adc_rounding": "nearest", "adc_full_scale": 3},
        {"model": "fixed", "llr_bits": 3, "overflow": "wrap"},
        {"model": "fixed", "dc_offset": -0.4, "snr_error_db": 3},
        {"model": "fixed", "dc_offset": 2},
        {"code": "bch:31,21", "check": "crc8", "h": 0.3, "h1": 3, "h2": 3},
        {"code": "bch:31,21", "check": "crc8", "h": 0.3, "h1": 3, "h2": 3, "model": "fixed"},
        {"model": "fixed", "chase": 2, "check": "crc8", "adc_bits": 2, "gain_db": 12, "dc_offset": 1},
        {"fading": "rayleigh", "ebn0": 10, "h2": 0.6, "relay_power": 0.5},
        {"fading": "rician:3", "ebn0": 7, "model": "fixed", "adc_bits": 4, "adc_rounding": "nearest"},
    ],
    ids=str,
)
def test_rare_agrees_with_plain(settings):
    rare = twrelay.simulate(**SMALL | settings, frames=100_000)
    plain = twrelay.simulate(**SMALL | settings, frames=250_000, sampler="plain", seed=1)
    assert_agree(rare, plain)


@pytest.mark.parametrize(
    "settings",
    [
        {"protocol": "direct,sdf,1bsf", "adc_bits": 3, "adc_rounding": "nearest"},
        {"code": "bch:31,21", "check": "crc8", "h": 0.5, "h1": 2, "h2": 2, "dc_offset": 0.3},
        {"code": "bch:31,21", "check": "crc8", "protocol": "df,hybrid", "dc_offset": 0.4},
        {"fading": "rayleigh", "ebn0": 8, "dc_offset": -0.3},
    ],
    ids=str,
)
def test_rare_agrees_with_plain_where_the_fixed_node_needs_a_margin_and_float_does_not(settings):
    rare = twrelay.compare(**SMALL | settings, frames=100_000)
    assert_agree(rare, twrelay.compare(**SMALL | settings, frames=150_000, sampler="plain", seed=1))


def test_a_margin_leaves_float_its_errors():
    floating, _ = twrelay.compare(ebn0=7, protocol="sdf", dc_offset=0.3, frames=2000).points
    assert floating.bler == pytest.approx(1.35e-6, rel=0.02)


def exact_sdf_bler_of_hamming_7_4(ebn0_db):
    """A perfect code fails exactly on two errors or more, so count errors bit by bit."""
    a = math.sqrt(4 / 7 * 10 ** (ebn0_db / 10))
    sample = stats.norm(a, math.sqrt(0.5))
    p = sample.cdf(0)
    only_direct_wrong_and_sum_wrong = integrate.quad(lambda y: sample.pdf(y) * (sample.cdf(-y) - p), -9, 0)[0]
    outvoted = p * (1 - p) - only_direct_wrong_and_sum_wrong
    steps = {(0, 0, 0): (1 - p) ** 2, (1, 1, 1): p * p, (1, 0, 0): outvoted, (0, 1, 0): outvoted}
    steps |= dict.fromkeys([(1, 0, 1), (0, 1, 1)], only_direct_wrong_and_sum_wrong)
    counts = np.zeros((8, 8, 8))
    counts[0, 0, 0] = 1
    for _ in range(7):
        counts = sum(chance * np.roll(counts, step, (0, 1, 2)) for step, chance in steps.items())
    link_fails = stats.binom.sf(1, 7, p)
    relay_decodes = (1 - link_fails) ** 2
    return (1 - relay_decodes) * link_fails + relay_decodes * counts[2:, 2:, 2:].sum()


@pytest.mark.parametrize(
    "settings",
    [{"ebn0": 2, "frames": 3000}, {"ebn0": 7, "frames": 30}, {"ebn0": 4, "frames": 300, "sampler": "plain"}],
)
def test_intervals_cover_the_exact_value(settings):
    exact = exact_sdf_bler_of_hamming_7_4(settings["ebn0"])
    points = [
        twrelay.simulate(code="hamming:7,4", protocol="sdf", seed=seed, jobs=1, **settings).points[0]
        for seed in range(200)
    ]
    assert sum(point.ci_low <= exact <= point.ci_high for point in points) >= 184
    blers = [point.bler for point in points]
    assert abs(np.mean(blers) - exact) < 4 * stats.sem(blers)


@pytest.mark.parametrize(("errors", "frames"), [(0, 50), (1, 50), (50, 50), (400, 10**7)])
def test_limits_are_clopper_and_pearsons(errors, frames):
    assert clopper_pearson(errors, frames)[1:] == pytest.approx(
        stats.binomtest(errors, frames).proportion_ci(), 1e-5
    )


def test_one_seed_gives_one_result_on_any_number_of_cores():
    results = [twrelay.compare(ebn0="4,5.5", jobs=jobs) for jobs in (1, 2, 5)]
    assert results[0] == results[1] == results[2]
    assert twrelay.compare(ebn0="4,5.5", seed=1).points != results[0].points


def test_a_point_does_not_depend_on_the_rest_of_the_sweep():
    assert twrelay.compare(ebn0="4,5").points[4:] == twrelay.compare(ebn0=5).points


@pytest.mark.parametrize("frames", [1, 8, 9, 2065, 9999])
def test_frames_is_exact(frames):
    assert {point.frames for point in twrelay.simulate(ebn0=5, frames=frames).points} == {frames}


def test_precision_is_met_or_the_shortfall_is_stated():
    met = twrelay.simulate(ebn0=5, precision=0.05)
    assert all((point.ci_high - point.ci_low) / 2 <= 0.05 * point.bler for point in met.points)
    assert not met.notes
    short = twrelay.simulate(ebn0=9, sampler="plain", max_frames=1000)
    assert [(point.bler, point.frames) for point in short.points] == [(0, 1000)] * 2
    assert short.points[0].ci_high == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert "short of ±10% at 9 dB" in short.notes[0]


def test_max_time_ends_a_point_that_could_never_end():
    (point,) = twrelay.simulate(
        ebn0=20, sampler="plain", protocol="sdf", max_frames=1e15, max_time=0.05
    ).points
    assert point.errors == 0 < point.frames


@pytest.mark.parametrize("fading", ["none", "rayleigh", "rician:1000"])
def test_extreme_snrs_and_missing_links_give_sensible_numbers(fading):
    settings = {"fading": fading, "protocol": "direct,df,sdf,1bsf", "frames": 300}
    for point in twrelay.compare(ebn0="-50,-20,40,100", **settings).points:
        assert 0 <= point.ci_low <= point.bler <= point.ci_high <= 1
        assert point.bler > 0.99 if point.ebn0_db < 0 else point.bler < 1e-3
        assert point.ci_high > 0
    for point in twrelay.compare(ebn0=6, h=0, h1=0, **settings).points:
        assert point.bler > 0.99


def test_with_no_direct_link_sdf_needs_all_three_relay_links():
    link_fails = stats.binom.sf(2, 127, stats.norm.sf(math.sqrt(2 * 113 / 127 * 10**0.6)))
    floating, fixed = twrelay.compare(h=0, ebn0=6, protocol="sdf").points
    assert floating.bler == pytest.approx(1 - (1 - link_fails) ** 3, rel=0.01)
    # The fixed node reads the dead link at its first table entry, and that noise is a second try.
    assert 1 - (1 - link_fails) ** 2 < fixed.bler <= floating.bler


def test_what_crc32_leaves_out_is_stated():
    """It misses no fewer than 8 wrong bits here, of which the decoder can add 2."""
    link_fails = stats.binom.sf(5, 127, stats.norm.sf(math.sqrt(2 * 113 / 127 * 10**0.7)))
    direct, relayed = twrelay.simulate(ebn0=7, frames=100, protocol="direct,1bsf").points
    assert direct.omitted_bler == 0
    assert relayed.omitted_bler == pytest.approx(link_fails * 2**-32, rel=0.01, abs=0)

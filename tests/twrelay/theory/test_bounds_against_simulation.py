import math

import pytest

import twrelay
from reference.analysis import link, weights
from reference.analysis.partition import sampled_partition
from twrelay.theory import bound_curves

# A bound that is exact lies outside one 95% interval in twenty, so equality is tested at twice the reach.
REACH = 2


def both(frames=20_000, **settings):
    simulated = twrelay.simulate(frames=frames, jobs=1, **settings).points
    return zip(simulated, twrelay.bounds(**settings).points, strict=True)


@pytest.mark.parametrize(
    "settings",
    [
        {"code": "bluetooth", "ebn0": "0,9"},
        {"code": "802.15.6-header", "ebn0": "3,8", "h": 0.8, "h1": 1.1, "h2": 0.9, "relay_power": 1.5},
        {"code": "bch:15,5", "ebn0": "-3,7", "decoder": "extended", "reliability_scale": 0.5},
        {"code": "bch:63,51", "ebn0": "6", "h": 0.6, "reliability": "uplink"},
        {"code": "bch:31,21", "ebn0": "4", "h": 0},
        {"code": "bch:31,21", "ebn0": "4", "h1": 0},
    ],
    ids=str,
)
def test_simulation_stays_under_the_bounds(settings):
    for point, bound in both(protocol="direct,sdf,1bsf", **settings):
        assert point.ci_low <= bound.upper_bound < 4 * point.bler


@pytest.mark.parametrize(
    "links", [{}, {"h": 0.5, "h1": 2, "relay_power": 0.4}, {"h": 0}, {"relay_power": 0}, {"h1": 3}], ids=str
)
def test_the_sdf_bound_is_exact_for_a_hamming_code(links):
    for point, bound in both(code="hamming:15,11", ebn0="0,4,9", protocol="sdf", **links):
        assert point.ci_high - point.ci_low < 0.15 * point.bler  # the run could see a real difference
        assert abs(point.bler - bound.upper_bound) <= REACH * (point.ci_high - point.ci_low) / 2


def test_a_single_link_lies_between_its_bounds():
    settings = {"code": "bch:31,21", "ebn0": "0,4,8", "protocol": "direct"}
    simulated = twrelay.simulate(frames=20_000, jobs=1, **settings).points
    for point, limits in zip(simulated, twrelay.bounds(**settings).single_link, strict=True):
        assert limits.lower_bound < limits.tighter_lower_bound < point.ci_high
        assert point.ci_low < limits.upper_bound
        assert limits.raw_ber == pytest.approx(math.erfc(math.sqrt(10 ** (limits.esn0_db / 10))) / 2)


def test_without_the_weights_the_bound_is_looser_but_has_the_same_limit(monkeypatch):
    settings = {"code": "bch:63,51", "ebn0": "3,6,9,16", "protocol": "1bsf"}
    known = twrelay.bounds(**settings)
    monkeypatch.setattr(link, "_wrong_spheres", lambda code: None)
    monkeypatch.setattr(weights, "_MOST_LIMBS", 0)
    unknown = twrelay.bounds(**settings)
    ratios = [a.upper_bound / b.upper_bound for a, b in zip(unknown.points, known.points, strict=True)]
    assert min(ratios[:3]) > 1.01 and ratios[3] == pytest.approx(1)
    assert "out of reach" in unknown.notes[0] and unknown.single_link[0].lower_bound is None


@pytest.mark.parametrize("decoder", ["bounded", "extended"])
def test_a_sampled_partition_never_lowers_a_bound(monkeypatch, decoder):
    settings = {"code": "bch:63,45", "decoder": decoder, "ebn0": "2:3:14", "protocol": "1bsf"}
    exact = twrelay.bounds(**settings)
    monkeypatch.setattr(
        bound_curves, "sphere_partition", lambda code, seed: sampled_partition(code, 3000, seed)
    )
    for seed in range(10):
        sampled = twrelay.bounds(seed=seed, **settings)
        for loose, tight in zip(sampled.points, exact.points, strict=True):
            assert loose.upper_bound > tight.upper_bound and loose.risk > tight.risk == 0
        for loose, tight in zip(sampled.single_link, exact.single_link, strict=True):
            assert loose.tighter_lower_bound <= tight.tighter_lower_bound
        low, high = sampled.gain.intervals["paper"]
        assert not sampled.gain.exact and low < exact.gain.paper < high

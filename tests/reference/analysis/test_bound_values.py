import json
import math
from itertools import pairwise

import literal_sums
import pytest

import twrelay

UNEQUAL = {"h": 0.8, "h1": 1.1, "h2": 0.9, "relay_power": 1.5}
# From a separate implementation: TW-SDF, then TW-1bSF with the rules uplink and all-links.
UPPER_BOUNDS = [
    ("bch:15,11", 3, {}, 3.629045801e-02, 1.685650163e-02, 1.685650163e-02),
    ("bch:15,11", 5, {}, 1.010429363e-03, 2.049059138e-04, 2.049059138e-04),
    ("bch:15,11", 7, {}, 2.643117541e-06, 2.236437716e-07, 2.236437716e-07),
    ("bch:15,11", 10, {}, 3.747438020e-13, 1.413718879e-14, 1.413718879e-14),
    ("bch:127,113", 4, {}, 2.288892645e-01, 1.548771061e-01, 1.548771061e-01),
    ("bch:127,113", 5, {}, 2.029004062e-02, 6.195101639e-03, 6.195101639e-03),
    ("bch:127,113", 6, {}, 3.728554006e-04, 3.769068693e-05, 3.769068693e-05),
    ("bch:127,113", 7, {}, 1.351554792e-06, 4.302720599e-08, 4.302720599e-08),
    ("bch:127,113", 6, {"h": 0.6}, 2.660767905e-02, 2.146820134e-02, 1.370510217e-02),
    ("bch:127,113", 7, {"h": 0.6}, 1.394173098e-03, 1.037984447e-03, 4.308426203e-04),
    ("bch:127,113", 8, {"h": 0.6}, 2.255532102e-05, 1.546537213e-05, 3.789090379e-06),
    ("bch:63,51", 5, UNEQUAL, 5.770447417e-02, 2.281909899e-02, 2.063656732e-02),
]
LINKS = [
    {},
    UNEQUAL,
    {"relay_power": 0.6},
    {"h": 0.3, "reliability": "uplink"},
    {"reliability_scale": 0},
    {"reliability_scale": 8},
    {"h": 0},
    {"h": 0, "reliability": "uplink"},
    {"h1": 0},
    {"h2": 0},
    {"relay_power": 0},
    {"h": 0, "relay_power": 0},
    {"h": 0, "h1": 0, "h2": 0},
]


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(("code", "ebn0", "links", "sdf", "uplink", "all_links"), UPPER_BOUNDS)
def test_reference_values(code, ebn0, links, sdf, uplink, all_links):
    for rule, one_bit in {"uplink": uplink, "all-links": all_links}.items():
        points = twrelay.bounds(code=code, ebn0=ebn0, reliability=rule, **links).points
        assert [point.upper_bound for point in points] == close([sdf, one_bit], 1e-9)


@pytest.mark.parametrize(
    ("name", "ebn0", "links", "rule"),
    [
        ("hamming:7,4", -3, {}, "uplink"),
        ("bluetooth", 5, UNEQUAL, "all-links"),
        ("bch:15,7", 3, UNEQUAL, "uplink"),
        ("bch:15,5", 6, {"h": 0.3, "h2": 2}, "uplink"),
        ("bch:15,7", 14.5, {}, "all-links"),
        ("hamming:15,11", 15, UNEQUAL, "uplink"),
        ("802.15.6-header", 13, {"h": 1.5, "relay_power": 0.2}, "all-links"),
        pytest.param("bch:127,113", 11.8, {}, "all-links", marks=pytest.mark.slow),
    ],
)
def test_every_term_equals_the_papers_nested_sums(name, ebn0, links, rule):
    code = twrelay.describe_code(code=name, weights=True, spf=True)
    known = code.n, code.t, code.weights, code.spf
    energy, links = code.k / code.n * 10 ** (ebn0 / 10), dict.fromkeys(UNEQUAL, 1) | links
    result = twrelay.bounds(code=name, ebn0=ebn0, reliability=rule, **links)

    expected = literal_sums.terms(*known, energy, rule=rule, **links)
    for point in result.points:
        assert list(point.terms.values()) == close(expected[point.protocol], 1e-11)
        assert point.upper_bound == close(sum(expected[point.protocol]), 1e-11)
        assert ebn0 < 11 or point.upper_bound < 1e-28
    (link,) = result.single_link
    expected = literal_sums.single_link(*known, links["h"] * math.sqrt(energy))
    assert (link.lower_bound, link.tighter_lower_bound, link.upper_bound) == close(expected, 1e-11)


@pytest.mark.parametrize("links", [*LINKS, {"h": 1000, "h1": 1e-3}], ids=str)
@pytest.mark.parametrize("code", ["hamming:7,4", "802.15.6-header", "bch:127,113"])
def test_bounds_are_positive_ordered_and_monotone(code, links):
    result = twrelay.bounds(
        code=code, ebn0="-50:10:-10,-5:1:30,40:20:100", protocol="1bsf,sdf,direct", **links
    )
    json.dumps(result.as_dict(), allow_nan=False)
    curves = [[point.upper_bound for point in result.points[start::3]] for start in range(3)]
    for curve in curves:
        assert 0 < min(curve) <= max(curve) <= 1
        assert all(later <= earlier * (1 + 1e-12) for earlier, later in pairwise(curve))
    for one_bit, sdf, direct in zip(*curves, strict=True):
        assert one_bit <= sdf <= direct * (1 + 1e-12)
    for link in result.single_link:
        assert 0 <= link.lower_bound <= link.tighter_lower_bound <= link.upper_bound


@pytest.mark.parametrize("links", LINKS, ids=str)
@pytest.mark.parametrize(("code", "ebn0"), [("hamming:15,11", 22), ("bch:63,51", 20)])
def test_each_bound_approaches_its_asymptote(code, ebn0, links):
    for point in twrelay.bounds(code=code, ebn0=ebn0, protocol="direct,sdf,1bsf", **links).points:
        assert point.upper_bound > 1e-300
        assert point.upper_bound == close(point.asymptote, 0.005)


def test_the_asymptote_on_the_edge_of_condition_1():
    """At h = 1/2 the first L outvotes a right sample half of the time, and the limit is neared slowly."""
    result = twrelay.bounds(
        code="hamming:15,11", ebn0="15,20,25", h=0.5, reliability="uplink", protocol="1bsf"
    )
    ratios = [point.upper_bound / point.asymptote for point in result.points]
    assert 1 < ratios[2] < ratios[1] < ratios[0] and ratios[2] < 1.25
    assert result.points[-1].upper_bound > 10 * result.points[-1].paper_asymptote


def test_asymptotes_are_the_papers_formulas():
    spf, patterns = twrelay.describe_code(code="bch:63,51", spf=True).spf, math.comb(63, 3)
    energy = 51 / 63 * 10**0.8
    p12, p1r, p2r, pr2 = (math.erfc(math.sqrt(gain * energy)) / 2 for gain in (0.64, 1.21, 0.81, 0.81 * 1.5))
    saved = sum(count * (patterns - math.comb(k, 3)) for k, count in spf.items() if k)
    expected = [
        patterns * (p12 * pr2) ** 3 + (p1r**3 + p2r**3) * p12**3 * (patterns**2 - less) for less in (0, saved)
    ]
    points = twrelay.bounds(code="bch:63,51", ebn0=8, **UNEQUAL).points
    assert [point.asymptote for point in points] == close(expected, 1e-11)
    assert [point.paper_asymptote for point in points] == close(expected, 1e-11)


@pytest.mark.parametrize(
    ("code", "paper", "with_case_1"),
    [
        ("hamming:7,4", "7", "6.1429"),
        ("hamming:15,11", "35", "30.143"),
        ("hamming:127,120", "2667", "2286.1"),
        ("bch:127,113", "1428.3", "1425.2"),
        pytest.param("bch:127,106", "1797.6", "1797.4", marks=pytest.mark.slow),
    ],
)
def test_asymptotic_gain(code, paper, with_case_1):
    gain = twrelay.bounds(code=code, ebn0=5).gain
    assert (f"{gain.paper:.5g}", f"{gain.with_case_1:.5g}", gain.exact) == (paper, with_case_1, True)


@pytest.mark.parametrize("links", LINKS, ids=str)
def test_gain_on_these_links_is_the_limit_of_the_two_bounds(links):
    result = twrelay.bounds(code="hamming:15,11", ebn0=22, **links)
    sdf, one_bit = result.points
    assert result.gain.these_links == close(sdf.upper_bound / one_bit.upper_bound, 0.005)


def test_the_three_single_link_bounds_meet_for_a_perfect_code():
    for link in twrelay.bounds(code="hamming:31,26", ebn0="-10:5:15").single_link:
        assert [link.lower_bound, link.tighter_lower_bound] == close([link.upper_bound] * 2, 1e-12)

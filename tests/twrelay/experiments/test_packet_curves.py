"""Packets, hybrid and Chase against a separate float implementation with an ideal check."""

import math

import pytest

import twrelay

# For (127,113), by plain Monte Carlo: Es/N0, h, protocol, Chase, retries, BLER, standard error.
IDEAL = [
    (4, 1, "hybrid", 0, 0, 2.2230e-3, 4.71e-5),
    (4.5, 1, "hybrid", 0, 0, 2.3567e-4, 6.27e-6),
    (6, 0.6, "hybrid", 0, 0, 8.0900e-4, 2.84e-5),
    (3.5, 1, "1bsf", 4, 0, 8.4350e-4, 2.05e-5),
    (3, 1, "hybrid", 4, 0, 1.4890e-3, 3.86e-5),
    (3.5, 1, "sdf", 4, 0, 1.3387e-2, 2.11e-4),
]
PACKET = [
    (4.5, 1, "1bsf", 0, 0, 1.3385e-3, 2.59e-5),
    (4.5, 1, "hybrid", 0, 0, 2.3317e-4, 6.23e-6),
    (4, 1, "hybrid", 0, 4, 6.3700e-4, 1.78e-5),
    (4.5, 1, "sdf", 0, 0, 1.9860e-2, 2.57e-4),
    (3.5, 1, "hybrid", 4, 0, 8.4000e-5, 3.74e-6),
    (3, 1, "hybrid", 4, 4, 6.5650e-4, 1.81e-5),
]
QUICK, LONG = 0.15, pytest.param(0.03, marks=pytest.mark.slow)


def measured(row, **settings):
    keys = "esn0", "h", "protocol", "chase", "retries"
    (point,) = twrelay.simulate(**dict(zip(keys, row, strict=False)), max_frames=1e8, **settings).points
    assert point.resolved
    return point


@pytest.mark.parametrize("precision", [QUICK, LONG])
@pytest.mark.parametrize("row", IDEAL, ids=str)
def test_the_papers_framing_agrees(row, precision):
    point, (bler, standard_error) = measured(row, precision=precision), row[-2:]
    assert abs(point.bler - bler) < 4 * math.hypot((point.ci_high - point.ci_low) / 3.92, standard_error)


@pytest.mark.parametrize("row", PACKET, ids=str)
def test_a_packet_node_is_not_shown_to_be_15_percent_worse(row):
    point = measured(row, framing="packet", precision=2 * QUICK)
    assert row[-2] / 2 < point.ci_high and point.ci_low < 1.15 * row[-2]


@pytest.mark.slow
@pytest.mark.parametrize("row", PACKET, ids=str)
def test_a_packet_node_is_at_most_15_percent_worse(row):
    assert measured(row, framing="packet", precision=0.03).ci_high < 1.15 * row[-2]


def test_the_packet_node_reaches_1e_4_where_the_papers_needs_its_free_header():
    node = {"protocol": "hybrid", "framing": "packet", "chase": 4, "model": "fixed"}
    (point,) = twrelay.simulate(ebn0=5.55, precision=0.3, **node).points
    assert point.resolved and point.ci_high < 1e-4

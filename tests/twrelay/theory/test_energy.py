import math

import pytest

import twrelay

QUANTITIES = (
    "destination_decodes",
    "total_decodes",
    "relay_transmissions",
    "relay_transmissions_on_request",
    "transmit_energy",
)


def word_error_rate(gain, ebn0_db):
    """Of the (15,11) Hamming code."""
    p = math.erfc(math.sqrt(gain * 11 / 15 * 10 ** (ebn0_db / 10))) / 2
    return 1 - (1 - p) ** 15 - 15 * p * (1 - p) ** 14


@pytest.mark.parametrize("links", [{}, {"h": 0.7, "h1": 1.4, "h2": 0.8, "relay_power": 2}], ids=str)
def test_counts_equal_the_closed_forms_for_a_hamming_code(links):
    """The forms leave out only a wrong word that a later error puts right, which needs three bad links."""
    for point in twrelay.energy(code="hamming:15,11", ebn0="4,6", frames=40_000, **links).points:
        for name in QUANTITIES:
            mean = getattr(point, name)
            assert mean.ci_low <= mean.counted <= mean.ci_high < mean.ci_low + 0.05
            assert abs(mean.counted - mean.expected) <= mean.ci_high - mean.ci_low


def test_the_papers_formulas():
    sdf, one_bit = twrelay.energy(code="hamming:15,11", ebn0=4, frames=100, relay_power=2).points
    link, downlink = word_error_rate(1, 4), word_error_rate(2, 4)
    case_1, others = link * (1 - link) ** 2 * downlink, link * (1 - (1 - link) ** 2)
    assert sdf.total_decodes.paper == pytest.approx(2 * (2 - link) + 6 * case_1 + 2 * others)
    assert one_bit.total_decodes.paper == pytest.approx(2 * (2 - link) + 6 * case_1 + 6 * others)
    assert sdf.transmit_energy.paper == pytest.approx(2 + 2 * 2 * link * (1 - link) ** 2)
    assert one_bit.transmit_energy.paper == pytest.approx(2 + 2 * 2 * link)
    assert sdf.destination_decodes.paper < 1 <= sdf.destination_decodes.counted


@pytest.mark.parametrize(
    ("settings", "decodes", "sent", "energy"),
    [
        ({"protocol": "direct"}, 2, 0, 2),
        ({"protocol": "sdf"}, 4, 1, 2),
        ({"protocol": "1bsf", "model": "fixed"}, 4, 1, 2),
        ({"protocol": "1bsf", "h": 0}, 6, 1, 3),
        ({"protocol": "sdf", "h": 0, "h1": 0}, 4, 0, 2),
        ({"protocol": "1bsf", "h": 0, "h1": 0, "retries": 4}, 12, 1, 3),  # S2 tries 7 times, S1 3 times
        ({"protocol": "softnc", "h": 0}, 4, 1, 3),
        ({"protocol": "sdf", "h": 0, "one_way": True}, 3, 1, 2),
        ({"protocol": "sdf", "h": 0, "framing": "packet", "relays": 3}, 10, 3, 5),
        # S1's word is noise at each relay, so S2 tries each relayed word both ways, and none joins a vote.
        ({"protocol": "hybrid", "h": 0, "h1": 0, "framing": "packet", "adc_bits": 1, "relays": 2}, 14, 2, 4),
    ],
    ids=str,
)
def test_counts_where_each_link_is_perfect_or_dead(settings, decodes, sent, energy):
    (point,) = twrelay.energy(ebn0=30, frames=200, **settings).points
    counted = point.total_decodes.counted, point.relay_transmissions.counted, point.transmit_energy.counted
    assert counted == (decodes, sent, energy)


def test_an_event_never_seen_still_widens_the_interval():
    (point,) = twrelay.energy(ebn0=9, frames=1000, protocol="1bsf").points
    mean = point.destination_decodes
    assert mean.counted == 1 and 1 < mean.expected < mean.ci_high


def test_a_fade_hits_both_directions_at_once():
    settings = {"code": "hamming:15,11", "ebn0": 10, "fading": "rayleigh", "frames": 30_000}
    (point,) = twrelay.energy(protocol="1bsf", **settings).points
    (direct,) = twrelay.simulate(protocol="direct", jobs=1, **settings).points
    assert direct.ci_high < point.relay_transmissions_on_request.counted < 1.5 * direct.bler
    assert point.total_decodes.paper is None


def test_energy_command(cli):
    words = "energy", "--code", "bluetooth", "--ebn0", "3", "--frames", "500"
    assert cli(*words, "--json").json == cli(*words, "--json").json != cli(*words, "--json", "--seed", 1).json
    assert "Decodes at all nodes" in cli(*words).out
    refused = cli(*words, "--sampler", "rare")
    assert refused.status == 2 and "plain" in refused.err


@pytest.mark.parametrize("framing", ["ideal", "packet"])
def test_a_lost_exchange_counts_every_try_and_every_chase_candidate(framing):
    settings = {"protocol": "hybrid", "framing": framing, "chase": 3, "retries": 2}
    (point,) = twrelay.energy(ebn0=-20, frames=100, **settings).points
    tries = 3 + 1 + 2  # direct, relayed and maximal ratio; the limiter; its retries
    assert point.destination_decodes.counted == tries
    assert point.total_decodes.counted == 2 * tries + 2
    assert point.chase_candidates.counted == (2 * tries + 2) * (2**3 - 1)
    assert point.total_decodes.paper is None


def test_clean_words_cost_no_chase_candidate():
    (point,) = twrelay.energy(ebn0=20, frames=100, protocol="1bsf", chase=4).points
    assert (point.chase_candidates.counted, point.total_decodes.counted) == (0, 4)

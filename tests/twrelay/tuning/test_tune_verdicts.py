"""Verdicts on random scenarios, each checked by a `compare` with other noise and no slope or interpolation.

A node loses at most L dB at an SNR if its BLER there is at most float's at L dB less.
"""

import random

import pytest

import twrelay
from twrelay.settings.scenario import ebn0_points


def random_scenario(seed):
    pick = random.Random(seed).choice
    fading, framing = pick(["none", "none", "rayleigh"]), pick(["ideal", "packet"])
    start = pick([0, 1, 2]) if fading == "none" else pick([5, 10])
    return {
        "code": pick(["bch:31,21", "bch:31,26"] if framing == "packet" else ["bch:15,11", "bch:15,7"]),
        "check": "crc8" if framing == "packet" else "crc32",
        "framing": framing,
        "protocol": pick(["1bsf", "hybrid", "sdf,1bsf"]),
        "retries": pick([0, 0, 2]),
        "chase": pick([0, 0, 1]),
        "h": pick([1, 0.7]),
        "fading": fading,
        "gain_db": pick([0, 0, 2]),
        "dc_offset": pick([0, 0, 0.05]),
        "esn0": (start, start + 0.5),
        "max_loss": pick([0.1, 0.2]),
        "jobs": 1,
    }


def random_profile(seed):
    pick = random.Random(-seed).choice
    formats = {"adc_bits": pick([2, 3, 5]), "adc_full_scale": pick([1, 2, 3]), "llr_bits": pick([3, 5])}
    return formats | {"llr_fraction_bits": pick([-1, 0, 1]), "reliability_scale": 1, "lut_step_db": 0.25}


def fixed_and_float(settings, esn0_db, gain_db, limit_db):
    """For each protocol: fixed point at the SNR, and float at the limit below it."""
    changes = {"esn0": (esn0_db - limit_db, esn0_db), "gain_db": gain_db, "max_loss": None}
    points = twrelay.compare(**settings | changes, seed=10**6, precision=0.03).points
    below, at = points[: len(points) // 2], points[len(points) // 2 :]
    return zip((p for p in at if p.model == "fixed"), (p for p in below if p.model == "float"), strict=True)


def assert_holds(tuning, scenario):
    for esn0_db in scenario["esn0"]:
        for gain_db in {-scenario["gain_db"], scenario["gain_db"]}:
            for fixed, allowed in fixed_and_float(
                tuning.settings | {"jobs": 1}, esn0_db, gain_db, tuning.max_loss
            ):
                assert fixed.resolved and fixed.ci_low <= allowed.ci_high, (scenario, tuning.settings)


def check_verdicts(seeds):
    verdicts = []
    for seed in seeds:
        scenario = random_scenario(seed) | random_profile(seed)
        tuning = twrelay.tune(**scenario, seed=seed)
        worst = tuning.trials[-1]
        if tuning.choice:
            assert_holds(tuning, scenario)
            verdicts.append("confirmed")
        elif worst.ci_low > tuning.max_loss:
            esn0_db = min(scenario["esn0"], key=lambda esn0_db: abs(_ebn0(scenario, esn0_db) - worst.ebn0_db))
            pairs = fixed_and_float(scenario, esn0_db, worst.gain_db, tuning.max_loss)
            assert any(fixed.ci_high > allowed.ci_low for fixed, allowed in pairs), scenario
            verdicts.append("loses too much")
    assert set(verdicts) == {"confirmed", "loses too much"}
    assert len(verdicts) > len(seeds) / 2


def _ebn0(scenario, esn0_db):
    return ebn0_points(twrelay.Scenario(**scenario | {"esn0": esn0_db}))[0]


def test_verdicts_on_given_profiles():
    check_verdicts(range(1, 7))


@pytest.mark.slow
def test_verdicts_on_many_more():
    check_verdicts(range(7, 47))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 108))
def test_the_profile_that_a_whole_search_finds(seed):
    scenario = random_scenario(seed)
    tuning = twrelay.tune(**scenario, seed=seed)
    assert tuning.choice, tuning.verdict
    assert_holds(tuning, scenario)

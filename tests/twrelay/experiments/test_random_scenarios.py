"""Seeded random scenarios, in which the rare sampler is held to an independent plain run."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import twrelay
from reference.channel.draws import Condition
from reference.sampling.counting import count_stratum
from reference.sampling.strata import plan_of
from twrelay.experiments.experiment import Experiment

CODES = {"bch:15,11": 2.0, "bch:31,21": 1.0, "bch:31,26": 2.5, "bch:63,51": 2.0}  # Es/N0 for a BLER near 1e-2


def random_settings(seed):
    pick = random.Random(seed).choice
    code, framing, chase = pick(list(CODES)), pick(["ideal", "packet"]), pick([0, 1, 2, 4, 6])
    k, fading = twrelay.Code.parse(code).k, pick(["none"] * 4 + ["rayleigh", "rician:4"])
    checks = [f"crc{width}" for width in (8, 8, 16, 32) if framing == "ideal" or width < k]
    settings = {"code": code, "framing": framing, "chase": chase, "check": pick(checks), "fading": fading}
    settings["esn0"] = CODES[code] - chase / 4 + pick([-0.5, 0, 0.5]) + (0 if fading == "none" else 4)
    settings["protocol"] = pick(["hybrid", "sdf,hybrid", "direct,df,1bsf", "1bsf,hybrid", "direct"])
    settings |= pick([{}, {"h": 0.6}, {"h": 0.7, "h1": 1.8, "h2": 1.8}, {"h2": 1.3, "relay_power": 0.4}])
    settings |= pick([{}, {"adc_bits": 3}, {"adc_bits": 2}, {"adc_bits": 4, "adc_rounding": "nearest"}])
    settings |= pick([{}, {"gain_db": -6}, {"gain_db": 9}, {"dc_offset": -0.15, "gain_db": -3}])
    return settings | {"retries": pick([0, 4]), "jobs": 1}


def distances(seed, frames, **changes):
    """In standard errors: of each BLER, and of each count of undetected errors."""
    settings = random_settings(seed) | changes
    run = twrelay.compare if seed % 3 else twrelay.simulate
    rare = run(**settings, frames=frames, seed=seed).points
    plain = run(**settings, frames=2 * frames, seed=seed + 10**6, sampler="plain").points
    for first, second in zip(rare, plain, strict=True):
        for value, high in (("bler", "ci_high"), ("undetected_bler", "undetected_ci_high")):
            lower, upper = sorted((first, second), key=lambda point: getattr(point, value))
            reach = [getattr(point, high) - getattr(point, value) for point in (lower, upper)]
            gap = getattr(upper, value) - getattr(lower, value)
            if value == "bler":  # it has both ends, and the lower one faces the other point
                reach[1] = upper.bler - upper.ci_low
            yield value, 1.96 * gap / math.hypot(*reach) if gap else 0.0


def test_rare_agrees_with_plain():
    found = [distance for seed in range(48) for _, distance in distances(seed, 12_000)]
    assert max(found) < 4
    assert np.mean(np.array(found) > 1.96) < 0.08


@pytest.mark.slow
def test_rare_agrees_with_plain_in_long_runs():
    found = [distance for seed in range(100, 250) for _, distance in distances(seed, 60_000)]
    assert max(found) < 4.5
    assert np.mean(np.array(found) > 1.96) < 0.07


@pytest.mark.slow
@pytest.mark.parametrize("check", ["crc8", "crc16", "crc32"])
def test_rare_agrees_with_plain_on_long_codes(check):
    found = []
    for seed in range(300, 316):
        code, esn0 = [("bch:127,113", 3.5), ("bch:127,106", 2.7), ("bch:255,239", 4.3), ("ccsds", 3)][
            seed % 4
        ]
        drawn = random_settings(seed)
        esn0 += (0 if drawn["fading"] == "none" else 4) - drawn["chase"] / 4
        found += [distance for _, distance in distances(seed, 30_000, code=code, esn0=esn0, check=check)]
    assert max(found) < 4.5
    assert np.mean(np.array(found) > 1.96) < 0.08


@pytest.mark.parametrize("seed", range(20))
def test_no_node_loses_a_word_that_chase_is_said_to_mend(seed):
    settings = random_settings(seed) | {"protocol": "direct", "check": "ideal", "fading": "none"}
    scenario = twrelay.Scenario(**settings | {"chase": 1 + seed % 6})
    for model in ("float", "fixed"):
        experiment = Experiment(scenario, (model,))
        (stratum,) = plan_of(experiment.design, 2.0).strata
        mended = replace(stratum, conditions=(Condition.CHASED, *stratum.conditions[1:]))
        counts = count_stratum(
            experiment.design.exchange, experiment.players(), mended, 5000, np.random.default_rng(seed)
        )
        assert (counts["frames"], counts[f"{model}/direct/errors"]) == (5000, 0)

"""Crossings, losses and gains of seeded random scenarios, held to closed forms and to independent runs."""

import math
import random

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import twrelay


def exact_ebn0_db(n, k, h, offset, fading, target):
    """A Hamming code is perfect, so one link loses a word exactly when two or more of its bits are wrong."""

    def steady(amplitude):
        wrong = (special.erfc(amplitude + offset) + special.erfc(amplitude - offset)) / 4
        return stats.binom.sf(1, n, wrong)

    def excess(ebn0_db):
        mean = h**2 * k / n * 10 ** (ebn0_db / 10)
        if fading == "none":
            return steady(math.sqrt(mean)) - target
        amplitudes = np.linspace(0, 6, 601)
        density = 2 * amplitudes / mean * np.exp(-(amplitudes**2) / mean)
        return integrate.simpson(steady(amplitudes) * density, x=amplitudes) - target

    return optimize.brentq(excess, 0, 90)


def covers(found, value, slack=0.0):
    low, high = found
    return low - slack * (high - low) <= value <= high + slack * (high - low)


def single_link(rng):
    n, k = rng.choice([(31, 26), (63, 57)])
    h, offset, target = rng.uniform(0.5, 1.2), rng.uniform(0, 0.15), 10 ** rng.uniform(-5, -2)
    fading = rng.choice(["none", "none", "rayleigh"])
    settings = {"code": f"hamming:{n},{k}", "protocol": "direct", "h": h, "dc_offset": offset}
    settings |= {"fading": fading, "target_bler": target, "seed": rng.randrange(1000), "jobs": 1}
    return settings, [exact_ebn0_db(n, k, h, each, fading, target) for each in (0, offset)]


def test_compare_covers_the_closed_form_on_any_grid():
    rng, crossings, losses = random.Random(1), [], []
    for _ in range(40):
        settings, (ideal, impaired) = single_link(rng)
        step = rng.choice([0.5, 1, 2]) * (1 if settings["fading"] == "none" else 3)
        grid = ideal + step * (np.arange(-1, 3) - rng.random())
        result = twrelay.compare(ebn0=grid, frames=4000, **settings)
        for crossing, exact in zip(result.crossings, (ideal, impaired), strict=True):
            crossings.append(((crossing.ci_low, crossing.ci_high), exact))
        losses.append(((result.losses[0].ci_low, result.losses[0].ci_high), impaired - ideal))
    for cases in (crossings, losses):
        assert sum(covers(*case) for case in cases) >= 0.875 * len(cases)
        assert all(covers(*case, slack=0.5) for case in cases)
        assert np.median([high - low for (low, high), _ in cases]) < 0.2


def test_sweep_covers_the_closed_form():
    rng, cases = random.Random(2), []
    for _ in range(20):
        settings, (ideal, impaired) = single_link(rng)
        first, second = twrelay.sweep(vary={"dc_offset": [settings.pop("dc_offset")]}, **settings).rows
        cases += [((first.ci_low, first.ci_high), ideal), ((second.ci_low, second.ci_high), impaired)]
        cases.append(((second.loss_ci_low, second.loss_ci_high), impaired - ideal))
    assert sum(covers(*case) for case in cases) >= 0.875 * len(cases)
    assert all(covers(*case, slack=0.5) for case in cases)


def relayed(rng):
    framing, code = rng.choice([("ideal", "bch:15,7"), ("ideal", "bch:31,21"), ("packet", "bch:31,21")])
    settings = {"code": code, "framing": framing, "check": rng.choice(["crc8", "crc16"])}
    settings |= {key: rng.uniform(0.6, 1.4) for key in ("h", "h1", "h2", "relay_power")}
    settings |= {"protocol": rng.sample(["df", "sdf", "1bsf", "hybrid"], 2), "chase": rng.choice([0, 0, 2])}
    return settings | {"llr_bits": rng.choice([3, 8]), "gain_db": rng.uniform(-4, 4), "target_bler": 0.01}


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 40))]
)
def test_a_rare_sweep_agrees_with_a_plain_comparison_on_other_noise(seed):
    """Within 1.5 times the joined 95% intervals, which is three standard errors."""

    def agree(first, second):
        reach = math.hypot(*(max(value - low, high - value) for value, low, high in (first, second)))
        return abs(first[0] - second[0]) <= 1.5 * reach < 1

    settings = relayed(random.Random(seed)) | {"jobs": 1}
    rows = twrelay.sweep(vary="adc_bits=3", seed=seed, **settings).rows
    grid = sorted({round(row.required_ebn0_db) + step for row in rows for step in (-1, 0, 1)})
    plain = twrelay.compare(
        adc_bits=3, ebn0=grid, sampler="plain", frames=30_000, seed=1000 + seed, **settings
    )
    for row, crossing in zip(rows, plain.crossings, strict=True):
        assert agree(
            (row.required_ebn0_db, row.ci_low, row.ci_high),
            (crossing.ebn0_db, crossing.ci_low, crossing.ci_high),
        )
    for row, loss in zip(rows[1::2], plain.losses, strict=True):
        assert agree(
            (row.loss_db, row.loss_ci_low, row.loss_ci_high), (loss.loss_db, loss.ci_low, loss.ci_high)
        )
    for worse, better, gain in zip(rows[:2], rows[2:], plain.gains, strict=True):
        value = worse.required_ebn0_db - better.required_ebn0_db
        swept = value, worse.ci_low - better.ci_high, worse.ci_high - better.ci_low
        assert agree(swept, (gain.gain_db, gain.ci_low, gain.ci_high))

"""`pnc` and `anc` against closed forms: each hop's bit error probability, then the binomial tail."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import twrelay

NOISE = stats.norm(0, math.sqrt(0.5))
UNEQUAL = {"h1": 1.3, "h2": 0.8, "relay_power": 1.7}


def amplitudes(code, ebn0, h1=1, h2=1, relay_power=1):
    root = math.sqrt(code.k / code.n * 10 ** (ebn0 / 10))
    return h1 * root, h2 * root, h2 * root * math.sqrt(relay_power)


def lost(code, flip):
    """More than t errors, less those among the parity bits alone: about half stay there."""
    spared = (1 - flip) ** code.k * stats.binom.sf(code.t, code.n - code.k, flip)
    return stats.binom.sf(code.t, code.n, flip) - spared / 2


def anc_bler(code, first, second, down):
    gain = down / np.sqrt(first**2 + second**2 + 0.5)
    return lost(code, NOISE.sf(gain * first / np.sqrt(1 + gain**2)))


def pnc_bler(code, first, second, down):
    """A MAP decision errs with the smaller of the two densities. Two failed hops hardly ever cancel."""
    heard = np.linspace(0, first + second + 8, 100_001)
    same, differ = (NOISE.pdf(heard - at) + NOISE.pdf(heard + at) for at in (first + second, first - second))
    flip = integrate.trapezoid(np.minimum(same, differ), heard) / 2
    up, down = lost(code, flip), lost(code, NOISE.sf(down))
    return up + down - up * down


def assert_near(point, expected):
    """Within about four standard errors."""
    assert point.resolved
    assert abs(point.bler - expected) < point.ci_high - point.ci_low


@pytest.mark.parametrize("links", [{}, UNEQUAL, {"h1": 0.7, "h2": 2, "relay_power": 0.1}], ids=str)
@pytest.mark.parametrize(
    ("code", "ebn0", "sampler"),
    [("bch:127,113", 10, "rare"), ("bch:63,51", 14, "rare"), ("bch:63,51", 5, "plain")],
)
def test_both_meet_their_closed_forms(code, ebn0, sampler, links):
    settings = {"code": code, "ebn0": ebn0, "sampler": sampler, "frames": 12_000, "jobs": 1}
    pnc, anc = twrelay.simulate(protocol="pnc,anc", **settings, **links).points
    code = twrelay.Code.parse(code)
    assert_near(pnc, pnc_bler(code, *amplitudes(code, ebn0, **links)))
    assert_near(anc, anc_bler(code, *amplitudes(code, ebn0, **links)))


def test_anc_under_fading_is_its_closed_form_averaged():
    code, gains = (
        twrelay.Code.parse("bch:31,21"),
        np.sqrt(np.random.default_rng(0).exponential(size=(2, 10**5))),
    )
    first, second, down = amplitudes(code, 15, **UNEQUAL)
    expected = anc_bler(code, first * gains[0], second * gains[1], down * gains[1]).mean()
    settings = {"code": "bch:31,21", "ebn0": 15, "fading": "rayleigh", "frames": 10_000}
    assert_near(twrelay.simulate(protocol="anc", **settings, **UNEQUAL).points[0], expected)


@pytest.mark.parametrize("sampler", ["rare", "plain"])
def test_they_run_beside_other_protocols_and_resume(tmp_path, sampler):
    settings = {"code": "bch:63,51", "protocol": "direct,pnc,sdf,anc", "sampler": sampler, "jobs": 1}
    twrelay.simulate(ebn0=5, frames=5000, out=tmp_path, **settings)
    result = twrelay.simulate(ebn0=5, frames=20_000, out=tmp_path, **settings)
    assert result.points == twrelay.simulate(ebn0=5, frames=20_000, **settings).points
    assert set(twrelay.plot(tmp_path).runs[0].points) == set(result.points)
    direct, pnc, _, anc = result.points
    code = twrelay.Code.parse("bch:63,51")
    assert_near(direct, lost(code, NOISE.sf(amplitudes(code, 5)[0])))
    assert_near(pnc, pnc_bler(code, *amplitudes(code, 5)))
    assert sampler == "rare" or anc.bler == anc.errors / anc.frames


def test_a_short_crc_lets_its_share_of_wrong_messages_through():
    (point,) = twrelay.simulate(protocol="anc", ebn0=-3, check="crc8", frames=30_000).points
    assert point.undetected_bler == pytest.approx(2**-8, rel=0.35)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("simulate", "--model", "fixed"), "floating point only"),
        (("compare",), "floating point only"),
        (("simulate", "--framing", "packet"), "--framing ideal"),
        (("simulate", "--chase", 2), "no Chase"),
        (("simulate", "--one-way"), "no --one-way"),
    ],
)
def test_what_they_cannot_honour_is_refused(cli, words, cause):
    run = cli(*words, "--protocol", "sdf,pnc")
    assert run.status == 2
    assert cause in run.err

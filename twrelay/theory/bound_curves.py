"""What `twrelay bounds` returns. Field names are the JSON keys."""

import math
import sys
from dataclasses import dataclass

from reference.analysis import asymptotes, link
from reference.analysis.bounds import one_bit_terms, reliability_of, sdf_terms
from reference.analysis.link import Amplitudes
from reference.analysis.partition import SpherePartition, sphere_partition
from reference.analysis.weights import weights_within_reach
from reference.arrays import Reals
from reference.channel.reliability import log_error_rate
from reference.codes.code import Code
from reference.codes.crc import crc_can_miss_errors
from reference.errors import InputError
from twrelay.files.writing import JsonResult
from twrelay.settings.scenario import (
    Scenario,
    code_of,
    ebn0_points,
    link_gains,
    protocols_of,
)
from twrelay.theory.assumptions import amplitudes_at, refuse_outside_the_bounds
from twrelay.theory.notes import Notes, Notify, weights_out_of_reach

SMALLEST = 1e-300  # a bound that underflows to 0 would be no bound
SAMPLING_RISK = 1e-9  # that a bound which rests on a sampled W_k is too low
_MOST_SECONDS = 60
_SECONDS_A_STATE = 4e-9
_EQUAL_LINKS = Amplitudes(1.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True)
class BoundPoint:
    """An asymptote is no probability: it passes 1 at low SNR, and is None where it overflows."""

    ebn0_db: float
    protocol: str
    upper_bound: float
    asymptote: float | None  # what the bound tends to
    paper_asymptote: float | None  # the paper's formula, which is the same where its conditions hold
    terms: dict[str, float]  # the bound, case by case
    risk: float  # the chance that sampling W_k has made the bound too low; 0 where nothing was sampled


@dataclass(frozen=True)
class SingleLink:
    """The direct link alone."""

    ebn0_db: float
    esn0_db: float
    raw_ber: float
    upper_bound: float
    lower_bound: float | None  # None where A_k is out of reach
    tighter_lower_bound: float


@dataclass(frozen=True)
class AsymptoticGain:
    """TW-SDF's bound over TW-1bSF's as the SNR grows: a ratio of error rates, not dB of SNR."""

    paper: float  # the paper's formula, for equal links
    with_case_1: float  # the ratio of its two asymptotes, for equal links
    these_links: float  # the same for the scenario's links and reliability rule
    exact: bool  # False: the three are estimates, from a sampled W_k
    intervals: dict[str, tuple[float, float]] | None  # 95%, for each estimate


@dataclass(frozen=True)
class Bounds(JsonResult):
    points: list[BoundPoint]
    single_link: list[SingleLink]
    gain: AsymptoticGain
    notes: list[str]


def bounds_of(scenario: Scenario, notify: Notify | None = None) -> Bounds:
    code, notes = code_of(scenario), Notes(notify)
    refuse_outside_the_bounds(scenario)
    _refuse_too_many_points(code, len(ebn0_points(scenario)))
    if not weights_within_reach(code):
        notes.add(
            f"{weights_out_of_reach(code)} The TW-1bSF bound counts an uplink with over t+1 errors as lost, "
            "so it is looser but still a bound; the first lower bound is left out."
        )
    partition = sphere_partition(code, scenario.seed)
    if not partition.exact:
        notes.add(
            "W_k is sampled, so the gains are estimates. The bounds that use W_k take its worst confidence "
            f"limit, and hold but for a chance of {SAMPLING_RISK:g}."
        )
    shares = partition.limiting_shares(SAMPLING_RISK, worst=True)
    curves = _BoundCalculator(scenario, shares, 0.0 if partition.exact else SAMPLING_RISK)
    points = [point for ebn0_db in ebn0_points(scenario) for point in curves.points_at(ebn0_db)]
    single_link = [curves.single_link_at(ebn0_db) for ebn0_db in ebn0_points(scenario)]
    _add_notes(scenario, points, notes)
    return Bounds(points, single_link, gain_of(scenario, partition), notes.lines)


def gain_of(scenario: Scenario, partition: SpherePartition) -> AsymptoticGain:
    code, links = partition.code, Amplitudes(*link_gains(scenario))

    def gains(shares: Reals) -> dict[str, float]:
        share, share_here = (asymptotes.lost_share(code, shares, misled) for misled in (0, _misled(scenario)))
        return {
            "paper": 1 / share,
            "with_case_1": asymptotes.gain_in_the_limit(code, _EQUAL_LINKS, share),
            "these_links": asymptotes.gain_in_the_limit(code, links, share_here),
        }

    intervals = None
    if not partition.exact:
        low, high = (gains(partition.limiting_shares(0.025, worst=worst)) for worst in (True, False))
        intervals = {name: (low[name], high[name]) for name in low}
    return AsymptoticGain(**gains(partition.shares()), exact=partition.exact, intervals=intervals)


class _BoundCalculator:
    def __init__(self, scenario: Scenario, shares: Reals, risk: float) -> None:
        self.scenario, self.code, self.risk = scenario, code_of(scenario), risk
        self.outcomes = link.outcomes_of(self.code, shares)
        self.paper_share = asymptotes.lost_share(self.code, shares)
        self.share = asymptotes.lost_share(self.code, shares, _misled(scenario))

    def points_at(self, ebn0_db: float) -> list[BoundPoint]:
        scenario, code = self.scenario, self.code
        links = amplitudes_at(scenario, ebn0_db)
        sdf, points = sdf_terms(code, links), []
        for protocol in protocols_of(scenario):
            if not protocol.relays:
                bound = _upper(link.beyond_t(code, links.direct))
                limit = _exp(asymptotes.log_link_asymptote(code, links.direct))
                formula = _exp(asymptotes.log_leading_term(code, links.direct))
                points.append(BoundPoint(ebn0_db, protocol.name, bound, limit, formula, {}, 0.0))
                continue
            terms, share, paper_share, risk = sdf, 1.0, 1.0, 0.0
            if protocol.combiner:
                reliability = reliability_of(links, scenario.reliability, scenario.reliability_scale)
                terms = one_bit_terms(code, links, reliability, self.outcomes, sdf)
                share, paper_share, risk = self.share, self.paper_share, self.risk
            limit = _exp(asymptotes.log_asymptote(code, links, share))
            formula = _exp(asymptotes.log_paper_asymptote(code, links, paper_share))
            bound = _upper(sum(terms))
            points.append(BoundPoint(ebn0_db, protocol.name, bound, limit, formula, terms._asdict(), risk))
        return points

    def single_link_at(self, ebn0_db: float) -> SingleLink:
        code, amplitude = self.code, amplitudes_at(self.scenario, ebn0_db).direct
        upper, lower = link.beyond_t(code, amplitude), link.lower_bound(code, amplitude)
        # For a perfect code the three are equal, and rounding must not put them out of order.
        tighter = min(float(self.outcomes.wrong_weights(amplitude).sum()), upper)
        return SingleLink(
            ebn0_db,
            ebn0_db + 10 * math.log10(code.k / code.n),
            math.exp(log_error_rate(amplitude)),
            _upper(upper),
            None if lower is None else min(lower, tighter),
            tighter,
        )


def _misled(scenario: Scenario) -> float:
    rule = scenario.reliability, scenario.reliability_scale
    return asymptotes.misled_in_the_limit(Amplitudes(*link_gains(scenario)), *rule)


def _upper(probability: float) -> float:
    """Rounding noise next to 1 would make a curve rise, so it is rounded up."""
    return 1.0 if probability > 1 - 1e-11 else max(probability, SMALLEST)


def _exp(logarithm: float) -> float | None:
    return max(math.exp(logarithm), SMALLEST) if logarithm < math.log(sys.float_info.max) else None


def _refuse_too_many_points(code: Code, points: int) -> None:
    seconds_a_point = _SECONDS_A_STATE * code.n * (code.t + 2) ** 2
    if points * seconds_a_point > _MOST_SECONDS:
        raise InputError(
            f"the bounds of {code.name} (t = {code.t}) would take about {points * seconds_a_point:.0f} s for "
            f"{points} points; use at most {int(_MOST_SECONDS / seconds_a_point)} points in --ebn0"
        )


def _add_notes(scenario: Scenario, points: list[BoundPoint], notes: Notes) -> None:
    relays = any(protocol.relays for protocol in protocols_of(scenario))
    if relays and crc_can_miss_errors(code_of(scenario).k, scenario.check):
        notes.add("As in the paper, the check is taken as ideal: wrong words that pass CRC-32 are left out.")
    if scenario.model == "fixed" or scenario.snr_error_db or scenario.dc_offset or scenario.gain_db:
        notes.add("The bounds are for the floating-point node, with no error of SNR, gain or offset.")
    if any(point.upper_bound == SMALLEST for point in points):
        notes.add(f"A value below {SMALLEST:g} is shown as {SMALLEST:g}.")
    no_asymptote = "so the paper's asymptote does not apply; `asymptote` is the bound's own limit."
    if relays and not all(link_gains(scenario)):
        notes.add(f"A dead link never improves, {no_asymptote}")
    elif any(protocol.combiner for protocol in protocols_of(scenario)) and _misled(scenario):
        cause = "L is 0, or so large that it outvotes the direct link (the paper's Condition (1))"
        notes.add(f"{cause}, {no_asymptote}")

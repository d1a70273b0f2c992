"""Each of the paper's claims beside what this run measured. A rule in this file gives each verdict."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from reference.sampling.loss import gain_between
from reference.sampling.point import Point
from twrelay.theory.reproduction import measurements, published
from twrelay.theory.reproduction.intervals import Interval, bler_ratio
from twrelay.theory.reproduction.measurements import ONE_BIT, RULE_LABELS, SDF, Measurements, PaperPoint

HOLDS, DIFFERS, UNDECIDED = "holds", "differs", "undecided"

_Curve = Sequence[PaperPoint]
_Figure = tuple[float, float, float] | None  # a value and its 95% interval, if it was measured

_ROUNDING_DB = 0.05  # the paper gives one decimal
_NEGLIGIBLE_DB = 0.2
_CLOSE = 1.1  # two error rates or energies within this factor are "the same"
_HALF_WIDTHS = 2  # among a hundred 95% intervals a few miss by chance, but not by this much


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    measured: str
    verdict: str


def claims_of(measured: Measurements) -> list[Claim]:
    hamming, bch, weak = measured.hamming, measured.bch, measured.weak_direct
    curves = [*hamming.values(), *bch.values(), *weak.values(), *measured.against_h.values()]
    wide, narrow = (1e-2, 1e-3, 1e-4), (1e-2, 1e-3)
    return [
        _table_1(measured),
        _gain("(15,11)", hamming[SDF], hamming[ONE_BIT], narrow, published.HAMMING_GAIN_DB),
        _gain("(127,113)", bch[SDF], bch[ONE_BIT], narrow, published.BCH_GAIN_DB),
        _gain("h = 0.6, L*", weak[SDF], weak[RULE_LABELS["all-links"]], wide, published.WEAK_DIRECT_GAIN_DB),
        _gain("h = 0.6, first L", weak[SDF], weak[RULE_LABELS["uplink"]], wide, None),
        *(_first_useful_h(measured, rule) for rule in published.FIRST_USEFUL_H),
        _bounds_hold([point for curve in curves for point in curve]),
        _bound_is_exact(hamming[SDF]),
        _tightness("(15,11)", hamming[ONE_BIT][-1:]),
        _tightness("(127,113)", [bch[ONE_BIT][-1], *measured.bch_at_high_snr]),
        _code_lengths(measured),
        *_gain_trends(measured),
        *_energy(measured),
    ]


def _verdict(holds: bool) -> str:
    return HOLDS if holds else DIFFERS


def _within(figures: Iterable[_Figure], low: float, high: float) -> str:
    """Differs if one interval lies wholly outside the range; holds if all lie wholly inside."""
    ends = [figure[1:] if figure else (-math.inf, math.inf) for figure in figures]
    if any(upper < low or lower > high for lower, upper in ends):
        return DIFFERS
    return HOLDS if all(low <= lower and upper <= high for lower, upper in ends) else UNDECIDED


def _shown(figure: _Figure) -> str:
    return "not measured" if figure is None else "{:.2f} ({:.2f} .. {:.2f})".format(*figure)


def _tends_to_1(claim: str, ratios: Mapping[float, _Figure]) -> Claim:
    """`ratios` are by Eb/N0, and the highest decides."""
    found = "; ".join(f"{_shown(ratio)} at {ebn0_db:g} dB" for ebn0_db, ratio in ratios.items())
    verdict = _within([ratios[max(ratios)]], 0, _CLOSE)
    return Claim(claim, f"tends to 1 (read as under {_CLOSE})", found, verdict)


def _table_1(measured: Measurements) -> Claim:
    total = len(published.TABLE_1) * len(published.TABLE_1_WEIGHTS)
    equal = {
        decoder: sum(sum(map(operator.eq, columns[n], values)) for n, values in published.TABLE_1.items())
        for decoder, columns in measured.table_1.items()
    }
    found = f"{equal['extended']} equal with the extended decoder; {equal['bounded']} with the bounded one"
    return Claim("Table I", f"{total} values of W_k", found, _verdict(equal["extended"] == total))


def _gain(where: str, sdf: _Curve, one_bit: _Curve, targets: Sequence[float], quoted: float | None) -> Claim:
    worse, better = measurements.simulated(sdf), measurements.simulated(one_bit)
    gains = {target: gain_between(worse, better, target) for target in targets}
    found = "; ".join(f"{_shown(gain)} at BLER {target:.0e}" for target, gain in gains.items())
    if quoted is None:
        paper, limits = f"negligible (read as under {_NEGLIGIBLE_DB})", (-_NEGLIGIBLE_DB, _NEGLIGIBLE_DB)
    else:
        paper, limits = f"about {quoted}", (quoted - _ROUNDING_DB, quoted + _ROUNDING_DB)
    return Claim(f"Gain over TW-SDF in dB, {where}", paper, found, _within(gains.values(), *limits))


def _first_useful_h(measured: Measurements, rule: str) -> Claim:
    sdf, one_bit = measured.against_h[SDF], measured.against_h[RULE_LABELS[rule]]
    ratios = {a.x: bler_ratio(a.simulated, b.simulated) for a, b in zip(sdf, one_bit, strict=True)}
    quoted = published.FIRST_USEFUL_H[rule]
    before = max(h for h in ratios if h < quoted)
    verdicts = {_within([ratios[before]], 0, _CLOSE), _within([ratios[quoted]], 1, float("inf"))}
    return Claim(
        f"TW-SDF's BLER over TW-1bSF's at 7 dB, {'L*' if rule == 'all-links' else 'first L'}",
        f"over 1 from h = {quoted}, and the same before (read as under {_CLOSE})",
        "; ".join(f"{_shown(ratios[h])} at h = {h}" for h in (before, quoted)),
        DIFFERS if DIFFERS in verdicts else UNDECIDED if UNDECIDED in verdicts else HOLDS,
    )


def _half_widths_above(point: Point, bound: float) -> float:
    """How far the simulation lies above the bound, in its interval's reach on that side."""
    reach = point.bler - point.ci_low if point.bler > bound else point.ci_high - point.bler
    return (point.bler - bound) / reach if reach else 0.0


def _deviations(points: _Curve) -> list[float]:
    return [_half_widths_above(point, bound.upper_bound) for _, point, bound in points if point.resolved]


def _none_beyond_chance(deviations: Sequence[float], points: _Curve) -> str:
    """A point that is only an upper limit has no deviation. It can neither break a claim nor bear it out."""
    if max(deviations, default=0) > _HALF_WIDTHS:
        return DIFFERS
    return HOLDS if len(deviations) == len(points) else UNDECIDED


def _bounds_hold(points: _Curve) -> Claim:
    deviations = _deviations(points)
    found = (
        f"{sum(d > 1 for d in deviations)} of {len(deviations)} intervals lie above their bound, "
        f"and the highest point is {max(deviations, default=0):.1f} half-widths above it"
    )
    paper = f"hold (read as within {_HALF_WIDTHS} half-widths)"
    return Claim("The upper bounds", paper, found, _none_beyond_chance(deviations, points))


def _bound_is_exact(curve: _Curve) -> Claim:
    deviations = [abs(deviation) for deviation in _deviations(curve)]
    found = f"inside the interval at {sum(d <= 1 for d in deviations)} of {len(deviations)} points"
    return Claim("TW-SDF's bound, (15,11)", "exact", found, _none_beyond_chance(deviations, curve))


def _tightness(where: str, points: _Curve) -> Claim:
    ratios: dict[float, _Figure] = {}
    for ebn0_db, point, bound in points:
        limits = (point.bler, point.ci_high, point.ci_low)
        ratios[ebn0_db] = Interval(*(bound.upper_bound / x for x in limits)) if point.resolved else None
    return _tends_to_1(f"TW-1bSF's bound over its simulated BLER, {where}", ratios)


def _code_lengths(measured: Measurements) -> Claim:
    gains = {name: bounds.gain for name, bounds in measured.lengths.items()}
    short, long, stronger = (gain.paper for gain in gains.values())
    found = "; ".join(
        f"({name.partition(':')[2]}) {gain.paper:.5g}, or {gain.with_case_1:.5g} with Case I"
        for name, gain in gains.items()
    )
    paper = "grows with n; a larger t may lower it"
    return Claim("Asymptotic gain of three codes", paper, found, _verdict(short < long > stronger))


def _gain_trends(measured: Measurements) -> Iterator[Claim]:
    by_t = sorted(measured.gains, key=lambda row: (row.code.t, row.code.n))
    steps = [pair for pair in pairwise(by_t) if pair[0].code.t == pair[1].code.t]
    rises = sum(longer.asymptotic.paper > shorter.asymptotic.paper for shorter, longer in steps)
    found = f"grows in {rises} of {len(steps)} steps"
    yield Claim("Asymptotic gain against n", "grows", found, _verdict(rises == len(steps)))

    rises, falls = 0, []
    for shorter, longer in steps:
        if shorter.simulated and longer.simulated:
            rises += longer.simulated.value > shorter.simulated.value
            if longer.simulated.ci_high < shorter.simulated.ci_low:
                falls.append(f"t = {longer.code.t}, n = {shorter.code.n} to {longer.code.n}")
    found = f"grows in {rises} of {len(steps)} steps" + (f"; falls for {'; '.join(falls)}" if falls else "")
    verdict = DIFFERS if falls else HOLDS if rises == len(steps) else UNDECIDED
    yield Claim(f"Simulated gain at {measurements.GAIN_EBN0_DB:g} dB against n", "grows", found, verdict)

    turning = []
    for n, rows in groupby(measured.gains, key=lambda row: row.code.n):
        gains = [row.asymptotic.paper for row in rows]
        if gains not in (sorted(gains), sorted(gains, reverse=True)):
            turning.append(str(n))
    found = f"not monotonic for n = {', '.join(turning)}" if turning else "monotonic for every n"
    yield Claim("Asymptotic gain against t", "not monotonic", found, _verdict(bool(turning)))


def _energy(measured: Measurements) -> Iterator[Claim]:
    sdf, one_bit = ([p for p in measured.energy if p.protocol == name] for name in ("sdf", "1bsf"))
    for title, key in {"Decodes": "total_decodes", "Transmit energy": "transmit_energy"}.items():
        ratios = {}
        for silent, sending in ((sdf[0], one_bit[0]), (sdf[-1], one_bit[-1])):
            less, more = getattr(silent, key), getattr(sending, key)
            limits = more.ci_low / less.ci_high, more.ci_high / less.ci_low
            ratios[silent.ebn0_db] = Interval(more.counted / less.counted, *limits)
        yield _tends_to_1(f"{title} of TW-1bSF over TW-SDF's, (127,113)", ratios)
    point = sdf[0].destination_decodes
    assert point.paper is not None
    counted = Interval(point.counted, point.ci_low, point.ci_high)
    title = f"TW-SDF's decodes at S2, (127,113), {sdf[0].ebn0_db:g} dB"
    verdict = _within([counted], point.paper / _CLOSE, point.paper * _CLOSE)
    yield Claim(title, f"{point.paper:.2f} by its formula", _shown(counted), verdict)

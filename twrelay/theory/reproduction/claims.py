"""Each of the paper's claims beside what this run measured. A rule stated here gives each verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from twrelay.sampling.results import Point
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.intervals import Measured, bler_ratio, gain_db
from twrelay.theory.reproduction.measurements import (
    GAIN_EBN0_DB,
    LENGTH_CODES,
    ONE_BIT,
    RULE_LABELS,
    SDF,
    Curve,
    Measurements,
)

HOLDS, DIFFERS, UNDECIDED = "holds", "differs", "undecided"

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
    simulated = [*hamming.values(), *bch.values(), *weak.values(), *measured.against_h.values()]
    wide, narrow = (1e-2, 1e-3, 1e-4), (1e-2, 1e-3)
    return [
        _table_1(measured),
        _gain("(15,11)", hamming[SDF], hamming[ONE_BIT], narrow, published.HAMMING_GAIN_DB),
        _gain("(127,113)", bch[SDF], bch[ONE_BIT], narrow, published.BCH_GAIN_DB),
        _gain("h = 0.6, L*", weak[SDF], weak[RULE_LABELS["all-links"]], wide, published.WEAK_DIRECT_GAIN_DB),
        _gain("h = 0.6, first L", weak[SDF], weak[RULE_LABELS["uplink"]], wide, None),
        *(_first_useful_h(measured, rule) for rule in published.FIRST_USEFUL_H),
        _bounds_hold(simulated),
        _bound_is_exact(hamming[SDF]),
        _tightness("(15,11)", [hamming[ONE_BIT]]),
        _tightness("(127,113)", [bch[ONE_BIT], measured.bch_at_high_snr]),
        _code_lengths(measured),
        *_gain_trends(measured),
        *_energy(measured),
    ]


def _verdict(holds: bool) -> str:
    return HOLDS if holds else DIFFERS


def _within(figures: Iterable[Measured | None], low: float, high: float) -> str:
    """Differs if one interval lies wholly outside the range; holds if all lie wholly inside."""
    figures = list(figures)
    if any(figure and (figure.ci_high < low or figure.ci_low > high) for figure in figures):
        return DIFFERS
    inside = all(figure and low <= figure.ci_low and figure.ci_high <= high for figure in figures)
    return HOLDS if inside else UNDECIDED


def _shown(figure: Measured | None) -> str:
    return "not measured" if figure is None else "{:.2f} ({:.2f} .. {:.2f})".format(*figure)


def _table_1(measured: Measurements) -> Claim:
    total = len(published.TABLE_1) * len(published.TABLE_1_WEIGHTS)
    equal = {
        decoder: sum(
            ours == theirs
            for n, values in published.TABLE_1.items()
            for ours, theirs in zip(columns[n], values, strict=True)
        )
        for decoder, columns in measured.table_1.items()
    }
    found = f"{equal['extended']} equal with the extended decoder; {equal['bounded']} with the bounded one"
    return Claim("Table I", f"{total} values of W_k", found, _verdict(equal["extended"] == total))


def _gain(where: str, sdf: Curve, one_bit: Curve, targets: Sequence[float], stated: float | None) -> Claim:
    gains = {target: gain_db(sdf.simulated, one_bit.simulated, target) for target in targets}
    found = "; ".join(f"{_shown(gain)} at BLER {target:.0e}" for target, gain in gains.items())
    if stated is None:
        paper, limits = f"negligible (read as under {_NEGLIGIBLE_DB})", (-_NEGLIGIBLE_DB, _NEGLIGIBLE_DB)
    else:
        paper, limits = f"about {stated}", (stated - _ROUNDING_DB, stated + _ROUNDING_DB)
    return Claim(f"Gain over TW-SDF in dB, {where}", paper, found, _within(gains.values(), *limits))


def _first_useful_h(measured: Measurements, rule: str) -> Claim:
    sdf, one_bit = measured.against_h[SDF], measured.against_h[RULE_LABELS[rule]]
    ratios = dict(zip(sdf.x, map(bler_ratio, sdf.simulated, one_bit.simulated), strict=True))
    stated = published.FIRST_USEFUL_H[rule]
    before = sdf.x[sdf.x.index(stated) - 1]
    verdicts = {_within([ratios[before]], 0, _CLOSE), _within([ratios[stated]], 1, float("inf"))}
    return Claim(
        f"TW-SDF's BLER over TW-1bSF's at 7 dB, {'L*' if rule == 'all-links' else 'first L'}",
        f"over 1 from h = {stated}, and the same before (read as under {_CLOSE})",
        "; ".join(f"{_shown(ratios[h])} at h = {h}" for h in (before, stated)),
        DIFFERS if DIFFERS in verdicts else UNDECIDED if UNDECIDED in verdicts else HOLDS,
    )


def _half_widths_above(point: Point, bound: float) -> float:
    """How far the simulation lies above the bound, in its interval's reach on that side."""
    reach = point.bler - point.ci_low if point.bler > bound else point.ci_high - point.bler
    return (point.bler - bound) / reach if reach else 0.0


def _deviations(curves: Iterable[Curve]) -> list[float]:
    pairs = (pair for curve in curves for pair in zip(curve.simulated, curve.bounds, strict=True))
    return [_half_widths_above(point, bound.upper_bound) for point, bound in pairs if point.resolved]


def _none_beyond_chance(deviations: Sequence[float], curves: Iterable[Curve]) -> str:
    """A point that is only an upper limit can neither break a claim nor bear it out."""
    if max(deviations, default=0) > _HALF_WIDTHS:
        return DIFFERS
    return HOLDS if all(point.resolved for curve in curves for point in curve.simulated) else UNDECIDED


def _bounds_hold(curves: Sequence[Curve]) -> Claim:
    deviations = _deviations(curves)
    found = (
        f"{sum(d > 1 for d in deviations)} of {len(deviations)} intervals lie above their bound, "
        f"and the highest point is {max(deviations, default=0):.1f} half-widths above it"
    )
    return Claim(
        "The upper bounds",
        f"hold (read as within {_HALF_WIDTHS} half-widths)",
        found,
        _none_beyond_chance(deviations, curves),
    )


def _bound_is_exact(curve: Curve) -> Claim:
    deviations = [abs(deviation) for deviation in _deviations([curve])]
    found = f"inside the interval at {sum(d <= 1 for d in deviations)} of {len(deviations)} points"
    return Claim("TW-SDF's bound, (15,11)", "exact", found, _none_beyond_chance(deviations, [curve]))


def _tightness(where: str, curves: Sequence[Curve]) -> Claim:
    ratios: dict[float, Measured | None] = {}
    for curve in curves:
        point, bound = curve.simulated[-1], curve.bounds[-1].upper_bound
        limits = (point.bler, point.ci_high, point.ci_low)
        ratios[point.ebn0_db] = Measured(*(bound / x for x in limits)) if point.resolved else None
    return Claim(
        f"TW-1bSF's bound over its simulated BLER, {where}",
        f"tends to 1 (read as under {_CLOSE})",
        "; ".join(f"{_shown(ratio)} at {ebn0_db:g} dB" for ebn0_db, ratio in ratios.items()),
        _within([ratios[max(ratios)]], 0, _CLOSE),
    )


def _code_lengths(measured: Measurements) -> Claim:
    short, long, stronger = (measured.length_gains[name].paper for name in LENGTH_CODES)
    found = "; ".join(
        f"({name.partition(':')[2]}) {gain.paper:.5g}, or {gain.with_case_1:.5g} with Case I"
        for name, gain in measured.length_gains.items()
    )
    paper = "grows with n; a larger t may lower it"
    return Claim("Asymptotic gain of three codes", paper, found, _verdict(short < long > stronger))


def _gain_trends(measured: Measurements) -> list[Claim]:
    by_t = sorted(measured.gains, key=lambda row: (row.code.t, row.code.n))
    steps = [pair for pair in pairwise(by_t) if pair[0].code.t == pair[1].code.t]
    rising = sum(longer.asymptotic.paper > shorter.asymptotic.paper for shorter, longer in steps)
    falls = [
        f"t = {longer.code.t}, n = {shorter.code.n} to {longer.code.n}"
        for shorter, longer in steps
        if shorter.simulated and longer.simulated and longer.simulated.ci_high < shorter.simulated.ci_low
    ]
    rises = sum(
        longer.simulated.value > shorter.simulated.value
        for shorter, longer in steps
        if shorter.simulated and longer.simulated
    )
    turning = []
    for n, rows in groupby(measured.gains, key=lambda row: row.code.n):
        gains = [row.asymptotic.paper for row in rows]
        if gains not in (sorted(gains), sorted(gains, reverse=True)):
            turning.append(str(n))
    return [
        Claim(
            "Asymptotic gain against n",
            "grows",
            f"grows in {rising} of {len(steps)} steps",
            _verdict(rising == len(steps)),
        ),
        Claim(
            f"Simulated gain at {GAIN_EBN0_DB:g} dB against n",
            "grows",
            f"grows in {rises} of {len(steps)} steps" + (f"; falls for {'; '.join(falls)}" if falls else ""),
            DIFFERS if falls else HOLDS if rises == len(steps) else UNDECIDED,
        ),
        Claim(
            "Asymptotic gain against t",
            "not monotonic",
            f"not monotonic for n = {', '.join(turning)}" if turning else "monotonic for every n",
            _verdict(bool(turning)),
        ),
    ]


def _energy(measured: Measurements) -> list[Claim]:
    claims = []
    sdf, one_bit = (
        [point for point in measured.energy if point.protocol == name] for name in ("sdf", "1bsf")
    )
    for title, key in {"Decodes": "total_decodes", "Transmit energy": "transmit_energy"}.items():
        ratios = {}
        for silent, sending in ((sdf[0], one_bit[0]), (sdf[-1], one_bit[-1])):
            less, more = getattr(silent, key), getattr(sending, key)
            limits = more.ci_low / less.ci_high, more.ci_high / less.ci_low
            ratios[silent.ebn0_db] = Measured(more.counted / less.counted, *limits)
        claims.append(
            Claim(
                f"{title} of TW-1bSF over TW-SDF's, (127,113)",
                f"tends to 1 (read as under {_CLOSE})",
                "; ".join(f"{_shown(ratio)} at {ebn0_db:g} dB" for ebn0_db, ratio in ratios.items()),
                _within([ratios[max(ratios)]], 0, _CLOSE),
            )
        )
    point = sdf[0].destination_decodes
    assert point.paper is not None
    counted = Measured(point.counted, point.ci_low, point.ci_high)
    title = f"TW-SDF's decodes at S2, (127,113), {sdf[0].ebn0_db:g} dB"
    verdict = _within([counted], point.paper / _CLOSE, point.paper * _CLOSE)
    return [*claims, Claim(title, f"{point.paper:.2f} by its formula", _shown(counted), verdict)]

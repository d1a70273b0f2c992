"""The flags that a case earns by what the model did with it, so that the coverage is seen, not assumed."""

from collections.abc import Mapping

import numpy as np

from fixedpoint.formats import ADC_FINE_BITS
from fixedpoint.profile import Profile
from fixedpoint.stage_model import Values
from fixedpoint.tables import tables_of
from fixedpoint.trace_steps import COMBINED_WORDS, VOTES
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.stimuli.coding import can_have_more_than_t_roots
from reference.codes.check import check_of, packet_check_of
from reference.node.interface import BOTH_HEARD, Case, Status
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_RETRIES, RETRY_QUARTERS

_Facts = Mapping[str, object]

_CASE_FLAGS = {Case.ONE: "case-i", Case.TWO: "case-ii", Case.THREE: "case-iii"}

# What every set aims at. Some codes and formats rule one out: a perfect code's decoder cannot fail.
_GOALS: dict[str, tuple[str, ...]] = {
    "adc": ("tie", "clips-high", "clips-low"),
    "lut": ("first-entry", "last-entry", "below-table", "above-table"),
    "llr": ("tie", "overflows-high", "overflows-low"),
    "combine": ("zero-sum", "negates-most-negative", "overflows-high", "overflows-low"),
    "decode": ("first-bit", "last-bit", "decoder-failure", "miscorrection", "root-in-shortened-part"),
    "snr": ("at-threshold", "below-threshold"),
    "limit": ("at-limit", "clips-high", "clips-low"),
    "weakest": ("weakest-tie",),
}
_COMBINED_WORDS = ("mrc", *VOTES, *COMBINED_WORDS)


def observed_flags(profile: Profile, stage: str, values: Values) -> list[str]:
    """`values` holds a case's inputs and expected values together. A stage's observer has its name."""
    observe = globals().get(f"_{stage.removeprefix('packet_')}")
    facts = observe(profile, values) if observe else {}
    return [flag for flag, holds in facts.items() if holds]


def goals_missed(vector_set: VectorSet) -> dict[str, list[str]]:
    goals = _goals(vector_set.profile)
    missed = {
        stage: [flag for flag in goals.get(stage.removeprefix("packet_"), ()) if flag not in covered]
        for stage, covered in vector_set.coverage().items()
    }
    return {stage: flags for stage, flags in missed.items() if flags}


def _goals(profile: Profile) -> dict[str, tuple[str, ...]]:
    goals = dict(_GOALS)
    cases = [flag for case, flag in _CASE_FLAGS.items() if case != Case.THREE or not profile.packets]
    goals["receive"] = (
        *(f"{case}-{end}" for case in cases for end in ("passes", "fails")),
        *(f"retry-{retry}-passes" for retry in range(1, MAX_RETRIES + 1)),
        "zero-sum",
    )
    if profile.bits_only:
        goals["receive"] = ("case-i-fails", "zero-sum", "reading-tie")
    if can_have_more_than_t_roots(profile.code):
        goals["decode"] += ("more-than-t-roots",)
    if profile.erasures:
        outcomes = tuple(f"further-errors-{count}" for count in ("0", "1", "2", "too-many"))
        goals["solve_erasures"] = (*outcomes, "dependent-columns", "several-solutions")
        goals["receive"] += outcomes
    if profile.chase:
        goals["relay"] = ("chase-order", *(f"flips-{flips}" for flips in range(2**profile.weakest_count)))
        goals["receive"] += ("direct-chased", "relayed-chased", "combined-chased")
    return goals


def _overflow(profile: Profile, value: float) -> _Facts:
    return {"overflows-high": value > profile.llr_max, "overflows-low": value < -profile.llr_max - 1}


def _adc(profile: Profile, values: Values) -> _Facts:
    whole, part = divmod(values["fine"][0], 2**ADC_FINE_BITS)
    return {
        "tie": part == (0 if profile.adc_rounding == "floor" else 2 ** (ADC_FINE_BITS - 1)),
        "clips-high": whole > profile.adc_max,
        "clips-low": whole < -profile.adc_max - 1,
    }


def _lut(profile: Profile, values: Values) -> _Facts:
    links, last = values["links"], profile.lut_entries - 1
    return {
        "first-entry": 0 in links,
        "last-entry": last in links,
        "below-table": min(links) < 0,
        "above-table": max(links) > last,
    }


def _llr(profile: Profile, values: Values) -> _Facts:
    product = (2 * values["sample"][0] + (profile.adc_rounding == "floor")) * values["gain"][0]
    exact = product / 2 ** tables_of(profile).gain_shift
    return {"tie": exact % 1 == 0.5, **_overflow(profile, exact)}


def _retry(profile: Profile, values: Values) -> _Facts:
    return _overflow(profile, values["reliability"][0] * RETRY_QUARTERS[values["retry"][0]] // 4)


def _combine(profile: Profile, values: Values) -> _Facts:
    weight, negates = values["weight"][0], values["bit"][0]
    return {
        "zero-sum": values["llr"] == (0,),
        "negates-most-negative": negates and weight == -profile.llr_max - 1,
        **_overflow(profile, values["direct_llr"][0] + (-weight if negates else weight)),
    }


def _locator(profile: Profile, values: Values) -> _Facts:
    length = values["locator_length"][0]
    return {
        "longer-than-t": length > profile.code.t,
        "zero-coefficient": 0 in values["locator"][: length + 1],
    }


def _decode(profile: Profile, values: Values) -> _Facts:
    searches = (values[name][0] for name in values if name.endswith("further_errors"))
    return {
        "decoder-failure": any(name.endswith("corrected") and values[name] == (-1,) for name in values),
        **{f"further-errors-{'too-many' if count < 0 else count}": True for count in searches},
    }


_solve_erasures = _decode


def _limit(profile: Profile, values: Values) -> _Facts:
    llr, bound = values["llr"][0], values["reliability"][0]
    return {"at-limit": abs(llr) == bound, "clips-high": llr > bound, "clips-low": llr < -bound}


def _weakest(profile: Profile, values: Values) -> _Facts:
    smallest = sorted(values["magnitudes"])[: profile.weakest_count + 1]
    return {"weakest-tie": len(set(smallest)) < len(smallest)}


def _fails(profile: Profile, values: Values, word: str) -> bool:
    is_solved = values.get(f"{word}.further_errors", (-1,)) != (-1,)
    if f"{word}.codeword" not in values or any(values.get(f"{word}.flips", ())) or is_solved:
        return False
    detector = (packet_check_of if profile.packets else check_of)(profile.check, profile.code.k)
    crc_or_tag = np.array(values[f"{word}_tag" if profile.packets else f"{word}_crc"], np.uint32)
    return not detector.passes(np.array([values[f"{word}.codeword"]], np.uint8), crc_or_tag)[0]


def _relay(profile: Profile, values: Values) -> _Facts:
    return {
        FIRMWARE_PROTOCOLS[values["protocol"][0]]: True,
        "both-pass": values["indicator"][0],
        "first-fails": _fails(profile, values, "first"),
        "second-fails": _fails(profile, values, "second"),
        "not-sent": not values["sent"][0],
        "never-heard": values.get("heard", (BOTH_HEARD,)) != (BOTH_HEARD,),
        **{f"flips-{values[name][0]}": True for name in values if name.endswith(".flips")},
        **_decode(profile, values),
    }


def _receive(profile: Profile, values: Values) -> _Facts:
    status, case = values["status"][0], Case(values["case"][0])
    tried = [word for word in _COMBINED_WORDS if f"{word}.llr" in values]
    retry = len(set(tried) - {"mrc", *VOTES}) - 1
    end = "passes" if status == Status.COMBINED else "fails"
    chased = any(values[name][0] for name in values if name.endswith(".flips"))
    return {
        FIRMWARE_PROTOCOLS[values["protocol"][0]]: True,
        "direct-passes": status == Status.DIRECT,
        "relayed-passes": status == Status.RELAYED,
        "not-sent": values.get("sent") == (0,),
        "never-heard": values.get("heard", (BOTH_HEARD,)) != ((2 << profile.relays) - 1,),
        f"{_CASE_FLAGS.get(case)}-{end}": case != Case.NONE,
        f"retry-{retry}-{end}": retry > 0,
        "too-many-retries": values["retries"][0] > MAX_RETRIES,
        "zero-sum": any(0 in values[f"{word}.llr"] for word in tried),
        "zero-weight": any(values.get(f"{word}.reliability") == (0,) for word in tried),
        f"{Status(status).name.lower()}-chased": chased,
        **_decode(profile, values),
    }

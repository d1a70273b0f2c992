"""The set for a profile and a seed."""

from collections.abc import Callable, Iterator

from fixedpoint.profile import Profile
from twrelay.notices import Progress, no_progress
from twrelay.vectors import DEFAULT_RANDOM_CASES, STAGE_NAMES
from twrelay.vectors.cases import VectorCase, VectorSet
from twrelay.vectors.drafts import Drafts, coding, exchanges, soft
from twrelay.vectors.drafts.bench import Bench
from twrelay.vectors.flags import observed_flags
from twrelay.vectors.model import Model, values_of

_DRAFTERS: dict[str, Callable[[Bench], Drafts]] = {
    "adc": soft.adc,
    "quantise": soft.quantise,
    "lut": soft.lut,
    "llr": soft.llr,
    "retry": soft.retry,
    "combine": soft.combine,
    "encode": coding.messages,
    "syndromes": coding.syndromes,
    "locator": coding.locator,
    "decode": coding.decode,
    "crc": coding.messages,
    "relay": exchanges.relay,
    "receive": exchanges.receive,
}


def generate(
    profile: Profile,
    seed: int = 0,
    random_cases: int = DEFAULT_RANDOM_CASES,
    progress: Progress = no_progress,
) -> VectorSet:
    model, cases = Model(profile), list[VectorCase]()
    for done, stage in enumerate(STAGE_NAMES):
        progress(stage, done / len(STAGE_NAMES))
        cases += _cases(model, stage, _DRAFTERS[stage](Bench(model, seed, stage, random_cases)))
    return VectorSet(profile, tuple(cases), seed)


def _cases(model: Model, stage: str, drafts: Drafts) -> Iterator[VectorCase]:
    """Drafts with the same inputs become one case with the flags of all."""
    merged: dict[tuple[tuple[str, tuple[int, ...]], ...], list[str]] = {}
    for flags, draft in drafts:
        merged.setdefault(tuple(sorted(values_of(draft).items())), []).extend(flags.split())
    for number, (items, built_in) in enumerate(merged.items(), 1):
        inputs = dict(items)
        expected = model.answer(stage, inputs)
        all_flags = dict.fromkeys(built_in + observed_flags(model.profile, stage, {**inputs, **expected}))
        yield VectorCase(f"{stage}-{number:04}", stage, tuple(all_flags), inputs, expected)

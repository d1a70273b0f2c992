"""The set for a profile and a seed."""

from collections.abc import Callable, Iterator

from fixedpoint.profile import Profile
from twrelay.notices import Progress, no_progress
from twrelay.vectors import DEFAULT_RANDOM_CASES
from twrelay.vectors.cases import VectorCase, VectorSet
from twrelay.vectors.flags import observed_flags
from twrelay.vectors.model import Model, values_of
from twrelay.vectors.stimuli import Stimuli, chase, coding, receiving, relaying, soft
from twrelay.vectors.stimuli.builder import CaseBuilder

_STIMULI: dict[str, Callable[[CaseBuilder], Stimuli]] = {
    "adc": soft.adc,
    "quantise": soft.quantise,
    "snr": soft.snr,
    "lut": soft.lut,
    "llr": soft.llr,
    "retry": soft.retry,
    "limit": soft.limit,
    "combine": soft.combine,
    "weakest": chase.weakest,
    "encode": coding.messages,
    "syndromes": coding.syndromes,
    "locator": coding.locator,
    "decode": coding.decode,
    "crc": coding.messages,
    "relay": relaying.relay,
    "receive": receiving.receive,
    "packet_encode": coding.packets,
    "packet_relay": relaying.relay,
    "packet_receive": receiving.receive,
}


def generate(
    profile: Profile,
    seed: int = 0,
    random_cases: int = DEFAULT_RANDOM_CASES,
    progress: Progress = no_progress,
    *,
    hybrid: bool = False,
) -> VectorSet:
    """Firmware from before `hybrid` must pass a default set. It had neither packets nor Chase."""
    model, cases = Model(profile), list[VectorCase]()
    hybrid = hybrid or profile.packets or profile.chase > 0
    stages = [stage for stage in model.stages if hybrid or stage != "limit"]
    for done, stage in enumerate(stages):
        progress(stage, done / len(stages))
        cases += _cases(model, stage, _STIMULI[stage](CaseBuilder(model, seed, stage, random_cases, hybrid)))
    return VectorSet(profile, tuple(cases), seed)


def _cases(model: Model, stage: str, stimuli: Stimuli) -> Iterator[VectorCase]:
    """Stimuli with the same inputs become one case with the flags of all."""
    merged: dict[tuple[tuple[str, tuple[int, ...]], ...], list[str]] = {}
    for flags, stimulus in stimuli:
        merged.setdefault(tuple(sorted(values_of(stimulus).items())), []).extend(flags.split())
    for number, (items, built_in) in enumerate(merged.items(), 1):
        inputs = dict(items)
        expected = model.answer(stage, inputs)
        all_flags = dict.fromkeys(built_in + observed_flags(model.profile, stage, {**inputs, **expected}))
        yield VectorCase(f"{stage}-{number:04}", stage, tuple(all_flags), inputs, expected)

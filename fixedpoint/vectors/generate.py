"""The set for a profile and a seed, or for recorded inputs."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from fixedpoint.profile import Profile
from fixedpoint.stage_model import StageModel, values_of
from fixedpoint.stage_table import exchange_stages
from fixedpoint.vectors import DEFAULT_RANDOM_CASES
from fixedpoint.vectors.cases import VectorCase, VectorSet
from fixedpoint.vectors.flags import observed_flags
from fixedpoint.vectors.stimuli import (
    HYBRID,
    PAPER_PROTOCOLS,
    Stimuli,
    chase,
    coding,
    copies,
    erasures,
    parity_errors,
    receiving,
    refusals,
    relaying,
    roles,
    soft,
    structured,
    sync,
    voting,
)
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.stimuli.hearing import Hearing, HearingBits, HearingSamples, hearing_of
from reference.arrays import Numbers
from reference.node.protocols import FIRMWARE_PROTOCOLS
from reference.progress import Progress, no_progress

_MODULES = (soft, chase, erasures, coding, sync)
_IDS_A_PROTOCOL = 10_000


_Source = Callable[[CaseBuilder], Stimuli]


class _Role(NamedTuple):
    """The stimuli of the relay or of the destination. Both framings share them."""

    sources: tuple[_Source, ...]  # a new one goes last, so that stored cases keep their ids
    of_protocol: Callable[[CaseBuilder, str], Stimuli]  # for a protocol that they leave out


# The relay, and then the destination.
_ROLES: dict[type[Hearing], tuple[_Role, _Role]] = {
    HearingSamples: (
        _Role(
            (relaying.of_samples, refusals.at_soft_relay, structured.at_relay, erasures.one_erased),
            relaying.of_protocol,
        ),
        _Role(
            (
                receiving.of_samples,
                refusals.at_soft_destination,
                structured.at_destination,
                roles.in_sums,
                parity_errors.in_samples,
            ),
            receiving.of_protocol,
        ),
    ),
    HearingBits: (
        _Role(
            (
                relaying.of_bits,
                refusals.at_bits_relay,
                structured.at_relay,
                structured.alone_at_relay,
                parity_errors.alone_at_relay,
            ),
            relaying.of_protocol,
        ),
        _Role(
            (
                voting.of_bits,
                refusals.at_bits_destination,
                structured.at_destination,
                roles.in_votes,
                parity_errors.in_bits,
            ),
            copies.of_protocol,
        ),
    ),
}


def _roles_by_stage(profile: Profile) -> dict[str, _Role]:
    return dict(zip(exchange_stages(profile), _ROLES[hearing_of(profile)], strict=True))


def stimuli_of(builder: CaseBuilder) -> Stimuli:
    """The stimuli of the builder's stage: those of its role, or of the function that has its name."""
    if role := _roles_by_stage(builder.profile).get(builder.stage):
        for source in role.sources:
            yield from source(builder)
    else:
        (function,) = (vars(module)[builder.stage] for module in _MODULES if builder.stage in vars(module))
        yield from function(builder)


def generate(
    profile: Profile,
    seed: int = 0,
    random_cases: int = DEFAULT_RANDOM_CASES,
    progress: Progress = no_progress,
    *,
    protocols: Collection[str] = (),
    left_out: Collection[str] = (),
) -> VectorSet:
    """It covers the paper's protocols and `protocols`, and each stage that is not `left_out`.

    Packets and Chase bring hybrid with them.
    """
    model, cases = StageModel(profile), list[VectorCase]()
    hybrid = HYBRID in protocols or profile.packets or profile.chase > 0
    further = [
        name for name in FIRMWARE_PROTOCOLS if name in protocols and name not in (*PAPER_PROTOCOLS, HYBRID)
    ]
    # Firmware without hybrid has no limiter, and must pass a default set.
    stages = [stage for stage in model.stages if stage not in left_out and (hybrid or stage != "limit")]
    role_of = _roles_by_stage(profile)
    for done, stage in enumerate(stages):
        progress(stage, done / len(stages))
        builder = CaseBuilder(model, seed, stage, random_cases, hybrid)
        cases += _cases(builder, stimuli_of(builder))
        for protocol in further if stage in role_of else ():
            builder = CaseBuilder(model, f"{seed} {protocol}", stage, random_cases)
            stimuli = role_of[stage].of_protocol(builder, protocol)
            cases += _cases(builder, stimuli, _IDS_A_PROTOCOL * FIRMWARE_PROTOCOLS.index(protocol))
    return VectorSet(profile, tuple(cases), seed)


def _cases(builder: CaseBuilder, stimuli: Stimuli, last_id: int = 0) -> Iterator[VectorCase]:
    """Stimuli with the same inputs become one case with the flags of all."""
    merged: dict[tuple[tuple[str, tuple[int, ...]], ...], list[str]] = {}
    for flags, stimulus in stimuli:
        merged.setdefault(tuple(sorted(values_of(stimulus).items())), []).extend(flags.split())
    profile, stage = builder.profile, builder.stage
    for number, (items, built_in) in enumerate(merged.items(), last_id + 1):
        inputs = dict(items)
        expected = builder.answer(inputs)
        all_flags = dict.fromkeys(built_in + observed_flags(profile, stage, {**inputs, **expected}))
        yield VectorCase(f"{stage}-{number:04}", stage, tuple(all_flags), inputs, expected)


def recorded_set(
    profile: Profile, stage: str, inputs: Mapping[str, Numbers], rows: Iterable[int], note: str = ""
) -> VectorSet:
    """These rows of a stage's inputs as cases, such as those on which a board and the model disagreed."""
    model, cases = StageModel(profile), []
    for number, row in enumerate(rows, 1):
        values = values_of({name: column[row] for name, column in inputs.items()})
        expected = model.answer(stage, values)
        cases.append(VectorCase(f"{stage}-{number:04}", stage, ("recorded",), values, expected))
    return VectorSet(profile, tuple(cases), note=note)

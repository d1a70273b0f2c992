"""Vectors on a board. A stage's cases go as one batch, and a digest stands for each one's steps."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fixedpoint.formats import Field
from fixedpoint.stage_model import Values, values_of
from fixedpoint.stage_table import Stage
from fixedpoint.vectors.cases import Answers, VectorCase, VectorSet
from fixedpoint.vectors.generate import generate
from fixedpoint.vectors.stimuli import HYBRID
from fixedpoint.vectors.verdict import CheckedVectors, Failure, check_answers
from hwlink.wire.board_node import differing_rows
from hwlink.wire.client import BoardClient
from hwlink.wire.traces import digest_of
from reference.arrays import Integers
from reference.errors import LinkError
from reference.node.protocols import FIRMWARE_PROTOCOLS
from reference.progress import Progress

DIGEST_DIFFERS = "the digest of its intermediate values differs"
_MOST_TRACED = 16  # failures of one stage; a trace takes as long on the wire as ten cases


def vectors_for(client: BoardClient, seed: int, protocols: Collection[str], progress: Progress) -> VectorSet:
    """The set for the board's settings, without the cases of a protocol that it refuses."""
    known = list(filter(client.has_protocol, FIRMWARE_PROTOCOLS))
    # A server cannot tell whether a user's core has hybrid. Without the limiter, only the user can say so.
    covered = [name for name in known if name != HYBRID or name in protocols or client.has_stage("limit")]
    whole = generate(client.profile, seed, progress=progress, protocols=covered)
    numbers = {FIRMWARE_PROTOCOLS.index(name) for name in known}
    cases = (case for case in whole.cases if numbers.issuperset(case.inputs.get("protocol", ())))
    return replace(whole, cases=tuple(cases))


def wire_bytes_of(client: BoardClient, vector_set: VectorSet) -> float:
    answered = [(stage.name, cases) for stage, cases in vector_set.by_stage() if client.has_stage(stage.name)]
    return sum(len(cases) * client.wire_bytes(name) for name, cases in answered)


def check_on_board(client: BoardClient, vector_set: VectorSet, progress: Progress) -> CheckedVectors:
    """A stage that the board lacks is reported as not run."""
    failures, not_run, groups = list[Failure](), [], vector_set.by_stage()
    for done, (stage, cases) in enumerate(groups):
        progress(f"vectors of {stage.name}", done / len(groups))
        if not client.has_stage(stage.name):
            not_run.append(stage.name)
            continue
        try:
            failures += _failures_of(client, stage, cases)
        except LinkError as error:
            raise LinkError(f"{error}. It was running the vectors of the stage {stage.name}") from None
    return CheckedVectors(vector_set, tuple(failures), tuple(not_run), steps_judged=0)


def board_answer(client: BoardClient, stage: str, inputs: Values, reply: np.void | None = None) -> Values:
    """The outputs, from a `reply` if the board has given one, and its trace of the same inputs."""
    given = client.run(stage, inputs)[0] if reply is None else reply
    return {**client.trace(stage, inputs), **_outputs_in(given, client.operations[stage].stage)}


def failure_of(client: BoardClient, case: VectorCase, answer: Values, otherwise: str) -> Failure:
    """The first wrong value of an answer that is known to differ. If none shows, `otherwise` is the cause."""
    alone = VectorSet(client.profile, (case,))
    unnamed = Failure(case.stage, case.id, f"stage {case.stage}, case {case.id}: {otherwise}")
    return next(iter(check_answers(alone, Answers({case.id: answer})).failures), unnamed)


def columns_of(fields: Sequence[Field], rows: Sequence[Values]) -> dict[str, Integers]:
    return {field.name: np.reshape([row[field.name] for row in rows], (-1, *field.shape)) for field in fields}


def _failures_of(client: BoardClient, stage: Stage, cases: Sequence[VectorCase]) -> Iterator[Failure]:
    replies = client.run(stage.name, columns_of(stage.inputs, [case.inputs for case in cases]), len(cases))
    expected = columns_of(stage.outputs, [case.expected for case in cases])
    if stage.steps and client.hello.traces:
        expected["digest"] = np.array([digest_of(case.expected) for case in cases])
    for number, row in enumerate(differing_rows(replies, expected)):
        case = cases[row]
        steps = client.trace(stage.name, case.inputs) if number < _MOST_TRACED else {}
        yield failure_of(client, case, {**steps, **_outputs_in(replies[row], stage)}, DIGEST_DIFFERS)


def _outputs_in(reply: np.void, stage: Stage) -> Values:
    return values_of({field.name: reply[field.name] for field in stage.outputs})

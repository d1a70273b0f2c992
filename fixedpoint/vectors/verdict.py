"""An implementation's answers against a set: which cases fail, and where each first goes wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fixedpoint.formats import Field
from fixedpoint.stage_model import Values
from fixedpoint.stage_table import Stage
from fixedpoint.vectors.cases import Answers, VectorCase, VectorSet
from fixedpoint.vectors.faults import FAULT, FAULTS
from fixedpoint.vectors.text import element_text, value_text


@dataclass(frozen=True)
class Failure:
    """`value`, `element`, `expected` and `got` are None where they do not apply."""

    stage: str
    case: str
    message: str
    value: str | None = None
    element: int | None = None  # from 0; in a packed word, the bit
    expected: int | None = None
    got: int | None = None


@dataclass(frozen=True)
class CheckedVectors:
    vector_set: VectorSet
    failures: tuple[Failure, ...]  # one a case, in the set's order; extra cases come last
    stages_not_run: tuple[str, ...]
    steps_judged: int  # how many intermediate values the implementation showed

    @property
    def not_run(self) -> int:
        return sum(case.stage in self.stages_not_run for case in self.vector_set.cases)

    @property
    def cases(self) -> int:
        """How many of the set's cases were checked."""
        return len(self.vector_set.cases) - self.not_run

    @property
    def failed(self) -> int:
        return len(self.failures)

    def summary(self) -> dict[str, Any]:
        return {
            "cases": self.cases,
            "failed": self.failed,
            "not_run": self.not_run,
            "stages_not_run": self.stages_not_run,
            "steps_judged": self.steps_judged,
            "hash": f"0x{self.vector_set.profile.hash:08x}",
            "failures": [vars(failure) for failure in self.failures],
        }


def check_answers(vector_set: VectorSet, answers: Answers) -> CheckedVectors:
    failures: list[Failure] = []
    not_run, steps_judged = [], 0
    for stage, cases in vector_set.by_stage():
        if stage.name in answers.stages_not_run:
            not_run.append(stage.name)
            continue
        # Steps are optional. One that is shown for any case is due for all, so that no lost line goes unseen.
        shown = [name for case in cases for name in answers.values.get(case.id, ())]
        steps = {field.name for field in stage.steps}
        steps_judged += sum(name in steps for name in shown)
        due = tuple(field for field in stage.steps if field.name in set(shown)) + stage.outputs
        for case in cases:
            failures += _failure_of(stage, case, due, answers)
    known = {case.id for case in vector_set.cases}
    for id in answers.values:
        if id not in known:
            message = f"{id}: extra case, which the set does not have{_origin(answers, id)}"
            failures.append(Failure(id.rpartition("-")[0], id, message))
    return CheckedVectors(vector_set, tuple(failures), tuple(not_run), steps_judged)


def _origin(answers: Answers, id: str) -> str:
    return f" ({answers.origins[id]})" if id in answers.origins else ""


def _failure_of(
    stage: Stage, case: VectorCase, due: tuple[Field, ...], answers: Answers
) -> Iterator[Failure]:
    head = f"stage {stage.name}, case {case.id} [{' '.join(case.flags)}]"
    answer: Values | None = answers.values.get(case.id)
    if answer is None:
        yield Failure(stage.name, case.id, f"{head}: missing from the results")
        return
    if fault := answer.get(FAULT.name, (0,))[0]:
        cause = FAULTS[fault - 1] if 0 < fault <= len(FAULTS) else f"has the unknown fault {fault}"
        message = f"{head}: the implementation {cause}{_origin(answers, case.id)}"
        yield Failure(stage.name, case.id, message, FAULT.name, None, 0, fault)
        return
    for field in due:
        expected, got = case.expected.get(field.name), answer.get(field.name)
        if expected != got:
            cause, *place = _difference(field, expected, got)
            message = f"{head}: {cause}{_origin(answers, case.id)}"
            yield Failure(stage.name, case.id, message, field.name, *place)
            return


def _difference(
    field: Field, expected: tuple[int, ...] | None, got: tuple[int, ...] | None
) -> tuple[str, int | None, int | None, int | None]:
    if got is None:
        return f"{field.name} is missing from the results", None, None, None
    if expected is None:
        return f"{field.name} is reported, but the node should not come to that step", None, None, None
    if len(got) != len(expected):
        return f"{field.name} has {len(got)} elements, not {len(expected)}", None, None, None
    index = next(index for index, pair in enumerate(zip(expected, got, strict=True)) if pair[0] != pair[1])
    if field.kind == "word":
        shift = (expected[index] ^ got[index]).bit_length() - 1
        bit, right = 8 * index + 7 - shift, expected[index] >> shift & 1
        words = f"expected {value_text(field, expected)}, got {value_text(field, got)}"
        return f"{field.name} first differs at bit {bit}: {words}", bit, right, 1 - right
    name = f"{field.name}[{index}]" if field.kind == "array" else field.name
    numbers = f"expected {element_text(field, expected[index])}, got {element_text(field, got[index])}"
    return f"{name} differs: {numbers}", index, expected[index], got[index]

"""A vector set in memory, and an implementation's answers to its cases."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from fixedpoint.profile import Profile
from fixedpoint.stage_model import Values
from fixedpoint.stage_table import Stage, stages_of
from reference.node.protocols import FIRMWARE_PROTOCOLS
from reference.progress import Progress


@dataclass(frozen=True)
class VectorCase:
    id: str  # STAGE-0001 and up
    stage: str
    flags: tuple[str, ...]  # why it is there
    inputs: Values
    expected: Values  # every output, and the steps that this case goes through


@dataclass(frozen=True)
class VectorSet:
    profile: Profile
    cases: tuple[VectorCase, ...]  # stage by stage
    seed: int | None = None  # None where the inputs were recorded, not generated
    name: str = ""
    note: str = ""

    def by_stage(self) -> list[tuple[Stage, list[VectorCase]]]:
        """The stages that have cases."""
        groups = [
            (stage, [case for case in self.cases if case.stage == name])
            for name, stage in stages_of(self.profile).items()
        ]
        return [(stage, cases) for stage, cases in groups if cases]

    def protocols(self) -> list[str]:
        numbers = {case.inputs["protocol"][0] for case in self.cases if "protocol" in case.inputs}
        return [FIRMWARE_PROTOCOLS[number] for number in sorted(numbers)]

    def coverage(self) -> dict[str, dict[str, int]]:
        """For each stage, how many cases carry each flag."""
        return {
            stage.name: dict(Counter(flag for case in cases for flag in case.flags))
            for stage, cases in self.by_stage()
        }


def set_id(vector_set: VectorSet) -> int:
    """32 bits that tell a set's results from another set's: the same ids stand for other inputs there."""
    inputs = [[case.id, case.inputs] for case in vector_set.cases]
    text = json.dumps([vector_set.profile.hash, inputs], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])


@dataclass(frozen=True)
class Answers:
    values: Mapping[str, Values]  # by case id
    stages_not_run: Collection[str] = ()
    origins: Mapping[str, str] = field(default_factory=dict)  # by case id, such as "results.txt, line 7"


def answers_of(answer: Callable[[str, Values], Values], vector_set: VectorSet, progress: Progress) -> Answers:
    """`answer` takes a stage and its inputs, and gives every output, with the steps if it can show them."""
    values = {}
    for done, case in enumerate(vector_set.cases):
        progress(case.id, done / len(vector_set.cases))
        values[case.id] = answer(case.stage, case.inputs)
    return Answers(values)

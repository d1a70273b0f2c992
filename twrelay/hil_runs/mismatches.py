"""What becomes of a reply that differs from the model: a vector set to replay, and its first wrong value."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.formats import Field
from fixedpoint.stage_model import StageModel, Values, values_of
from fixedpoint.vectors.cases import Answers
from fixedpoint.vectors.generate import recorded_set, stimuli_of
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.verdict import check_answers
from hwlink.wire.board_node import differing_rows
from hwlink.wire.client import BoardClient
from hwlink.wire.records import Records
from reference.arrays import Integers, Numbers
from twrelay.hil_runs.results import Mismatch
from twrelay.vectors.folder import write_set
from twrelay.vectors.on_board import board_answer

FOLDER_NAME = "mismatches"
_MOST_SAVED = 16
_DIGEST = "the digest of its intermediate values differs"
_NOT_REPEATED = "it was right when sent alone, so the fault depends on earlier calls, timing or chance"
_ARITHMETIC_STAGES = ("lut", "llr", "retry", "combine", "limit", "snr", "weakest", "solve_erasures")


class MismatchRecorder:
    """Saves the first batch that has a mismatch, at once, so that no later failure can lose it."""

    def __init__(self, client: BoardClient, out: str | None) -> None:
        self.client, self.out, self._model = client, out, StageModel(client.profile)
        self.first: Mismatch | None = None

    def record(
        self, stage: str, inputs: Mapping[str, Numbers], rows: Integers, replies: Records, why: str = _DIGEST
    ) -> None:
        """Save these rows, and ask the board for its trace of the first."""
        if self.first is not None:
            return
        note = f"Mismatches of the image {self.client.hello.image_crc:08x}, recorded by twrelay hil"
        saved = recorded_set(self.client.profile, stage, inputs, rows[:_MOST_SAVED], note)
        folder, case = str(write_set(self._new_folder(), saved)), saved.cases[0]
        unknown = f"stage {stage}, case {case.id}: {why}"
        self.first = Mismatch(stage, None, unknown, folder)  # stands if the link fails now
        answer = board_answer(self.client, stage, case.inputs, replies[rows[0]])
        for failure in check_answers(replace(saved, cases=(case,)), Answers({case.id: answer})).failures:
            self.first = Mismatch(stage, failure.value, failure.message, folder)

    def check_stages(self) -> int:
        """Every table entry, rounding tie and limit, of which a run meets few. Returns how many differ."""
        return sum(
            self._check(stage, [inputs for _, inputs in stimuli_of(CaseBuilder(self._model, 0, stage, 0))])
            for stage in filter(self.client.has_stage, _ARITHMETIC_STAGES)
        )

    def narrow(self, calls: Sequence[tuple[str, Mapping[str, Numbers]]], row: int, what: str) -> None:
        """Send one exchange of a soak the usual way, call by call, until a reply differs."""
        if self.first is not None:
            return
        for stage, inputs in calls:
            if self._check(stage, [case := {name: values[row] for name, values in inputs.items()}]):
                break
        else:
            columns = _columns(self._model.stages[stage].inputs, [values_of(case)])
            self.record(stage, columns, np.zeros(1, int), self.client.run(stage, columns), _NOT_REPEATED)
        assert self.first
        self.first = replace(self.first, message=f"{what}, {self.first.message}")

    def _check(self, stage: str, stimuli: Sequence[Mapping[str, ArrayLike]]) -> int:
        cases, declared = list(map(values_of, stimuli)), self._model.stages[stage]
        inputs = _columns(declared.inputs, cases)
        replies = self.client.run(stage, inputs, len(cases))
        answers = [self._model.answer(stage, case) for case in cases]
        rows = differing_rows(replies, _columns(declared.outputs, answers))
        if len(rows):
            self.record(stage, inputs, rows, replies)
        return len(rows)

    def _new_folder(self) -> Path:
        """In the run's folder or the current one; among the temporary files if that is not writable."""
        for number in count(1):
            folder = Path(self.out or ".") / (FOLDER_NAME if number == 1 else f"{FOLDER_NAME}-{number}")
            try:
                folder.mkdir()
                return folder
            except FileExistsError:
                continue
            except OSError:
                break
        return Path(tempfile.mkdtemp(prefix=f"twrelay-{FOLDER_NAME}-"))


def _columns(fields: Sequence[Field], rows: Sequence[Values]) -> dict[str, Integers]:
    return {field.name: np.reshape([row[field.name] for row in rows], (-1, *field.shape)) for field in fields}

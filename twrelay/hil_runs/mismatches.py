"""What becomes of a reply that differs from the model: a vector set to replay, and its first wrong value."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from fixedpoint.stage_model import StageModel, values_of
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.generate import recorded_set
from fixedpoint.vectors.verdict import CheckedVectors
from hwlink.wire.board_node import differing_rows
from hwlink.wire.client import BoardClient
from hwlink.wire.records import Records
from hwlink.wire.vector_check import DIGEST_DIFFERS, board_answer, columns_of, failure_of
from reference.arrays import Integers, Numbers
from twrelay.hil_runs.results import Mismatch
from twrelay.vectors.folder import write_set

FOLDER_NAME = "mismatches"
_MOST_SAVED = 16
_NOT_REPEATED = "it was right when sent alone, so the fault depends on earlier calls, timing or chance"


class MismatchRecorder:
    """Saves the first batch that has a mismatch, at once, so that no later failure can lose it."""

    def __init__(self, client: BoardClient, out: str | None) -> None:
        self.client, self.out, self._model = client, out, StageModel(client.profile)
        self.first: Mismatch | None = None

    def record(
        self,
        stage: str,
        inputs: Mapping[str, Numbers],
        rows: Integers,
        replies: Records,
        why: str = DIGEST_DIFFERS,
    ) -> None:
        """Save these rows, and ask the board for its trace of the first."""
        if self.first is not None:
            return
        saved = recorded_set(self.client.profile, stage, inputs, rows[:_MOST_SAVED])
        folder, case = self._save(saved), saved.cases[0]
        unknown = f"stage {stage}, case {case.id}: {why}"
        self.first = Mismatch(stage, None, unknown, folder)  # stands if the link fails now
        answer = board_answer(self.client, stage, case.inputs, replies[rows[0]])
        failure = failure_of(self.client, case, answer, why)
        self.first = Mismatch(stage, failure.value, failure.message, folder)

    def record_vectors(self, checked: CheckedVectors) -> None:
        """Save the first cases that failed, with their ids and flags."""
        if self.first is not None or not checked.failures:
            return
        ids = {failure.case for failure in checked.failures[:_MOST_SAVED]}
        cases = tuple(case for case in checked.vector_set.cases if case.id in ids)
        failure = checked.failures[0]
        folder = self._save(VectorSet(self.client.profile, cases))
        self.first = Mismatch(failure.stage, failure.value, failure.message, folder)

    def narrow(self, calls: Sequence[tuple[str, Mapping[str, Numbers]]], row: int, what: str) -> None:
        """Send one exchange of a soak the usual way, call by call, until a reply differs."""
        if self.first is not None:
            return
        for name, inputs in calls:
            stage = self._model.stages[name]
            case = values_of({field: values[row] for field, values in inputs.items()})
            columns = columns_of(stage.inputs, [case])
            replies = self.client.run(name, columns)
            expected = columns_of(stage.outputs, [self._model.answer(name, case)])
            if differs := len(differing_rows(replies, expected)):
                break
        self.record(name, columns, np.zeros(1, int), replies, DIGEST_DIFFERS if differs else _NOT_REPEATED)
        assert self.first
        self.first = replace(self.first, message=f"{what}, {self.first.message}")

    def _save(self, vector_set: VectorSet) -> str:
        note = f"Mismatches of the image {self.client.hello.image_crc:08x}, recorded by twrelay hil"
        return str(write_set(self._new_folder(), replace(vector_set, note=note)))

    def _new_folder(self) -> Path:
        """In the run's folder or the current one; among the temporary files if that is not writable."""
        for number in count(1):
            folder = Path(self.out or ".") / (FOLDER_NAME if number == 1 else f"{FOLDER_NAME}-{number}")
            try:
                folder.mkdir(parents=True)
                return folder
            except FileExistsError:
                continue
            except OSError:
                break
        return Path(tempfile.mkdtemp(prefix=f"twrelay-{FOLDER_NAME}-"))

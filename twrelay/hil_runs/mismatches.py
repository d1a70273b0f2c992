"""What becomes of a reply that differs from the model: a vector set to replay, and its first wrong value."""

import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np

from hwlink.wire.board_node import differing_rows
from hwlink.wire.client import BoardClient
from hwlink.wire.records import Records
from reference.arrays import Integers
from reference.node.interface import ReceiveRequest, RelayRequest
from twrelay.hil_runs.results import Mismatch
from twrelay.vectors.cases import Answers, Values, VectorCase, VectorSet
from twrelay.vectors.folder import read_set, write_set
from twrelay.vectors.model import Model, values_of
from twrelay.vectors.on_board import BoardImplementation
from twrelay.vectors.recorded import save_frames
from twrelay.vectors.stimuli import chase, soft
from twrelay.vectors.stimuli.builder import CaseBuilder
from twrelay.vectors.verdict import check_answers

FOLDER_NAME = "mismatches"
_MOST_SAVED = 16
_PROBES = {"lut": soft.lut, "llr": soft.llr, "retry": soft.retry, "combine": soft.combine}
_PROBES |= {"limit": soft.limit, "snr": soft.snr, "weakest": chase.weakest}  # not every board has these


class MismatchRecorder:
    """Saves the first batch that has a mismatch, at once, so that no later failure can lose it."""

    def __init__(self, client: BoardClient, out: str | None) -> None:
        self.client, self.out = client, out
        self.first: Mismatch | None = None

    def record_frames(self, request: RelayRequest | ReceiveRequest, rows: Integers, replies: Records) -> None:
        if self.first is None:
            frames = [(request, int(row)) for row in rows[:_MOST_SAVED]]
            folder = save_frames(self._new_folder(), self.client.profile, frames, note=self._note())
            self._explain(folder, replies[rows[0]])

    def probe_stages(self) -> int:
        """Every table entry, rounding tie and limit, of which a sweep meets few. Returns how many differ."""
        model, mismatches = Model(self.client.profile), 0
        for stage, stimuli in _PROBES.items():
            if not self.client.has_stage(stage):
                continue
            inputs = [values_of(stimulus) for _, stimulus in stimuli(CaseBuilder(model, 0, stage, 0))]
            expected = [model.answer(stage, values) for values in inputs]
            replies = self.client.run(stage, _columns(inputs), len(inputs))
            rows = differing_rows(replies, _columns(expected))
            mismatches += len(rows)
            if len(rows) and self.first is None:
                cases = tuple(
                    VectorCase(f"{stage}-{number:04}", stage, ("recorded",), inputs[row], expected[row])
                    for number, row in enumerate(rows[:_MOST_SAVED], 1)
                )
                folder = write_set(self._new_folder(), VectorSet(model.profile, cases, note=self._note()))
                self._explain(folder, replies[rows[0]])
        return mismatches

    def _explain(self, folder: Path, reply: np.void) -> None:
        """Ask the board for its trace of the first saved case."""
        profile, case = self.client.profile, read_set(folder).vector_set.cases[0]
        unknown = f"stage {case.stage}, case {case.id}: the digest of its intermediate values differs"
        self.first = Mismatch(case.stage, None, unknown, str(folder))  # stands if the link fails now
        answer = BoardImplementation(self.client).with_steps(case.stage, case.inputs, reply)
        for failure in check_answers(VectorSet(profile, (case,)), Answers({case.id: answer})).failures:
            self.first = Mismatch(case.stage, failure.value, failure.message, str(folder))

    def _note(self) -> str:
        return f"Mismatches of the image {self.client.hello.image_crc:08x}, recorded by twrelay hil"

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


def _columns(rows: Sequence[Values]) -> dict[str, Integers]:
    """One array a name, in which a single number takes no axis of its own."""
    return {
        name: np.array([row[name] if len(row[name]) > 1 else row[name][0] for row in rows])
        for name in rows[0]
    }

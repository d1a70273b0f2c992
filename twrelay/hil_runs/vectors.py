"""The last step of `hil`: every vector that the board can answer."""

from collections import Counter

from fixedpoint.vectors.verdict import CheckedVectors
from hwlink.wire.vector_check import check_on_board, vectors_for, wire_bytes_of
from reference.progress import Progress
from twrelay.experiments.experiment import Chunk
from twrelay.hil_runs.mismatches import MismatchRecorder
from twrelay.hil_runs.results import VectorCounts
from twrelay.runs.snr_run import SnrRun

VECTOR_FAILURES = "board/vectors.failures"  # as run folders store it


class VectorRun:
    """Every command runs the vectors anew. A run folder keeps only a failure, so that none can skip it."""

    def __init__(self, run: SnrRun, recorder: MismatchRecorder, progress: Progress) -> None:
        self._run, self._recorder, client = run, recorder, recorder.client
        self._set = vectors_for(client, run.scenario.seed, run.scenario.protocol, progress)
        self.cases = sum(client.has_stage(case.stage) for case in self._set.cases)
        self.wire_bytes = wire_bytes_of(client, self._set)
        self.checked: CheckedVectors | None = None

    def run(self, progress: Progress) -> None:
        checked = self.checked = check_on_board(self._recorder.client, self._set, progress)
        self._recorder.record_vectors(checked)
        if checked.failed and self._run.folder:
            tally = self._run.tallies[0]
            counts = [Counter[str]() for _ in tally.counts]
            counts[0][VECTOR_FAILURES] = checked.failed
            chunk = Chunk(tally.ebn0_db, 0, checked.cases, "board/vectors")
            self._run.folder.log.record(chunk, tally.weights, tally.omitted, counts)

    def result(self) -> VectorCounts | None:
        checked = self.checked
        return VectorCounts(checked.cases, checked.failed, checked.not_run) if checked else None

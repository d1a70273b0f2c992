"""A board as an implementation that answers the cases of a vector set."""

import numpy as np

from fixedpoint.stage_model import Values
from hwlink.wire.client import BoardClient
from twrelay.board.connection import connected
from twrelay.notices import Progress
from twrelay.vectors.cases import Answers, VectorSet, answers_of


def answer_on_board(
    vector_set: VectorSet, port: str, baud: int, progress: Progress, release_rts_dtr: bool = False
) -> Answers:
    with connected(port, baud, vector_set.profile, progress, release_rts_dtr=release_rts_dtr) as client:
        client.require({case.stage: None for case in vector_set.cases}, vector_set.protocols())
        return answers_of(BoardImplementation(client), vector_set, progress)


class BoardImplementation:
    def __init__(self, client: BoardClient) -> None:
        self.client = client
        self.stages = tuple(client.operations)

    def answer(self, stage: str, inputs: Values) -> Values:
        return self.with_steps(stage, inputs, self.client.run(stage, inputs)[0])

    def with_steps(self, stage: str, inputs: Values, reply: np.void) -> Values:
        """The outputs in a reply that the board has given, and its trace of the same inputs."""
        names = self.client.operations[stage].outputs
        outputs = {name: tuple(np.ravel(reply[name]).tolist()) for name in names}
        return self.client.trace(stage, inputs) | outputs

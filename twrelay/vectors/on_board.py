"""A board as an implementation that answers the cases of a vector set."""

from functools import partial

import numpy as np

from fixedpoint.stage_model import Values, values_of
from fixedpoint.vectors.cases import Answers, VectorSet, answers_of
from hwlink.wire.client import BoardClient
from reference.progress import Progress
from twrelay.board.connection import connected
from twrelay.settings.scenario import Scenario


def answers_of_board(vector_set: VectorSet, link: Scenario, progress: Progress) -> Answers:
    with connected(
        str(link.port), link.baud, vector_set.profile, progress, (), link.release_rts_dtr
    ) as client:
        client.require({case.stage: None for case in vector_set.cases}, vector_set.protocols())
        return answers_of(partial(board_answer, client), vector_set, progress)


def board_answer(client: BoardClient, stage: str, inputs: Values, reply: np.void | None = None) -> Values:
    """The outputs, from a `reply` if the board has given one, and its trace of the same inputs."""
    given = client.run(stage, inputs)[0] if reply is None else reply
    outputs = values_of({name: given[name] for name in client.operations[stage].outputs})
    return {**client.trace(stage, inputs), **outputs}

"""A board as an implementation that answers the cases of a vector set."""

from functools import partial

from fixedpoint.vectors.cases import Answers, VectorSet, answers_of
from hwlink.wire.vector_check import board_answer
from reference.progress import Progress
from twrelay.board.connection import connected
from twrelay.settings.scenario import Scenario


def answers_of_board(vector_set: VectorSet, link: Scenario, progress: Progress) -> Answers:
    with connected(
        str(link.port), link.baud, vector_set.profile, progress, (), link.release_rts_dtr
    ) as client:
        client.require({case.stage: None for case in vector_set.cases}, vector_set.protocols())
        return answers_of(partial(board_answer, client), vector_set, progress)

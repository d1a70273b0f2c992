"""What to ask of a board before its firmware ships. A failure of the link is an error, never a pass."""

import pytest

import twrelay

BUDGET_MICROSECONDS = 2000  # yours: the time that the destination may take, on average


@pytest.fixture(scope="module")
def run(scenario, board, tmp_path_factory):
    out = str(tmp_path_factory.mktemp("hil"))
    return twrelay.hil(scenario, **board, ebn0=5, frames=100, out=out, vectors=False)  # see the next test


def test_every_vector_passes(scenario, board, tmp_path):
    twrelay.export_vectors(scenario, out=str(tmp_path), random=4)
    checked = twrelay.check_vectors(tmp_path, **board)
    assert [failure.message for failure in checked.failures] == []


def test_the_board_equals_the_model_on_hard_frames(run):
    assert run.mismatches == 0, run.first_mismatch


def test_the_destination_keeps_to_its_time_budget(run):
    times = [timing.mean_microseconds for timing in run.timings if timing.operation.startswith("receive")]
    assert max(times) < BUDGET_MICROSECONDS

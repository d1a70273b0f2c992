"""The two-phase estimate, on fixed-point nodes that stand for boards."""

import pytest

import twrelay
from reference.node.interface import Status
from tests.support.faulty_boards import (
    FaultyBoard,
    board_point,
    drops,
    fixed_bler,
    no_fault,
    wrong_reliability,
)
from twrelay.hil_runs.board_snr_run import BoardSnrRun
from twrelay.settings.scenario import Scenario

POINT = {"protocol": "1bsf", "ebn0": 4.5, "precision": 0.2}
SEEDS = range(20)


def sweep_of(fault=no_fault, progress=lambda *_: None, **settings):
    scenario = Scenario(**POINT | settings, jobs=1)
    return BoardSnrRun(scenario, FaultyBoard(scenario, fault), "planted", progress)


def assert_covered(points, truth):
    assert sum(point.ci_low <= truth <= point.ci_high for point in points) >= 0.9 * len(points)


def test_a_board_with_twice_the_models_bler_is_measured_as_such():
    model, truth = (fixed_bler(0.01, protocol="1bsf", ebn0=4.5, reliability_scale=x) for x in (1, 0.3))
    points = [board_point(wrong_reliability(0.3), **POINT, seed=seed) for seed in SEEDS]
    assert truth > 2 * model
    assert_covered(points, truth)
    assert all(point.ci_low > model and point.ci_high - point.ci_low <= 0.4 * point.bler for point in points)


def test_a_fault_in_frames_that_the_rare_sampler_never_draws_is_covered():
    """One message in 64 is lost, whatever the channel: 20,000 times the model's BLER."""
    fault, settings = drops(64, *list(Status)[1:]), POINT | {"ebn0": 6.35, "precision": 0.5}
    points = [board_point(fault, **settings, max_frames=512, seed=seed) for seed in SEEDS[:10]]
    assert_covered(points, 1 / 64)
    assert not any(point.resolved for point in points)


def test_easy_frames_show_a_fault_that_hard_and_plain_frames_hardly_meet():
    """At 9 dB the direct word of a plain frame always decodes, and a hard frame's relayed word seldom."""
    sweep = sweep_of(drops(1, Status.RELAYED), protocol="sdf", ebn0=9)
    board, fixed, _ = sweep.run().points
    assert sweep.total("board/easy.mismatches") >= sweep.total("board/easy.frames") / 4 > 0
    assert fixed.resolved and not board.resolved
    assert board.ci_high > twrelay.simulate(protocol="direct", ebn0=9, jobs=1).points[0].bler


def test_a_bler_of_8e_7_takes_under_6_minutes_of_wire():
    sweep = sweep_of(ebn0=6.35, precision=0.1)
    board = sweep.run().points[0]
    assert board.bler == pytest.approx(8e-7, rel=0.1)
    assert board.ci_high - board.ci_low <= 0.2 * board.bler
    assert (board.frames + sweep.total("board/easy.frames")) * 661 * 10 / 115200 < 360


def test_a_board_that_was_stopped_early_gives_a_limit_though_the_model_is_measured():
    result = sweep_of(ebn0=6, max_frames=100).run()
    board, fixed, _ = result.points
    assert (board.frames, board.resolved, fixed.resolved) == (100, False, True)
    assert "Stopped short of ±20% at 6 dB" in result.notes[0]


def test_an_interrupted_run_resumes_to_the_result_of_a_whole_one(tmp_path):
    def interrupt(label, _):
        if "128 exchanges" in label:
            raise KeyboardInterrupt

    settings = {"ebn0": "4.5,5", "protocol": "sdf,1bsf"}
    with pytest.raises(KeyboardInterrupt):
        sweep_of(progress=interrupt, out=tmp_path, **settings).run()
    assert sweep_of(out=tmp_path, **settings).run().points == sweep_of(**settings).run().points

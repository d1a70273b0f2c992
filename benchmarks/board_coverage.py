"""How often the interval of a two-phase `hil` holds a faulty board's true BLER.

The boards are fixed-point nodes with a planted fault, so that many seeds are cheap. Each truth comes from a
closed form, or from a long run in which the faulty node meets every frame.

python benchmarks/board_coverage.py [SEEDS]
"""

import statistics
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import twrelay
from fixedpoint.node import FixedNode
from reference.node.seam import ReceiveOutput, ReceiveRequest, Status
from reference.node.trace import Trace
from twrelay.hil_runs.board_sweep import BoardSweep
from twrelay.sampling.results import Point
from twrelay.settings.scenario import Scenario, profile_of

Fault = Callable[[FixedNode, ReceiveRequest, ReceiveOutput], ReceiveOutput]
_TRUTH = {"model": "fixed", "seed": 10**6, "jobs": 1}


class FaultyBoard(FixedNode):
    """Counts as mismatches the outputs alone, so it is harder to catch than a board with its digests."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        super().__init__(profile_of(scenario), scenario.dc_offset, scenario.gain_db)
        self.fault = fault

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        model = super().receive(request, trace)
        own = self.fault(self, request, model)
        differs = (own.status != model.status) | (own.message != model.message).any(axis=1)
        self.counters["mismatches"] += int(differs.sum())
        return own


def no_fault(node: FixedNode, request: ReceiveRequest, model: ReceiveOutput) -> ReceiveOutput:
    return model


def wrong_reliability(scale: float) -> Fault:
    """It loses some frames that the model passes, and passes some that the model loses."""
    return lambda node, request, _: FixedNode(replace(node.profile, reliability_scale=scale)).receive(request)


def drops(one_in: int, *statuses: Status) -> Fault:
    """It loses only frames that the model passes: some messages, of those that end with these statuses."""

    def fault(node: FixedNode, request: ReceiveRequest, model: ReceiveOutput) -> ReceiveOutput:
        start = model.message[:, 0].astype(int) + 256 * model.message[:, 1].astype(int)
        hit = (start % one_in == 0) & np.isin(model.status, statuses)
        return replace(model, status=np.where(hit, Status.FAILED.value, model.status))

    return fault


def board_point(fault: Fault, **settings: Any) -> Point:
    scenario = Scenario(**settings | {"jobs": 1})
    return BoardSweep(scenario, FaultyBoard(scenario, fault), "planted").run().points[0]


def fixed_bler(precision: float, **settings: Any) -> float:
    return twrelay.simulate(**settings | _TRUTH, precision=precision, max_frames=10**8).points[0].bler


def on_every_frame(fault: Fault, frames: int, **settings: Any) -> float:
    return board_point(fault, **settings, frames=frames, seed=10**6).bler


def cases(settings: dict[str, Any], one_in_combined: int) -> dict[str, tuple[Fault, float]]:
    model, passed = fixed_bler(0.01, **settings), list(Status)[1:]
    in_combining, combined = drops(one_in_combined, Status.COMBINED), drops(1, Status.COMBINED)
    lost_or_combined = on_every_frame(combined, 100_000, **settings)
    return {
        "none": (no_fault, model),
        "L x 0.4": (wrong_reliability(0.4), fixed_bler(0.01, **settings, reliability_scale=0.4)),
        f"1 in {one_in_combined} combined words": (
            in_combining,
            model + (lost_or_combined - model) / one_in_combined,
        ),
        **{
            f"1 in {n} of all messages": (drops(n, *passed), model + (1 - model) / n)
            for n in (128, 1024, 8192)
        },
    }


def main(seeds: int) -> None:
    for ebn0_db, one_in_combined in ((5, 32), (6.35, 128)):
        settings = {"protocol": "1bsf", "ebn0": ebn0_db}
        for name, (fault, truth) in cases(settings, one_in_combined).items():
            points = [board_point(fault, **settings, seed=seed) for seed in range(seeds)]
            covered = sum(point.ci_low <= truth <= point.ci_high for point in points)
            print(
                f"{ebn0_db} dB, fault {name}: truth {truth:.2e}, covered {covered} of {seeds}, "
                f"resolved {sum(point.resolved for point in points)}, mean estimate "
                f"{statistics.mean(point.bler for point in points) / truth:.3f} of the truth, "
                f"{statistics.median(point.frames for point in points):.0f} board frames",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)

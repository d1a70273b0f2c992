"""Fixed-point nodes with a fault, which stand for boards."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import twrelay
from fixedpoint.model import FixedModel
from reference.node.interface import ReceiveOutput, ReceiveRequest, Status
from reference.node.trace import Trace
from reference.sampling.point import Point
from twrelay.hil_runs.board_snr_run import BoardSnrRun
from twrelay.settings.scenario import Scenario, profile_of

Fault = Callable[[FixedModel, ReceiveRequest, ReceiveOutput], ReceiveOutput]
_TRUTH = {"model": "fixed", "seed": 10**6, "jobs": 1}


class FaultyBoard(FixedModel):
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


def no_fault(node: FixedModel, request: ReceiveRequest, model: ReceiveOutput) -> ReceiveOutput:
    return model


def wrong_reliability(scale: float) -> Fault:
    """It loses some frames that the model passes, and passes some that the model loses."""
    return lambda node, request, _: FixedModel(replace(node.profile, reliability_scale=scale)).receive(
        request
    )


def drops(one_in: int, *statuses: Status) -> Fault:
    """It loses only frames that the model passes: some messages, of those that end with these statuses."""

    def fault(node: FixedModel, request: ReceiveRequest, model: ReceiveOutput) -> ReceiveOutput:
        start = model.message[:, 0].astype(int) + 256 * model.message[:, 1].astype(int)
        hit = (start % one_in == 0) & np.isin(model.status, statuses)
        return replace(model, status=np.where(hit, Status.FAILED.value, model.status))

    return fault


def board_point(fault: Fault, **settings: Any) -> Point:
    scenario = Scenario(**settings | {"jobs": 1})
    return BoardSnrRun(scenario, FaultyBoard(scenario, fault), "planted").run().points[0]


def fixed_bler(precision: float, **settings: Any) -> float:
    return twrelay.simulate(**settings | _TRUTH, precision=precision, max_frames=10**8).points[0].bler

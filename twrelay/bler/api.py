"""`simulate` and `compare`."""

from typing import Any

from twrelay.notices import Progress, no_progress
from twrelay.runs.sweep import BoundCurves, Sweep
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.loss import paired_loss
from twrelay.sampling.results import Comparison, Result
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario


def simulate(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Any
) -> Result:
    """The BLER of one model at each Eb/N0. `scenario` is a Scenario or a file; `settings` win over it."""
    scenario = resolve(scenario, settings)
    return Sweep(Experiment(scenario, (scenario.model,)), progress, _bound_curves(scenario)).run()


def compare(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Any
) -> Comparison:
    """Float and fixed point on the same noise, and the loss in dB at `target_bler`."""
    scenario = resolve(scenario, settings)
    sweep = Sweep(Experiment(scenario, ("float", "fixed")), progress, _bound_curves(scenario))
    result = sweep.run()
    losses = [paired_loss(sweep.tallies, "fixed", name, scenario.target_bler) for name in scenario.protocol]
    limit = scenario.max_loss
    passed = limit is None or all(loss.loss_db is not None and loss.loss_db <= limit for loss in losses)
    return Comparison(result.sampler, result.points, result.saturations, result.notes, losses, passed)


def _bound_curves(scenario: Scenario) -> BoundCurves | None:
    if not scenario.bounds:
        return None
    from twrelay.theory.api import bounds

    points = bounds(scenario).points
    return {
        protocol: [(point.ebn0_db, point.upper_bound) for point in points if point.protocol == protocol]
        for protocol in scenario.protocol
    }

"""`simulate` and `compare`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

from reference.channel.receiver import IDEAL_RECEIVER
from reference.progress import Progress, no_progress
from reference.sampling.crossings import Crossing, Gain, crossings_of, gains_of
from reference.sampling.loss import paired_loss
from reference.sampling.point import Loss, Point
from twrelay.bler.results import Comparison, Simulation
from twrelay.experiments.experiment import Experiment
from twrelay.nodes.custom import CustomNode, NodeSource, custom_node
from twrelay.runs.plots import BoundCurves
from twrelay.runs.snr_run import SnrRun
from twrelay.runs.tables import View
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, flag_of, keys_in
from twrelay.settings.unused import FIXED_NODE_KEYS, note_unused

_IMPAIRMENTS = sorted(FIXED_NODE_KEYS.intersection(keys_in("channel")))


def simulate(
    scenario: ScenarioSource = None,
    /,
    *,
    node: NodeSource | None = None,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> Simulation:
    """Measure the block error rate (BLER) of each protocol at each SNR, or on a `link_log`.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        node: Your subclass of `FloatNode` or `FixedNode`, or an instance of it.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `protocol`, `ebn0` or `out`. These win over
            `scenario`.

    Returns:
        A `Simulation`. Its `points` hold each BLER with its 95% interval, its `crossings` the Eb/N0 that
        `target_bler` needs, and its `gains` the differences between protocols. `plot()` draws it.

    Raises:
        InputError: A setting cannot be used, or `out` holds another run.

    Example:
        >>> (point,) = simulate(protocol="direct", ebn0=5).points
        >>> point.ci_low < 0.103 < point.ci_high
        True
    """
    custom, scenario = _resolved(node, scenario, settings)
    models = ("custom",) if custom else (scenario.model,)
    experiment = Experiment(scenario, models, custom=custom)
    simulation = _simulation(*_run("simulate", experiment, progress))
    return replace(simulation, links_apart=_with_links_apart(experiment, progress))


def compare(
    scenario: ScenarioSource = None,
    /,
    *,
    node: NodeSource | None = None,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> Comparison:
    """Run floating and fixed point on the same noise, and find what fixed point loses at `target_bler`.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        node: Your subclass of `FloatNode` or `FixedNode`, or an instance, in place of fixed point.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `adc_bits`, `llr_bits` or `max_loss`. These win over
            `scenario`.

    Returns:
        A `Comparison`: all that `simulate` returns, `losses` in dB with their 95% intervals, and `passed`,
        which says whether each interval ends within `max_loss`.

    Raises:
        InputError: A setting cannot be used, or `out` holds another run.

    Example:
        >>> result = compare(protocol="1bsf", ebn0="5:0.5:6", adc_bits=6, max_loss=0.1)
        >>> result.passed, result.losses[0].protocol
        (True, '1bsf')
    """
    custom, scenario = _resolved(node, scenario, settings)
    model = "custom" if custom else "fixed"
    run, notes = _run("compare", Experiment(scenario, ("float", model), custom=custom), progress)
    points, target, by_esn0 = run.stored_points(), scenario.target_bler, scenario.esn0 is not None
    losses = [paired_loss(points, run.stored, model, p, target, by_esn0=by_esn0) for p in scenario.protocol]
    run.write_table("losses.csv", Loss, losses)
    impaired = [flag_of(key) for key in _IMPAIRMENTS if getattr(scenario, key)]
    if run.experiment.channel.receiver != IDEAL_RECEIVER:
        impaired.append("the radio's modulation and missed packets")
    if impaired and (custom is None or custom.profile):
        notes.append(f"Float stays ideal, so the loss includes that of {' and '.join(impaired)}.")
    limit = scenario.max_loss
    passed = limit is None or all(loss.ci_high is not None and loss.ci_high <= limit for loss in losses)
    return Comparison(**vars(_simulation(run, notes)), losses=losses, passed=passed)


def _resolved(
    node: NodeSource | None, source: ScenarioSource, settings: Mapping[str, Any]
) -> tuple[CustomNode | None, Scenario]:
    return (None, resolve(source, settings)) if node is None else custom_node(node, source, settings)


def _run(command: str, experiment: Experiment, progress: Progress) -> tuple[SnrRun, list[str]]:
    scenario, custom = experiment.scenario, experiment.custom
    run = SnrRun(experiment, progress, _bound_curves(scenario))
    if custom is None:
        notes = note_unused(command, scenario)
    else:
        unused = {"model": f"{custom.name} is the node"}
        if custom.profile is None:
            unused |= dict.fromkeys(FIXED_NODE_KEYS, f"{custom.name} is a float node")
        # A user's node may read L or the LLR format under any protocol.
        used = {"retries", "reliability", "reliability_scale", *FIXED_NODE_KEYS} - unused.keys()
        notes = note_unused(command, scenario, unused=unused, used=used)
    run.run()
    return run, notes


def _with_links_apart(experiment: Experiment, progress: Progress) -> list[Point]:
    """A second run, which no folder stores. There is none if the links are independent already."""
    if (channel := experiment.channel.drawn_apart()) is None:
        return []
    apart = replace(experiment, scenario=replace(experiment.scenario, out=None), given_channel=channel)
    return SnrRun(apart, lambda label, share: progress(f"{label}, links apart", share)).run().points


def _simulation(run: SnrRun, notes: list[str]) -> Simulation:
    points, target, by_esn0 = run.stored_points(), run.scenario.target_bler, run.scenario.esn0 is not None
    points = [point for point in points if point.ebn0_db is not None]
    crossings, gains = crossings_of(points, target, by_esn0=by_esn0), gains_of(points, target)
    run.write_table("crossings.csv", Crossing, crossings)
    run.write_table("gains.csv", Gain, gains)
    if earlier := (snrs := len(run.stored)) - len(run.tallies):
        notes.append(f"Crossings are read from all {snrs} SNRs in the folder, {earlier} from earlier.")
    result, view = run.result(), View(run.experiment.identity(), by_esn0, run.bounds)
    result.notes[:0] = notes
    return Simulation(**vars(result), crossings=crossings, gains=gains, _shown=view)


def _bound_curves(scenario: Scenario) -> BoundCurves | None:
    if not scenario.bounds:
        return None
    from twrelay.theory.bound_curves import bounds_of

    points = bounds_of(scenario).points
    return {
        protocol: [(point.ebn0_db, point.upper_bound) for point in points if point.protocol == protocol]
        for protocol in scenario.protocol
    }

"""`sweep` as a function."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

from reference.channel.channel import Channel
from reference.channel.receiver import IDEAL_RECEIVER
from reference.progress import Progress, no_progress
from reference.sampling.crossings import crossings_of
from reference.sampling.loss import paired_loss
from reference.sampling.point import Point, model_label
from reference.sampling.tally import Tally
from twrelay.bler.sweeps.folder import SweepFolder
from twrelay.bler.sweeps.results import BLER_KEYS, Row, SettingSweep
from twrelay.bler.sweeps.search import SnrSearch, is_precise
from twrelay.bler.sweeps.varied import Value, Vary, replaced_by, scenarios_of, value_text
from twrelay.experiments.experiment import Experiment
from twrelay.experiments.parts import receiver_of
from twrelay.notices import note
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.keywords import Settings
from twrelay.settings.radio_settings import PRESET_KEYS, RECEIVER_KEYS
from twrelay.settings.resolve import ScenarioSource, merged_settings, resolve
from twrelay.settings.scenario import SNR_KEYS, Scenario, default_of, ebn0_points, explicit_settings, flag_of
from twrelay.settings.unused import EXCHANGE_KEYS, FIXED_NODE_KEYS, NOT_USED, note_unused


def sweep(
    scenario: ScenarioSource = None,
    /,
    *,
    vary: Vary,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> SettingSweep:
    """For each value of one setting, find the block error rate (BLER) or the SNR that is needed.

    Given one SNR or a `link_log`, it gives the BLER. Otherwise it finds the Eb/N0 for `target_bler`.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        vary: The setting and its values: "adc_bits=2:1:8", or {"adc_bits": range(2, 9)}.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `protocol`, `ebn0` or `out`. These win over
            `scenario`.

    Returns:
        A `SettingSweep`, whose `rows` have a result for each value, protocol and model. `plot()` draws it.

    Raises:
        InputError: A setting or one of the values cannot be used, or `out` holds another sweep.

    Example:
        >>> weak, strong = sweep(vary={"h": [0.7, 1]}, protocol="sdf", ebn0=6).rows
        >>> weak.value, weak.bler > strong.bler
        (0.7, True)
    """
    given = merged_settings(scenario, settings)
    key, scenarios = scenarios_of(vary, given)
    first = next(iter(scenarios.values()))
    folder = None if first.out is None else SweepFolder(first.out, key)
    models, at_one_snr = _models(key, first, folder), len(ebn0_points(first)) == 1
    experiments = [Experiment(each, models) for each in scenarios.values()]
    for experiment in experiments:
        experiment.identity()  # refuses what is float only, and a link log that is too narrow
    shared = _shared_settings(key, experiments[0])
    with folder.writing(shared, scenarios) if folder else nullcontext():
        notes = _unused(key, scenarios, given, models)
        shared_notes = list(dict.fromkeys(text for each in experiments for text in each.design.notes()))
        logs = experiments[0].channel.summaries()

        rows: list[Row] = []
        for place, (value, each) in enumerate(scenarios.items()):
            name = f"{key} = {value_text(value)}"
            report = partial(_report, progress, name, place, len(scenarios))
            out = folder.run_folder(value) if folder else None
            runs = _ValueRuns(
                name, value, replace(each, out=out), models, experiments[place].channel, report, notes
            )
            found = runs.blers() if at_one_snr else [row for one in each.protocol for row in runs.snrs(one)]
            if folder:
                folder.add(found)
            rows += found
        result = SettingSweep(key, rows, notes + shared_notes, [], shared, logs)
        return folder.write_results(result) if folder else result


def _report(progress: Progress, name: str, place: int, values: int, label: str, share: float) -> None:
    progress(f"{name}, {label}", (place + share) / values)


@dataclass
class _ValueRuns:
    """The runs for one value."""

    name: str
    value: Value
    scenario: Scenario
    models: tuple[str, ...]
    channel: Channel  # made once, since that may read a link log
    progress: Progress
    notes: list[str]  # the sweep's, which this adds to

    def blers(self) -> list[Row]:
        experiment = Experiment(self.scenario, self.models, given_channel=self.channel)
        result = SnrRun(experiment, self.progress, draw=False).run()
        shared = experiment.design.notes()  # the sweep gives these once
        self.notes += [f"{self.name}: {text}" for text in result.notes if text not in shared]
        keys = "protocol", "model", *BLER_KEYS
        return [Row(self.value, **{key: getattr(p, key) for key in keys}) for p in result.points]

    def snrs(self, protocol: str) -> list[Row]:
        """Protocols cross at different SNRs, so each has runs of its own."""
        out, target = self.scenario.out and f"{self.scenario.out}/{protocol}", self.scenario.target_bler
        share = self.scenario.protocol.index(protocol) / len(self.scenario.protocol)

        def measure(ebn0_db: float, enough: Callable[[list[Point]], bool]) -> tuple[list[Point], Tally]:
            scenario = resolve(self.scenario, {"ebn0": ebn0_db, "protocol": protocol, "out": out})
            experiment = Experiment(scenario, self.models)
            run = SnrRun(experiment, lambda label, _: self.progress(label, share), draw=False, enough=enough)
            return run.run().points, run.tallies[0]

        search = SnrSearch(self.scenario, measure)
        reasons, points = search.run(self.models), search.points
        crossings = {crossing.model: crossing for crossing in crossings_of(points, target)}
        rows = []
        for model in self.models:
            row = Row(self.value, protocol, model, model not in reasons, target_bler=target)
            if model in reasons:
                row = replace(row, note=f"{protocol} in {model_label(model)} {reasons[model]}")
                self.notes.append(f"{self.name}: no Eb/N0 for BLER {target:g}; {row.note}.")
            else:
                found = crossings[model]
                row = replace(row, required_ebn0_db=found.ebn0_db, required_esn0_db=found.esn0_db)
                row = replace(row, ci_low=found.ci_low, ci_high=found.ci_high)
            if model != self.models[0] and not reasons:
                loss = paired_loss(points, search.tallies, model, protocol, target)
                row = replace(row, loss_db=loss.loss_db, loss_ci_low=loss.ci_low, loss_ci_high=loss.ci_high)
            rows.append(row)
        if not (reasons or self.scenario.frames or all(is_precise(p, self.scenario) for p in points)):
            short = f"{protocol} stopped short of --precision; see --max-frames and --max-time."
            self.notes.append(f"{self.name}: {short}")
        return rows


def _models(key: str, scenario: Scenario, folder: SweepFolder | None) -> tuple[str, ...]:
    """Both, if the setting is the fixed node's, or if some such setting was given and no model was.

    A folder's sweep goes on with the models that it has.
    """
    given = explicit_settings(scenario)
    if folder and "model" in folder.settings and "model" not in given:
        return tuple(folder.settings["model"].split(","))
    both = key in FIXED_NODE_KEYS or ("model" not in given and FIXED_NODE_KEYS & given.keys())
    has_radio = key in RECEIVER_KEYS or receiver_of(scenario) != IDEAL_RECEIVER  # which float cannot have
    return ("float", "fixed") if both and not (has_radio or scenario.link_log) else (scenario.model,)


def _shared_settings(key: str, experiment: Experiment) -> dict[str, Any]:
    """All that the rows depend on, but for the varied setting and the effort."""
    scenario, models = experiment.scenario, experiment.models
    keys = EXCHANGE_KEYS | {"seed"}
    if len(ebn0_points(scenario)) > 1:
        keys = keys - {*SNR_KEYS} | {"target_bler"}
    if "fixed" not in models:
        keys -= FIXED_NODE_KEYS
    if key == "radio":
        keys -= set(PRESET_KEYS).difference(explicit_settings(scenario))
    shared = {name: getattr(scenario, name) for name in sorted(keys - {*replaced_by(key)})}
    if replayed := experiment.channel.identity():
        shared |= replayed | dict.fromkeys(SNR_KEYS)
    return shared | {"model": ",".join(models)}


def _unused(
    key: str, scenarios: Mapping[Value, Scenario], given: Mapping[str, Any], models: tuple[str, ...]
) -> list[str]:
    described = next((each for value, each in scenarios.items() if value != default_of(key)), None)
    described = described or next(iter(scenarios.values()))
    if key == "protocol":
        described = resolve(described, {key: list(scenarios)})
    if len(ebn0_points(described)) == 1:
        unused = {"target_bler": "with one SNR, a sweep gives the BLER"}
    else:
        unused = dict.fromkeys(SNR_KEYS, "a sweep chooses its own SNRs; give one for the BLER there")
    if len(models) > 1:
        unused["model"] = "both models run"
    elif models == ("float",):
        unused |= dict.fromkeys(FIXED_NODE_KEYS, "for the fixed-point node; leave out --model float")
    lines = note_unused("sweep", described, unused=unused)
    if replaced := [flag_of(name) for name in replaced_by(key) if given.get(name) is not None]:
        lines.append(f"{NOT_USED}{', '.join(replaced)} (--vary sets it).")
        note(lines[-1])
    return lines

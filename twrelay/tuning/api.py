"""`tune`: the narrowest profile within a loss."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import Any

from fixedpoint.tables import table_bytes
from reference.errors import InputError
from twrelay.files.writing import csv_text, make_folder, write_whole
from twrelay.notices import Progress, no_progress
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.workers import workers_for
from twrelay.settings.resolve import ScenarioSource, stated_settings
from twrelay.settings.scenario import SETTINGS, Scenario, flag_of, profile_of
from twrelay.settings.scenario_file import scenario_text
from twrelay.tuning.meter import HIGHEST_BLER, Meter, Probe, find_probes
from twrelay.tuning.outcome import Trial, Tuning
from twrelay.tuning.search import Measured, Search
from twrelay.tuning.space import SEARCHED, Space

DEFAULT_MAX_LOSS = 0.05
_HEADER = "# Written by twrelay tune.\n"


def tune(scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Any) -> Tuning:
    """Search for the fewest bits, then the smallest tables, within `max_loss` dB over the whole sweep.

    A width, format, table or scale setting that is given is held, and the rest are searched.
    """
    stated = stated_settings(scenario, settings)
    user = Scenario(**stated)
    held = [key for key in SEARCHED if stated.get(key) is not None]
    limit = DEFAULT_MAX_LOSS if user.max_loss is None else user.max_loss
    profile_of(user)  # refuses what is float only
    folder = None if user.out is None else _claim(user.out)

    search_scenario = replace(user, out=None, frames=None, max_time=None)
    progress("float curves", 0.0)
    probes = find_probes(search_scenario)
    with workers_for(Experiment(search_scenario, ("float",))) as workers:
        search = Search(Space(search_scenario, held), Meter(search_scenario, workers), probes, progress)
        confirmed = search.run(limit)

    chosen = None
    if confirmed:
        groups = ("code", "node", "fixed", "channel")
        chosen = {
            key: value for key, value in asdict(user).items() if SETTINGS[key].metadata["group"] in groups
        }
        chosen |= confirmed.profile.settings()
    path = str(folder / "scenario.toml") if folder and confirmed else None
    trials, notes = [_trial(measured) for measured in search.history], _notes(user, held, probes)
    if folder and not confirmed and (folder / "scenario.toml").exists():
        notes.append(f"{folder / 'scenario.toml'} is from an earlier search, and does not meet this limit.")
    tuning = Tuning(limit, _trial(confirmed) if confirmed else None, chosen, path, trials, notes)
    if folder:
        _write(folder, tuning, user)
    return tuning


def _claim(out: str) -> Path:
    folder = make_folder(out)
    path = folder / "scenario.toml"
    if path.exists() and not path.read_bytes().startswith(_HEADER.encode()):
        raise InputError(f"{path} was not written by tune, and would be lost; use another --out")
    return folder


def _trial(measured: Measured) -> Trial:
    profile, worst = measured.profile, measured.worst
    formats = profile.adc_bits, profile.adc_full_scale, profile.llr_bits, profile.llr_fraction_bits
    tables = profile.reliability_scale, profile.lut_entries, table_bytes(profile)
    loss = worst.loss_db, max(loss.ci_low for loss in measured.losses), measured.ci_high
    return Trial(measured.stage, *formats, *tables, *loss, worst.ebn0_db, worst.protocol)


def _notes(scenario: Scenario, held: Sequence[str], probes: Sequence[Probe]) -> list[str]:
    notes = [f"Held as given: {', '.join(map(flag_of, held))}."] if held else []
    for protocol in scenario.protocol:
        read_at = [f"{probe.ebn0_db:g}" for probe in probes if protocol in probe.slopes]
        if len(read_at) < len(scenario.ebn0):
            where = f"at {', '.join(read_at)} dB" if read_at else "nowhere"
            why = f"it needs errors and a BLER up to {HIGHEST_BLER}, and takes 12 points at most"
            notes.append(f"The loss of {protocol} was read {where}: {why}.")
    return notes


def _write(folder: Path, tuning: Tuning, scenario: Scenario) -> None:
    from twrelay.runs import plots
    from twrelay.tuning.figure import trade_figure

    if tuning.settings:
        write_whole(folder / "scenario.toml", _HEADER + scenario_text(tuning.settings))
    write_whole(
        folder / "trade.csv", csv_text([key.name for key in fields(Trial)], map(astuple, tuning.trials))
    )
    title = plots.title_of(Experiment(scenario, ("float",)).identity())
    plots.save(trade_figure(tuning, title), folder / "trade")

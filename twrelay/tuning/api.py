"""`tune`: the narrowest profile within a loss."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import Any, Unpack

from fixedpoint.profile import Profile
from fixedpoint.tables import table_bytes
from reference.errors import InputError
from twrelay.files.writing import csv_text, make_folder, write_whole
from twrelay.notices import Progress, no_progress
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.workers import workers_for
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, explicit_settings, flag_of, keys_in, profile_of
from twrelay.settings.scenario_file import scenario_text
from twrelay.settings.unused import note_unused
from twrelay.tuning import verdict
from twrelay.tuning.meter import Meter
from twrelay.tuning.outcome import Trial, Tuning
from twrelay.tuning.probes import find_probes
from twrelay.tuning.search import Measured, Search
from twrelay.tuning.space import SEARCHED, Space

DEFAULT_MAX_LOSS = 0.05
_HEADER = "# Written by twrelay tune.\n"


def tune(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Tuning:
    """Search for the fewest bits, then the smallest tables, within `max_loss` dB over the whole sweep.

    A width, format, table or scale setting that is given is held, and the rest are searched.
    `gain_db` is a tolerance, of either sign. If `choice` is None, `verdict` says what to change.
    """
    user = resolve(scenario, settings)
    profile_of(user)  # refuses what is float only
    note_unused("tune", user)
    folder = None if user.out is None else _claim(user.out)
    tuning = _search(user, progress)
    return _saved(folder, tuning, user) if folder else tuning


def _search(user: Scenario, progress: Progress) -> Tuning:
    held = [key for key in SEARCHED if explicit_settings(user).get(key) is not None]
    notes = [f"Held as given: {', '.join(map(flag_of, held))}."] if held else []
    limit = DEFAULT_MAX_LOSS if user.max_loss is None else user.max_loss
    scenario = resolve(user, {"out": None, "frames": None, "max_time": None})
    progress("float curves", 0.0)
    probes, blanks = find_probes(scenario, limit)
    if blanks:
        return Tuning(limit, None, None, None, [], notes, verdict.unmeasured(user, probes, blanks))
    with workers_for(Experiment(scenario, ("float",))) as workers:
        search = Search(Space(scenario, held), Meter(scenario, workers), probes, limit, progress)
        choice = search.run()
    trials = [_trial(measured) for measured in search.history]
    if choice is None:
        why = verdict.refused(user, search.history, limit, bool(held))
        return Tuning(limit, None, None, None, trials, notes, why)
    chosen, scope = _settings(user, choice.profile), verdict.confirmed(user, choice, limit)
    return Tuning(limit, _trial(choice), chosen, None, trials, notes, scope, list(choice.losses))


def _claim(out: str) -> Path:
    folder = make_folder(out)
    path = folder / "scenario.toml"
    if path.exists() and not path.read_bytes().startswith(_HEADER.encode()):
        raise InputError(f"{path} was not written by tune, and would be lost; use another --out")
    return folder


def _settings(user: Scenario, profile: Profile) -> dict[str, Any]:
    groups, other_unit = ("code", "node", "fixed", "channel"), "esn0" if user.esn0 is None else "ebn0"
    kept = keys_in(*groups)
    return {key: value for key, value in asdict(user).items() if key in kept and key != other_unit} | (
        profile.settings()
    )


def _trial(measured: Measured) -> Trial:
    profile, worst = measured.profile, measured.worst
    formats = profile.adc_bits, profile.adc_full_scale, profile.llr_bits, profile.llr_fraction_bits
    tables = profile.reliability_scale, profile.lut_entries, table_bytes(profile)
    loss = worst.loss_db, max(loss.ci_low for loss in measured.losses), measured.ci_high
    return Trial(measured.stage, *formats, *tables, *loss, worst.ebn0_db, worst.protocol, worst.gain_db)


def _saved(folder: Path, tuning: Tuning, scenario: Scenario) -> Tuning:
    from twrelay.runs import plots
    from twrelay.tuning.figure import trade_figure

    path, notes = folder / "scenario.toml", list(tuning.notes)
    scenario_file = None
    if tuning.settings:
        with _failure_noted(notes):
            write_whole(path, f"{_HEADER}# {tuning.verdict}\n{scenario_text(tuning.settings)}")
            scenario_file = str(path)
    if scenario_file is None and path.exists():
        notes.append(f"{path} is from an earlier search, and is not confirmed by this one.")
    table = csv_text([key.name for key in fields(Trial)], map(astuple, tuning.trials))
    title = plots.title_of(Experiment(scenario, ("float",)).identity())
    with _failure_noted(notes):
        write_whole(folder / "trade.csv", table)
    with _failure_noted(notes):
        plots.save(trade_figure(tuning, title), folder / "trade")
    return replace(tuning, scenario_file=scenario_file, notes=notes)


@contextmanager
def _failure_noted(notes: list[str]) -> Iterator[None]:
    """A file that cannot be written, such as a table that is open in Excel, must not cost the verdict."""
    try:
        yield
    except InputError as error:
        notes.append(f"Not saved: {error}.")

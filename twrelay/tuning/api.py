"""`tune`: the narrowest profile within a loss."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Unpack

from fixedpoint.profile import Profile
from fixedpoint.tables import table_bytes
from reference.errors import InputError
from reference.progress import Progress, no_progress
from twrelay.experiments.experiment import Experiment
from twrelay.experiments.workers import workers_for
from twrelay.files.writing import failure_noted, make_folder, refuse_overwriting, write_records, write_whole
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, explicit_settings, flag_of, profile_of
from twrelay.settings.scenario_file import is_written_by, scenario_text, signature
from twrelay.settings.unused import EXCHANGE_KEYS, note_unused
from twrelay.tuning import verdict
from twrelay.tuning.operating_points import find_operating_points
from twrelay.tuning.outcome import Trial, Tuning
from twrelay.tuning.search import Candidate, ProfileSearch
from twrelay.tuning.space import SEARCHED, Space

DEFAULT_MAX_LOSS = 0.05


def tune(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Tuning:
    """Search for the fewest bits, then the smallest tables, that lose at most `max_loss` dB at every SNR.

    A width, format, table or scale setting that you give is kept. `gain_db` is a tolerance, of either sign.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`, such as `max_loss`, `ebn0` or `out`. These win over
            `scenario`.

    Returns:
        A `Tuning`. `choice` has the widths and their loss, and `settings` the whole scenario. If nothing was
        confirmed both are None, and `verdict` says what to change.

    Raises:
        InputError: A setting cannot be used, or the node is bits-only and has no widths.

    Example:
        >>> tune(protocol="sdf", ebn0=5, llr_bits=4, max_loss=0.2, precision=0.5).choice.adc_bits
        2
    """
    user = resolve(scenario, settings)
    profile_of(user)  # refuses what is float only
    if user.adc_bits == 1:
        raise InputError(
            "a bits-only node has no widths or tables to tune; try `twrelay sweep --vary erasures=0:4:16`"
        )
    note_unused("tune", user)
    folder = None if user.out is None else make_folder(user.out)
    if folder and not is_written_by(folder / "scenario.toml", "tune", "sweep"):
        refuse_overwriting(folder, ["scenario.toml"], "tune")
    tuning = _search(user, progress)
    return _saved(folder, tuning, user) if folder else tuning


def _search(user: Scenario, progress: Progress) -> Tuning:
    given = [key for key in SEARCHED if explicit_settings(user).get(key) is not None]
    notes = [f"Held as given: {', '.join(map(flag_of, given))}."] if given else []
    limit = DEFAULT_MAX_LOSS if user.max_loss is None else user.max_loss
    scenario = resolve(user, {"out": None, "frames": None, "max_time": None})
    progress("float curves", 0.0)
    points, problems = find_operating_points(scenario, limit)
    if problems:
        return Tuning(limit, None, None, None, [], notes, verdict.unmeasured(user, points, problems))
    with workers_for(Experiment(scenario, ("float",))) as workers:
        search = ProfileSearch(Space(scenario, given), workers, points, limit)
        choice = search.run(progress)
    trials = [_trial(candidate) for candidate in search.history]
    if choice is None:
        why = verdict.refused(user, search.history, limit, bool(given))
        return Tuning(limit, None, None, None, trials, notes, why)
    chosen, scope = _settings(user, choice.profile), verdict.confirmed(user, choice, limit)
    return Tuning(limit, _trial(choice), chosen, None, trials, notes, scope, list(choice.losses))


def _settings(user: Scenario, profile: Profile) -> dict[str, Any]:
    keys = EXCHANGE_KEYS - {"esn0" if user.esn0 is None else "ebn0"}
    return {key: value for key, value in asdict(user).items() if key in keys} | profile.settings()


def _trial(candidate: Candidate) -> Trial:
    profile, worst = candidate.profile, candidate.worst
    formats = profile.adc_bits, profile.adc_full_scale, profile.llr_bits, profile.llr_fraction_bits
    tables = profile.reliability_scale, profile.lut_entries, table_bytes(profile)
    loss = worst.loss_db, max(loss.ci_low for loss in candidate.losses), candidate.ci_high
    return Trial(candidate.stage, *formats, *tables, *loss, worst.ebn0_db, worst.protocol, worst.gain_db)


def _saved(folder: Path, tuning: Tuning, scenario: Scenario) -> Tuning:
    from twrelay.tuning.figure import save_figure

    path, notes = folder / "scenario.toml", tuning.notes
    if tuning.settings:
        with failure_noted(notes):
            write_whole(path, f"{signature('tune')}# {tuning.verdict}\n{scenario_text(tuning.settings)}")
            tuning = replace(tuning, scenario_file=str(path))
    if tuning.scenario_file is None and path.exists():
        notes.append(f"{path} is from an earlier search, and is not confirmed by this one.")
    with failure_noted(notes):
        write_records(folder / "trade.csv", Trial, tuning.trials)
    with failure_noted(notes):
        save_figure(tuning, Experiment(scenario, ("float",)).identity(), folder / "trade")
    return tuning

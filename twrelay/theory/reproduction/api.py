"""`paper` as a function, and what it returns. Field names are the JSON keys."""

from dataclasses import asdict, dataclass
from typing import Unpack

from reference.errors import InputError
from reference.progress import Progress, no_progress
from twrelay.files.writing import JsonResult, make_folder, write_rows, write_whole
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import FEWEST_RARE_FRAMES, Scenario, explicit_settings, flag_of
from twrelay.settings.unused import note_unused
from twrelay.theory.reproduction.claims import Claim, claims_of
from twrelay.theory.reproduction.measurements import Measurements
from twrelay.theory.reproduction.tables import Row, tables_of

DEFAULT_PRECISION = 0.05
_SAMPLING = ("seed", "precision", "max_frames", "jobs", "scheduler")


@dataclass(frozen=True)
class Reproduction(JsonResult):
    claims: list[Claim]
    tables: dict[str, list[Row]]  # by the name of the CSV file
    files: list[str]
    notes: list[str]


def paper(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Reproduction:
    """Measure the paper's table, figures and claims afresh. At the default precision it takes a minute.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: `out`, `seed`, `precision`, `max_frames`, `jobs` or `scheduler`. The paper fixes the rest.

    Returns:
        A `Reproduction`, with a verdict on each of the `claims`, the `tables`, and the `files` written to
        `out`.

    Raises:
        InputError: Another setting was given, or `out` cannot be written.

    Example:
        >>> claim = paper(max_frames=50).claims[0]
        >>> claim.claim, claim.verdict
        ('Table I', 'holds')
    """
    scenario = resolve(scenario, settings)
    # A scenario file may serve other commands too, so only a keyword is refused.
    if unused := sorted(settings.keys() - {"out", *_SAMPLING}):
        raise InputError(
            f"the paper fixes its own codes and channels, so {flag_of(unused[0])} does not apply; "
            "use `twrelay simulate` or `twrelay bounds` for your own"
        )
    if scenario.max_frames < FEWEST_RARE_FRAMES:
        raise InputError(f"--max-frames must be {FEWEST_RARE_FRAMES} or more, for the rare sampler")
    note_unused("paper", scenario)
    sampling = {key: getattr(scenario, key) for key in _SAMPLING}
    if "precision" not in explicit_settings(scenario):
        sampling["precision"] = DEFAULT_PRECISION
    if folder := None if scenario.out is None else make_folder(scenario.out):
        write_whole(folder / ".twrelay-test", "")  # fails now, not after a minute of simulation
        (folder / ".twrelay-test").unlink()

    measured = Measurements(Scenario(**sampling), progress)
    claims = claims_of(measured)
    tables = tables_of(measured) | {"claims": [asdict(claim) for claim in claims]}
    files = []
    if folder:
        from twrelay.theory.reproduction.figures import save_figures

        progress("figures", 0.98)
        for name, rows in tables.items():
            files.append(folder / f"{name}.csv")
            write_rows(files[-1], rows)
        files += save_figures(measured, folder)
    return Reproduction(claims, tables, [str(path) for path in files], measured.notes)

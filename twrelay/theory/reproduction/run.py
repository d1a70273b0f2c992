"""What `twrelay paper` returns and writes. Field names are the JSON keys."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.files.writing import csv_text, make_folder, write_whole
from twrelay.notices import Progress
from twrelay.settings.scenario import FEWEST_RARE_FRAMES, Scenario, explicit_settings, flag_of
from twrelay.settings.unused import note_unused
from twrelay.theory.reproduction.claims import Claim, claims_of
from twrelay.theory.reproduction.measurements import Measurements
from twrelay.theory.reproduction.tables import Row, tables_of

DEFAULT_PRECISION = 0.05
_SAMPLING = ("seed", "precision", "max_frames", "jobs", "scheduler")


@dataclass(frozen=True)
class Reproduction:
    claims: list[Claim]
    tables: dict[str, list[Row]]  # by the name of the CSV file
    files: list[str]
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return asdict(self)


def reproduce(scenario: Scenario, given: set[str], progress: Progress) -> Reproduction:
    """`given` names the settings that were passed one by one, not in a scenario that other commands share."""
    if unused := sorted(given - {"out", *_SAMPLING}):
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
    folder = None if scenario.out is None else _writable_folder(scenario.out)

    measured = Measurements(Scenario(**sampling))
    measured.take(progress)
    claims = claims_of(measured)
    tables = tables_of(measured) | {"claims": [asdict(claim) for claim in claims]}
    files = _write(folder, measured, tables, progress) if folder else []
    return Reproduction(claims, tables, [str(path) for path in files], measured.notes)


def _writable_folder(path: str) -> Path:
    """Found out now, not after a minute of simulation."""
    folder = make_folder(path)
    probe = folder / ".twrelay-probe"
    write_whole(probe, "")
    probe.unlink()
    return folder


def _write(
    folder: Path, measured: Measurements, tables: dict[str, list[Row]], progress: Progress
) -> list[Path]:
    from twrelay.runs import plots
    from twrelay.theory.reproduction.figures import figures_of

    progress("figures", 0.98)
    files = [_write_csv(folder / f"{name}.csv", rows) for name, rows in tables.items()]
    for name, figure in figures_of(measured).items():
        files += plots.save(figure, folder / name)
    return files


def _write_csv(path: Path, rows: Sequence[Row]) -> Path:
    write_whole(path, csv_text(list(rows[0]), [list(row.values()) for row in rows]))
    return path

"""A sweep's folder: `sweep.json` with its settings and rows, the table, the plot, and the run folders."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.bler.sweeps.results import Row, SettingSweep
from twrelay.bler.sweeps.varied import Value, value_text
from twrelay.files.writing import failure_noted, make_folder, refuse_overwriting, write_rows, write_whole
from twrelay.runs import plots
from twrelay.runs.manifest import read_manifest
from twrelay.settings.scenario import default_of

MANIFEST = "sweep.json"
FORMAT, FORMAT_VERSION = "twrelay-sweep", 1


class SweepFolder:
    """Keeps the rows of earlier commands with the same settings, so a sweep can gain values."""

    def __init__(self, path: str, key: str, settings: Mapping[str, Any]) -> None:
        self.path, self._key = Path(path), key
        self._settings = json.loads(json.dumps(settings))
        self._rows = self._stored_rows()
        make_folder(path)
        self.add([])

    def run_folder(self, value: Value, protocol: str | None = None) -> str:
        name = re.sub(r"[^\w.=+-]", "_", f"{self._key}={value_text(value)}")
        return str(self.path / name / (protocol or ""))

    def add(self, rows: Sequence[Row]) -> None:
        renewed = {row.value for row in rows}
        self._rows = [*(row for row in self._rows if row.value not in renewed), *rows]
        if self._rows and not isinstance(self._rows[0].value, str):
            self._rows.sort(key=lambda row: float(row.value))
        manifest = {"format": FORMAT, "version": FORMAT_VERSION, "key": self._key, "settings": self._settings}
        manifest["rows"] = [row.as_dict() for row in self._rows]
        write_whole(self.path / MANIFEST, json.dumps(manifest, indent=1) + "\n")

    def write_results(self, sweep: SettingSweep) -> SettingSweep:
        """The table and plot of all that the folder holds."""
        table, files, notes = self.path / "sweep.csv", list[Path](), list(sweep.notes)
        with failure_noted(notes):
            write_rows(table, [row.as_dict() for row in self._rows])
            files.append(table)
        with failure_noted(notes):
            files += plots.save(replace(sweep, rows=self._rows).plot(), self.path / "sweep")
        return replace(sweep, files=list(map(str, files)), notes=notes)

    def _stored_rows(self) -> list[Row]:
        path = self.path / MANIFEST
        if not path.exists():
            refuse_overwriting(self.path, ("sweep.csv", "sweep.png", "sweep.svg"), "a sweep")
            return []
        fix = "remove it and sweep.*, and the same command resumes"
        with read_manifest(path, FORMAT, FORMAT_VERSION, fix) as stored:
            self._refuse_another_sweep(stored["key"], dict(stored["settings"]))
            return [_checked(Row(**row)) for row in stored["rows"]]

    def _refuse_another_sweep(self, key: str, settings: dict[str, Any]) -> None:
        if key != self._key:
            raise InputError(f"{self.path} holds a sweep of {key}, not of {self._key}; use another --out")
        for name in sorted(settings.keys() | self._settings.keys()):
            old, new = (each.get(name, default_of(name)) for each in (settings, self._settings))
            if json.dumps(old) != json.dumps(new):
                raise InputError(
                    f"{self.path} holds a sweep of another scenario: its {name} is {json.dumps(old)}, "
                    f"not {json.dumps(new)}; use another --out"
                )


def _checked(row: Row) -> Row:
    """Raises KeyError or TypeError for a row that could not be drawn."""
    plots.MODEL_STYLES[row.model], plots.protocol_colour(row.protocol), hash(row.value)
    for figure in (row.bler, row.required_ebn0_db, row.ci_low, row.ci_high):
        abs(figure or 0)
    return row

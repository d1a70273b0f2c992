"""A sweep's folder: `sweep.json` with its settings and rows, a scenario, a table, a plot, and run folders."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.bler.sweeps.results import Row, SettingSweep
from twrelay.bler.sweeps.varied import Value, replaced_by, value_text
from twrelay.files.writing import failure_noted, refuse_overwriting, sole_writer, write_rows, write_whole
from twrelay.runs import plots
from twrelay.runs.curves import without_derived_defaults
from twrelay.runs.manifest import read_manifest
from twrelay.settings.scenario import Scenario, default_of, explicit_settings
from twrelay.settings.scenario_file import NOT_SAVED, scenario_text, signature

MANIFEST = "sweep.json"
FORMAT, FORMAT_VERSION = "twrelay-sweep", 1


class SweepFolder:
    """Keeps the rows of earlier commands with the same settings, so a sweep can gain values."""

    def __init__(self, path: str, key: str) -> None:
        self.path, self._key = Path(path), key
        self.settings: dict[str, Any] = {}
        self._rows: list[Row] = []
        self._read()

    @contextmanager
    def writing(self, settings: Mapping[str, Any], scenarios: Mapping[Value, Scenario]) -> Iterator[None]:
        """Refuses a second writer, whose manifest would lack this one's rows."""
        with sole_writer(self.path):
            self._read()  # again, now that no other writer can slip in
            self._start(settings, scenarios)
            yield

    def _read(self) -> None:
        if not (self.path / MANIFEST).exists():
            refuse_overwriting(self.path, ("sweep.csv", "sweep.png", "sweep.svg"), "a sweep")
            return
        fix = "remove it and sweep.*, and the same command resumes"
        with read_manifest(self.path / MANIFEST, FORMAT, FORMAT_VERSION, fix) as stored:
            if stored["key"] != self._key:
                raise self._another(f"{stored['key']}, not of {self._key}")
            self.settings, self._rows = stored["settings"], [_checked(Row(**row)) for row in stored["rows"]]
            without_derived_defaults(self.settings)  # raises if they are damaged

    def _start(self, settings: Mapping[str, Any], scenarios: Mapping[Value, Scenario]) -> None:
        """Refuses `settings` if they mean something else than the stored ones, for any of the values."""
        self.settings = self.settings or dict(settings)
        for value in scenarios:
            old, new = (without_derived_defaults({**s, self._key: value}) for s in (self.settings, settings))
            for name in sorted(old.keys() | new.keys()):
                before, now = (json.dumps(each.get(name, default_of(name))) for each in (old, new))
                if before != now:
                    raise self._another(f"another scenario: its {name} is {before}, not {now}")
        self.add([])
        if not (self.path / "scenario.toml").exists():
            given = explicit_settings(scenarios[value]) | dict.fromkeys((*NOT_SAVED, *replaced_by(self._key)))
            write_whole(self.path / "scenario.toml", signature("sweep") + scenario_text(given))

    def run_folder(self, value: Value) -> str:
        return str(self.path / re.sub(r"[^\w.=+-]", "_", f"{self._key}={value_text(value)}"))

    def add(self, rows: Sequence[Row]) -> None:
        renewed = {row.value for row in rows}
        self._rows = [*(row for row in self._rows if row.value not in renewed), *rows]
        if self._rows and not isinstance(self._rows[0].value, str):
            self._rows.sort(key=lambda row: float(row.value))
        manifest = {"format": FORMAT, "version": FORMAT_VERSION, "key": self._key, "settings": self.settings}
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

    def _another(self, sweep: str) -> InputError:
        return InputError(f"{self.path} holds a sweep of {sweep}; use another --out")


def _checked(row: Row) -> Row:
    """Raises KeyError or TypeError for a row that could not be drawn."""
    plots.MODEL_STYLES[row.model], plots.protocol_colour(row.protocol), hash(row.value)
    for figure in (row.bler, row.required_ebn0_db, row.ci_low, row.ci_high):
        abs(figure or 0)
    return row

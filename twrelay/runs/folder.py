"""A run folder, open for writing: one scenario, one writer."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any, Self

from reference.errors import InputError
from twrelay.files.writing import csv_text, make_folder, write_whole
from twrelay.runs.log import CountsLog
from twrelay.runs.manifest import MANIFEST, hash_of, read_identity, write_manifest
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.points import points_of
from twrelay.sampling.results import Point
from twrelay.settings.scenario import code_of
from twrelay.settings.scenario_file import scenario_text

COUNTS = "counts.jsonl"
_OUTPUTS = (COUNTS, "scenario.toml", "results.csv", "bler.png", "bler.svg")
_NOT_SAVED = ("out", "jobs", "scheduler", "port")  # where a run goes is no part of what it measures


class RunFolder:
    def __init__(self, path: str, experiment: Experiment) -> None:
        from filelock import FileLock

        self.path, self.experiment = Path(path), experiment
        self._identity = experiment.identity()
        self._refuse_other_content()
        # The system releases this lock when its process dies, however that happens.
        self._lock = FileLock(make_folder(path) / ".lock", timeout=0)

    def __enter__(self) -> Self:
        try:
            self._lock.acquire()
        except TimeoutError:
            raise InputError(
                f"another run is writing to {self.path}; wait for it, or use another --out"
            ) from None
        try:
            self._refuse_other_content()  # again, now that no other writer can slip in
            if not (self.path / MANIFEST).exists():
                write_manifest(self.path, self._identity)
            write_whole(self.path / "scenario.toml", scenario_text(self._settings()))
            self.log = CountsLog(self.path / COUNTS, hash_of(self._identity))
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def write_results(self, bounds: Mapping[str, Sequence[tuple[float, float]]] | None) -> None:
        """The table and plot of all that the folder holds, from this command and from earlier ones."""
        from twrelay.runs import plots

        scenario = self.experiment.scenario
        points = points_of(self.log.tallies(), code_of(scenario), scenario.protocol, self.experiment.models)
        if points:
            write_points(self.path, points)
            figure = plots.bler_figure(plots.curves_of(points), plots.title_of(self._identity), bounds)
            plots.save(figure, self.path / "bler")

    def _settings(self) -> dict[str, Any]:
        """With the defaults filled in, so that the file means the same in a later release."""
        settings = asdict(self.experiment.scenario)
        for profile in self.experiment.profiles():
            settings |= profile.settings()
        return {key: value for key, value in settings.items() if key not in _NOT_SAVED}

    def _refuse_other_content(self) -> None:
        if not (self.path / MANIFEST).exists():
            if taken := [name for name in _OUTPUTS if (self.path / name).exists()]:
                raise InputError(f"{self.path} holds a {taken[0]} that is not from a run; use another --out")
            return
        stored = read_identity(self.path)
        if stored != self._identity:
            key = next(key for key in self._identity | stored if stored.get(key) != self._identity.get(key))
            raise InputError(
                f"{self.path} holds a run of another scenario: its {key} is {_shown(stored.get(key))}, "
                f"not {_shown(self._identity.get(key))}; use another --out"
            )


def write_points(folder: Path, points: Sequence[Point]) -> None:
    write_whole(folder / "results.csv", csv_text([key.name for key in fields(Point)], map(astuple, points)))


def _shown(value: object) -> str:
    return ",".join(value) if isinstance(value, list) else str(value)

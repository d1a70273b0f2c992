"""`plot`: saved runs on one pair of axes."""

import os
from dataclasses import asdict, dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.files.writing import make_folder
from twrelay.runs import plots
from twrelay.runs.folder import read_run
from twrelay.runs.manifest import read_identity
from twrelay.sampling.results import Point


@dataclass(frozen=True)
class SavedRun:
    folder: str
    sampler: str
    points: list[Point]


@dataclass(frozen=True)
class Overlay:
    runs: list[SavedRun]
    files: list[str]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return asdict(self)


def plot(*runs: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Overlay:
    """Read run folders, even unfinished ones. With `out`, draw them to overlay.png and overlay.svg there."""
    if not runs:
        raise InputError("name at least one run folder")
    identities = [read_identity(Path(run)) for run in runs]
    saved = [_read(Path(run), identity) for run, identity in zip(runs, identities, strict=True)]
    if out is None:
        return Overlay(saved, [])
    shared = {
        key: value
        for key, value in identities[0].items()
        if all(other.get(key) == value for other in identities)
    }
    figure = plots.bler_figure(_curves(saved), plots.title_of(shared))
    return Overlay(saved, [str(path) for path in plots.save(figure, make_folder(out) / "overlay")])


def _read(folder: Path, identity: dict[str, Any]) -> SavedRun:
    _, points = read_run(folder)
    return SavedRun(str(folder), identity["sampler"], points)


def _curves(runs: list[SavedRun]) -> list[plots.Curve]:
    """A colour for each run and protocol; the model keeps its marker."""
    names = [Path(run.folder).resolve().name for run in runs]
    if len(set(names)) < len(names):
        names = [run.folder for run in runs]
    palette, curves = cycle(plots.COLOURS), []
    for name, run in zip(names, runs, strict=True):
        colours = {protocol: next(palette) for protocol in dict.fromkeys(p.protocol for p in run.points)}
        text = name.replace("$", r"\$")  # matplotlib reads $...$ as mathematics
        for curve in plots.curves_of(run.points):
            style = {**curve.style, "color": colours[curve.points[0].protocol]}
            curves.append(plots.Curve(f"{curve.label} ({text})", curve.points, style))
    return curves

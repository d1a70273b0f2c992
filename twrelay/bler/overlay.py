"""`plot`: saved runs and results on one pair of axes."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack, overload

from reference.errors import InputError
from reference.sampling.point import Point
from twrelay.bler.sweeps.folder import MANIFEST as SWEEP_MANIFEST
from twrelay.files.writing import JsonResult, make_folder
from twrelay.runs import plots
from twrelay.runs.curves import Run, curves_of
from twrelay.runs.folder import read_run
from twrelay.runs.manifest import MANIFEST
from twrelay.runs.tables import Shown
from twrelay.settings.scenario_file import read_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from twrelay.runs.figure import ShownFigure

_Folder = str | os.PathLike[str]
_Names = str | Collection[str] | None


@dataclass(frozen=True)
class SavedRun:
    folder: str
    sampler: str
    points: list[Point]


@dataclass(frozen=True)
class Overlay(JsonResult):
    runs: list[SavedRun]
    files: list[str]
    _draw: Callable[[], ShownFigure] = field(repr=False, compare=False)
    _by_esn0: bool = field(repr=False)

    def plot(self) -> Figure:
        """The curves as a matplotlib Figure."""
        return self._draw()

    def _repr_png_(self) -> bytes:
        return self._draw()._repr_png_()


class _PlotOptions(TypedDict, total=False):
    out: _Folder | None
    protocol: _Names
    model: _Names
    esn0: bool | None


@overload
def plot(*runs: _Folder, **options: Unpack[_PlotOptions]) -> Overlay: ...  # type: ignore[overload-overlap]
@overload
def plot(*runs: _Folder | Shown, **options: Unpack[_PlotOptions]) -> Figure: ...
def plot(
    *runs: _Folder | Shown,
    out: _Folder | None = None,
    protocol: _Names = None,
    model: _Names = None,
    esn0: bool | None = None,
) -> Overlay | Figure:
    """Draw run folders, even unfinished ones, and results on one pair of axes.

    Args:
        *runs: Folders that `out` made, or results of `simulate`, `compare` and `hil`.
        out: A folder for overlay.png and overlay.svg.
        protocol: The protocols to draw, as a comma list or a collection. By default, all.
        model: Likewise, among "float", "fixed", "board" and "custom".
        esn0: Whether the axis is Es/N0. By default it is as in the runs.

    Returns:
        For folders alone, an `Overlay` with their points. With a result among the runs, a matplotlib Figure.

    Raises:
        InputError: A folder is no run folder or is damaged, or a curve that was asked for is missing.

    Example:
        >>> from twrelay import simulate
        >>> _ = simulate(ebn0="4,5", out="run")
        >>> [point.ebn0_db for point in plot("run", protocol="sdf").runs[0].points]
        [4.0, 5.0]
    """
    if not runs:
        raise InputError("name at least one run folder")
    folders = [os.fspath(run) for run in runs if isinstance(run, str | os.PathLike)]
    short_names = len({Path(folder).resolve().name for folder in folders}) == len(folders)
    read = [_read(run, place, short_names) for place, run in enumerate(runs, 1)]
    curves = curves_of(read, protocol, model)
    views = [run._shown for run in runs if isinstance(run, Shown)]
    as_run = [*(view.by_esn0 for view in views), *map(_ran_by_esn0, folders)]
    by_esn0 = all(as_run) if esn0 is None else esn0
    bounds = views[0].bounds if len(runs) == len(views) == 1 else None
    draw = partial(plots.bler_figure, curves, by_esn0, bounds)
    files = [] if out is None else plots.save(draw(), make_folder(out) / "overlay")
    if views:
        return draw()
    drawn = {(curve.protocol, curve.model) for curve in curves}
    saved = []
    for folder, run in zip(folders, read, strict=True):
        points = [point for point in run.points if (point.protocol, point.model) in drawn]
        saved.append(SavedRun(str(Path(folder)), run.settings["sampler"], points))
    return Overlay(saved, [str(path) for path in files], draw, by_esn0)


def _ran_by_esn0(folder: str) -> bool:
    """Only the axis depends on this file, so one that was moved or edited is no error."""
    try:
        return read_settings(Path(folder) / "scenario.toml").get("esn0") is not None
    except InputError:
        return False


def _read(run: object, place: int, short_name: bool) -> Run:
    if isinstance(run, Shown):
        return Run(f"result {place}", run._shown.settings, run.points)
    if not isinstance(run, str | os.PathLike):
        raise InputError(f"plot takes run folders and results with BLER curves, not a {type(run).__name__}")
    if (Path(run) / SWEEP_MANIFEST).is_file() and not (Path(run) / MANIFEST).is_file():
        raise InputError(f"{run} holds a sweep, whose plot is its sweep.png; name run folders within it")
    return Run(Path(run).resolve().name if short_name else str(Path(run)), *read_run(run))

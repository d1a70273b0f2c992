"""What commands show: results on standard output, notes and progress on standard error."""

import argparse
import inspect
import json
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from itertools import chain, repeat
from typing import Any

from reference.progress import Progress
from twrelay.notices import note, note_once

_SECONDS_BEFORE_LOG_LINES = (5.0, 25.0, 120.0)  # the last repeats: a log should not bury the answer


def describe(parser: argparse.ArgumentParser, docstring: str | None) -> argparse.ArgumentParser:
    """A command's docstring is its help. What follows two blank lines goes below the flags."""
    parser.description, _, parser.epilog = inspect.cleandoc(docstring or "").partition("\n\n\n")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    return parser


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def odds_sentence(odds: float) -> str:
    return f"A word of noise is accepted with odds of about {odds:.1e}: 1 in {float(f'{1 / odds:.2g}'):,.0f}."


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", *, end: str = "\n"
) -> None:
    """Right-aligned plain text. No cell is ever wrapped or cut, whatever the terminal's width.

    A heading may have two lines.
    """
    upper, _, lower = zip(*(heading.rpartition("\n") for heading in headings), strict=True)
    body = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(upper, lower, *body, strict=True)]
    if title:
        print(title)
    for line in [*([upper] if any(upper) else []), lower, ["-" * width for width in widths], *body]:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
    print(end=end)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar with the time left on a terminal, a line now and then in a log. Announces compilation."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            note_once("Compiling the inner loops: some seconds, once for each install.")

        def on_end(self, _: object) -> None:
            pass

    display = _bar() if sys.stderr.isatty() else nullcontext(_log_lines())
    with event.install_listener("numba:compile", Announcer()), display as progress:
        yield progress


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import console, progress

    columns = progress.BarColumn(20), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    text, stderr = progress.TextColumn("{task.description}", markup=False), console.Console(stderr=True)
    with progress.Progress(*columns, text, console=stderr, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda label, share: bar.update(task, description=label, completed=share)


def _log_lines() -> Progress:
    waits = chain(_SECONDS_BEFORE_LOG_LINES, repeat(_SECONDS_BEFORE_LOG_LINES[-1]))
    started, due = time.monotonic(), next(waits)

    def show(label: str, share: float) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - started) >= due:
            due = elapsed + next(waits)
            left = f", about {elapsed * (1 - share) / share:.0f} s left" if share > 0 else ""
            note(f"{share:4.0%} {label}{left}")

    return show

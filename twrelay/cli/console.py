"""What commands show: results on standard output, notes and progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any

from twrelay.notices import Progress, note

_SECONDS_BEFORE_LOG_LINES = (5.0, 25.0, 120.0)  # the last repeats: a log should not bury the answer
_SECONDS_BETWEEN_REDRAWS = 0.1


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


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
    with _compilation_announced(), _bar() if sys.stderr.isatty() else _log_lines() as progress:
        yield progress


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(20),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    # Refreshing by itself takes a thread, and a process with another thread cannot fork workers.
    with progress.Progress(
        *columns, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1.0)
        redraw_is_due = _due_after(0.0, _SECONDS_BETWEEN_REDRAWS)

        def show(label: str, share: float) -> None:
            bar.update(task, description=label, completed=share)
            if redraw_is_due():
                bar.refresh()

        yield show


@contextmanager
def _log_lines() -> Iterator[Progress]:
    started = time.monotonic()
    line_is_due = _due_after(*_SECONDS_BEFORE_LOG_LINES)

    def show(label: str, share: float) -> None:
        if line_is_due():
            elapsed = time.monotonic() - started
            left = f", about {elapsed * (1 - share) / share:.0f} s left" if share > 0 else ""
            note(f"{share:4.0%} {label}{left}")

    yield show


def _due_after(*seconds: float) -> Callable[[], bool]:
    waits = chain(seconds, repeat(seconds[-1]))
    next_time = time.monotonic() + next(waits)

    def is_due() -> bool:
        nonlocal next_time
        now = time.monotonic()
        if now < next_time:
            return False
        next_time = now + next(waits)
        return True

    return is_due


@contextmanager
def _compilation_announced() -> Iterator[None]:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                note("Compiling the inner loops: some seconds, once for each install.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield

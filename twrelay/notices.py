"""What a job tells its user while it works."""

import sys
from collections.abc import Callable
from functools import cache

# Called with what is being done, and the share of the whole job that is finished.
Progress = Callable[[str, float], None]


def no_progress(label: str, share: float) -> None:
    """The Python functions' default: show nothing."""


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@cache
def note_once(message: str) -> None:
    """For a remark on a setting, which a job reads many times. The command forgets them as it starts."""
    note(message)

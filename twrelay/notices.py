"""What a job tells its user while it works."""

import sys
from functools import cache


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@cache
def note_once(message: str) -> None:
    """For a remark on a setting, which a job reads many times. The command forgets them as it starts."""
    note(message)

"""How a long job reports its progress."""

from collections.abc import Callable

# Called with what is being done, and the share of the whole job that is finished.
Progress = Callable[[str, float], None]


def no_progress(label: str, share: float) -> None:
    """The Python functions' default: show nothing."""

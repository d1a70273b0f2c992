"""`paper` as a function."""

from typing import Unpack

from twrelay.notices import Progress, no_progress
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.theory.reproduction.run import Reproduction, reproduce


def paper(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Unpack[Settings]
) -> Reproduction:
    """The paper's table, figures and claims, measured afresh. With `out`, as plots and CSV files too.

    The paper fixes the codes and the channels, so only `out`, `seed`, `precision`, `max_frames`, `jobs`
    and `scheduler` apply.
    """
    return reproduce(resolve(scenario, settings), set(settings), progress)

"""`hil` as a function."""

from typing import Any

from reference.errors import InputError, LinkError
from twrelay.board.connection import connected
from twrelay.hil_runs.results import BoardResult, RunCutShortError
from twrelay.notices import Progress, no_progress
from twrelay.settings.resolve import ScenarioSource, stated_settings
from twrelay.settings.scenario import Scenario, profile_of

# The default sweep to the default precision would take hours on a serial line.
_FRAMES_WITHOUT_A_GOAL = 2000


def hil(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Any
) -> BoardResult:
    """The BLER of the board on `port`, beside the two models on the same noise.

    A mismatch raises nothing: see `mismatches`. A LinkError in mid-run has the counts so far as `result`.
    """
    stated = stated_settings(scenario, settings)
    if all(stated.get(key) is None for key in ("precision", "frames", "max_frames", "max_time")):
        stated["max_frames"] = _FRAMES_WITHOUT_A_GOAL
    scenario = Scenario(**stated)
    profile = profile_of(scenario)
    if scenario.port is None:
        raise InputError("hil needs --port: a device from `twrelay ports`, auto, or emu://microbit")
    run = None
    try:
        with connected(scenario.port, scenario.baud, profile, progress) as client:
            from twrelay.hil_runs.run import BoardRun  # slow to load, and a dead port should not wait for it

            run = BoardRun(scenario, client, progress)
            return run.run()
    except LinkError as error:
        if run is None:
            raise
        raise RunCutShortError(str(error), run.result()) from None
    except KeyboardInterrupt as error:
        if run and run.recorder.first:
            error.add_note(f"the board had a mismatch, which is saved in {run.recorder.first.vectors}")
        raise

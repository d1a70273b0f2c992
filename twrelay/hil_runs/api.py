"""`hil` as a function."""

import os
from typing import Unpack

from reference.errors import InputError, LinkError
from reference.progress import Progress, no_progress
from twrelay.board.connection import connected
from twrelay.experiments.experiment import Experiment
from twrelay.hil_runs.junit import JunitFile
from twrelay.hil_runs.results import BoardResult, RunCutShortError
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, profile_of
from twrelay.settings.unused import note_unused


def hil(
    scenario: ScenarioSource = None,
    /,
    *,
    vectors: bool = True,
    junit: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> BoardResult:
    """Run a board in the loop: compare its every reply with the model, and measure its block error rate.

    With `frames` the board runs every exchange, and otherwise as few as `precision` allows. Then it soaks,
    and runs every vector of the stages that it has. The time that this will take goes to standard error.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        vectors: Whether to run the vectors.
        junit: A file for a JUnit XML report.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: `port`, and any other setting of a `Scenario`, such as `soak`. These win over `scenario`.

    Returns:
        A `BoardResult`. A board that differs raises nothing: check that `mismatches` is 0. `first_mismatch`
        names the first wrong value, and `soak.hidden_fault_limit` says how rare a fault could still hide.
        `stages_left_out` names the stages that the board lacks.

    Raises:
        InputError: A setting cannot be used, or the firmware was built for other settings.
        LinkError: The port or the board failed. In mid-run, its `result` has the counts so far.

    Example:
        >>> result = hil(port="emu://microbit", ebn0=5, frames=20, soak=300, vectors=False)
        >>> result.mismatches, result.soak.frames
        (0, 300)
    """
    scenario = resolve(scenario, settings)
    report = None if junit is None else JunitFile(junit)
    try:
        return _run(scenario, vectors, report, progress)
    except (InputError, LinkError) as error:
        if report and not isinstance(error, RunCutShortError):
            report.write_error(str(error))
        raise


def _run(scenario: Scenario, vectors: bool, report: JunitFile | None, progress: Progress) -> BoardResult:
    profile = profile_of(scenario)
    if scenario.port is None:
        raise InputError("hil needs --port: a device from `twrelay ports`, auto, or emu://microbit")
    plain = Experiment(scenario, ("fixed",)).sampler == "plain"
    unused = {"plain_share": "the plain sampler draws nothing else"} if plain else {}
    if scenario.frames:
        unused |= dict.fromkeys(("jobs", "scheduler"), "with --frames, every frame waits for the board")
    notes = note_unused("hil", scenario, unused=unused)
    run = None
    try:
        port, released = scenario.port, scenario.release_rts_dtr
        with connected(port, scenario.baud, profile, progress, scenario.protocol, released) as client:
            from twrelay.hil_runs.run import BoardRun  # slow to load, and a dead port should not wait for it

            run = BoardRun(scenario, client, progress, notes, vectors=vectors)
            result = run.run()
    except LinkError as error:
        if run is None:
            raise
        if report:
            report.write(run.result(), run.checked_vectors, str(error))
        raise RunCutShortError(str(error), run.result()) from None
    except KeyboardInterrupt as error:
        if run and run.recorder.first:
            error.add_note(f"the board had a mismatch, which is saved in {run.recorder.first.vectors}")
        raise
    if report:
        report.write(result, run.checked_vectors)
    return result

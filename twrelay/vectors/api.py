"""`twrelay vectors export` and `twrelay vectors check` as functions."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from fixedpoint.formats import MOST_SYNC_REPEATS
from fixedpoint.stage_model import StageModel
from fixedpoint.stage_table import STAGE_NAMES
from fixedpoint.tables import named_tables
from fixedpoint.vectors import DEFAULT_RANDOM_CASES, MAX_RANDOM_CASES
from fixedpoint.vectors.cases import VectorSet, answers_of
from fixedpoint.vectors.flags import goals_missed
from fixedpoint.vectors.generate import generate
from fixedpoint.vectors.stimuli import PAPER_PROTOCOLS
from fixedpoint.vectors.text import checked_label
from fixedpoint.vectors.verdict import CheckedVectors, Failure, check_answers
from hwlink.toolchain.prefix import checked_prefix
from reference.errors import InputError
from reference.progress import Progress, no_progress
from twrelay.files.writing import make_folder, write_whole
from twrelay.settings import values
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import profile_of
from twrelay.settings.unused import note_unused
from twrelay.vectors.folder import read_set, write_set
from twrelay.vectors.formats.json_format import StoredSet
from twrelay.vectors.formats.junit import junit_text
from twrelay.vectors.results import read_results

_File = str | os.PathLike[str]


@dataclass(frozen=True)
class ExportedVectors:
    vector_set: VectorSet
    folder: Path | None

    @property
    def cases(self) -> int:
        return len(self.vector_set.cases)

    def summary(self) -> dict[str, Any]:
        return {
            "cases": self.cases,
            "out": None if self.folder is None else str(self.folder),
            "hash": f"0x{self.vector_set.profile.hash:08x}",
            "protocols": self.vector_set.protocols(),
            "stages": {stage.name: len(cases) for stage, cases in self.vector_set.by_stage()},
            "coverage": self.vector_set.coverage(),
            "not_covered": goals_missed(self.vector_set),
        }


def export_vectors(
    scenario: ScenarioSource = None,
    /,
    *,
    name: str = "",
    note: str = "",
    random: int | str = DEFAULT_RANDOM_CASES,
    prefix: str | None = None,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> ExportedVectors:
    """Make test vectors for every stage of a scenario's node.

    A set covers every retry and the paper's protocols. With that protocol, packets or Chase it covers
    `hybrid`, and with a radio or a sync word the two sync functions.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        name: A name to store in the set.
        note: A note to store in the set.
        random: About how many random cases each stage gets, besides the directed ones.
        prefix: The one that `export_firmware` was given.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: Any setting of a `Scenario`. `out` is the folder to write, and `seed` picks the cases.

    Returns:
        An `ExportedVectors`, with the number of `cases`, the `folder`, and a `summary()` of what is covered.

    Raises:
        InputError: A setting cannot be used, or a file that you edited is in the way.

    Example:
        >>> export_vectors(code="hamming:7,4", random=0).summary()["protocols"]
        ['direct', 'df', 'sdf', '1bsf']
    """
    resolved = resolve(scenario, settings)
    profile = profile_of(resolved)
    labels = checked_label("--name", name), checked_label("--note", note)
    try:
        random_cases = values.integer(0, MAX_RANDOM_CASES)(random)
    except ValueError as error:
        raise InputError(f"--random {error}") from None
    prefix, adds_cases = checked_prefix(prefix), set(resolved.protocol) - set(PAPER_PROTOCOLS)
    unused = {"protocol": "a set covers the paper's protocols", "retries": "a set covers every retry"}
    unused["sync_repeats"] = f"each case has its own repeats, and none has over {MOST_SYNC_REPEATS}"
    used = ["sync_bits", "protocol"] if adds_cases else ["sync_bits"]
    note_unused("vectors export", resolved, unused=unused, used=used)
    # Firmware that repeats no sync word need not have those functions.
    left_out = () if resolved.sync_bits else ("sync_wrap", "sync_find")
    generated = generate(
        profile, resolved.seed, random_cases, progress, protocols=resolved.protocol, left_out=left_out
    )
    vector_set = replace(generated, name=labels[0], note=labels[1])
    folder = None if resolved.out is None else write_set(resolved.out, vector_set, prefix)
    return ExportedVectors(vector_set, folder)


def check_vectors(
    folder: _File,
    /,
    *,
    results: _File | None = None,
    port: str | None = None,
    baud: int | str | None = None,
    release_rts_dtr: bool = False,
    stages: str | Iterable[str] | None = None,
    junit: _File | None = None,
    progress: Progress = no_progress,
) -> CheckedVectors:
    """Check an implementation's results, or a board, against a vector set. With neither, check the model.

    Args:
        folder: The set, which holds its own settings.
        results: A file of your implementation's lines, such as the C runner's output.
        port: A board that runs the server: a serial device, a pyserial URL, "auto" or "emu://BOARD".
        baud: The speed of that port.
        release_rts_dtr: Whether to open it with RTS and DTR released.
        stages: The stages to check. The others are reported as not run.
        junit: A file for a JUnit XML report.
        progress: Called now and then with a label and the share of the work that is done.

    Returns:
        A `CheckedVectors`. `failed` counts the `failures`, each of which names its first wrong value.

    Raises:
        InputError: The set or the results cannot be read, or nothing was checked.
        LinkError: The port or the board failed.

    Example:
        >>> _ = export_vectors(code="hamming:7,4", random=0, out="set")
        >>> check_vectors("set").failed
        0
    """
    if results is not None and port is not None:
        raise InputError("--results and --port name two implementations; check one at a time")
    if baud is not None and port is None:
        note_unused("vectors check", resolve(None, {"baud": baud}), unused={"baud": "there is no --port"})
    stored = read_set(folder)
    vector_set, wanted = stored.vector_set, _wanted_stages(stored.vector_set, stages)
    if junit is not None:
        _check_junit_path(Path(junit), stored, results)
    if results is not None:
        _require_intact(stored)
        checked = check_answers(vector_set, read_results(results, vector_set, wanted))
    else:
        chosen = replace(vector_set, cases=tuple(case for case in vector_set.cases if case.stage in wanted))
        if port is None:
            answers = answers_of(StageModel(vector_set.profile).answer, chosen, progress)
        else:
            from twrelay.vectors.on_board import answers_of_board

            _require_intact(stored)
            link = {"port": port, "release_rts_dtr": release_rts_dtr} | (
                {} if baud is None else {"baud": baud}
            )
            answers = answers_of_board(chosen, resolve(None, link), progress)
        checked = check_answers(vector_set, replace(answers, stages_not_run=set(STAGE_NAMES) - wanted))
        if port is None:
            checked = _with_the_file_judged(checked, stored)
    if not checked.cases:
        raise InputError("the implementation has none of the chosen stages, so nothing was checked")
    if junit is not None:
        make_folder(Path(junit).parent)
        write_whole(Path(junit), junit_text(checked))
    return checked


def _wanted_stages(vector_set: VectorSet, stages: str | Iterable[str] | None) -> set[str]:
    present = [stage.name for stage, _ in vector_set.by_stage()]
    if stages is None:
        return set(present)
    try:
        return set(map(values.choice(*present), stages.split(",") if isinstance(stages, str) else stages))
    except ValueError as error:
        raise InputError(f"each of --stages {error}") from None


def _check_junit_path(junit: Path, stored: StoredSet, results: _File | None) -> None:
    if junit.is_dir():
        raise InputError(f"--junit {junit} is a folder; give a file name, such as report.xml")
    inputs = [stored.path, *(stored.path.parent / name for name in stored.file_digests)]
    if junit.resolve() in {Path(file).resolve() for file in [*inputs, results] if file is not None}:
        raise InputError(f"--junit {junit} would overwrite one of the check's inputs; choose another name")


def _require_intact(stored: StoredSet) -> None:
    if not stored.intact:
        raise InputError(
            f"{stored.path} is damaged or edited: its content does not have its checksum; "
            "restore it or export the set again"
        )


def _with_the_file_judged(checked: CheckedVectors, stored: StoredSet) -> CheckedVectors:
    """A replay can say which case of a changed file is wrong. If none is, the file is refused."""
    if not stored.intact and checked.failures:
        first, *rest = checked.failures
        cause = f"{first.message}; {stored.path} is damaged or edited: its checksum is wrong"
        return replace(checked, failures=(replace(first, message=cause), *rest))
    _require_intact(stored)
    changed = [
        Failure("lut", f"table-{name}", f"the model's {name} table is not the one in {stored.path}", name)
        for name, entries in named_tables(stored.vector_set.profile).items()
        if entries != stored.tables.get(name)
    ]
    return replace(checked, failures=(*checked.failures, *changed))

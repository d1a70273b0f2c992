"""`twrelay vectors export` and `twrelay vectors check` as functions."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from fixedpoint.stage_model import StageModel
from fixedpoint.stage_table import STAGE_NAMES
from fixedpoint.tables import named_tables
from hwlink.toolchain.prefix import checked_prefix
from reference.errors import InputError
from twrelay.files.writing import make_folder, write_whole
from twrelay.notices import Progress, no_progress
from twrelay.settings import values
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import profile_of
from twrelay.settings.unused import note_unused
from twrelay.vectors import DEFAULT_RANDOM_CASES, MAX_RANDOM_CASES
from twrelay.vectors.cases import VectorSet, answers_of
from twrelay.vectors.flags import goals_missed
from twrelay.vectors.folder import read_set, write_set
from twrelay.vectors.formats.json_format import StoredSet
from twrelay.vectors.formats.junit import junit_text
from twrelay.vectors.generate import generate
from twrelay.vectors.results import read_results
from twrelay.vectors.stimuli import PAPER_PROTOCOLS
from twrelay.vectors.text import checked_label
from twrelay.vectors.verdict import CheckedVectors, Failure, check_answers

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
    """Make the set for a scenario's profile and seed, and write it to the folder `out` if there is one.

    A set covers every retry and the paper's protocols. It covers `hybrid` too if the scenario has that
    protocol, packets or Chase. `random` scales the random cases. `prefix` is that of `export_firmware`.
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
    note_unused("vectors export", resolved, unused=unused, used=["protocol"] if adds_cases else [])
    generated = generate(profile, resolved.seed, random_cases, progress, protocols=resolved.protocol)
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
    """ErrorDetector the model, a file of `results` or the board on `port` by the set in `folder`.

    The set holds its own settings. Stages that are not in `stages` are reported as not run.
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

"""`hil --junit`: the vectors' suites, and one for the rest of the run."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from fixedpoint.vectors.verdict import CheckedVectors
from reference.errors import InputError
from twrelay.files.writing import make_folder, write_whole
from twrelay.hil_runs.results import BoardResult
from twrelay.vectors.formats.junit import JunitCase, report_text, suites_of


class JunitFile:
    """It says that the run has not finished until it has, so that no earlier report can pass for this one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        if self._path.is_dir():
            raise InputError(f"--junit {path} is a folder; give a file name, such as report.xml")
        if self._holds_something_else():
            raise InputError(f"--junit {path} would overwrite a file that is no report; choose another name")
        make_folder(self._path.parent)
        self.write_error("the run did not finish")

    def write_error(self, message: str) -> None:
        self._write([JunitCase("run", "error", message)], None)

    def write(self, result: BoardResult, checked: CheckedVectors | None, error: str = "") -> None:
        stopped = [JunitCase("run", "error", error)] if error else []
        self._write([*stopped, *_cases_of(result)], checked)

    def _write(self, cases: Iterable[JunitCase], checked: CheckedVectors | None) -> None:
        suites = {"hil": list(cases)} | (suites_of(checked) if checked else {})
        write_whole(self._path, report_text("twrelay hil", suites))

    def _holds_something_else(self) -> bool:
        with suppress(OSError):
            if self._path.is_file():
                with self._path.open("rb") as file:
                    start = file.read(1024)
                return bool(start) and b"<testsuite" not in start
        return False


def _cases_of(result: BoardResult) -> Iterator[JunitCase]:
    first, failed_vectors = result.first_mismatch, result.vectors.failed if result.vectors else 0
    cause = f"the run's first mismatch: {first.message}" if first else "an earlier command found it"

    def case(name: str, failures: int, has_run: bool) -> JunitCase:
        if failures > 0:
            return JunitCase(name, "failure", cause)
        return JunitCase(name) if has_run else JunitCase(name, "skipped", "it did not run to its end")

    others = result.mismatches - result.soak.differences - failed_vectors
    yield case("exchanges", others, result.complete and bool(result.points))
    yield case("soak", result.soak.differences, result.complete and result.soak.frames > 0)
    if result.vectors is None:
        yield JunitCase("vectors", "skipped", "they were not run")

"""Vector sets that several tests share, and the C runner for one."""

import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from fixedpoint.profile import Profile
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.generate import generate
from tests.support.core_build import run_tool, write_files
from twrelay.vectors.formats.c_format import c_files


@cache
def set_for(profile: Profile) -> VectorSet:
    """The set that `vectors export` gives with no other flag."""
    return generate(profile)


def build_runner(folder: Path, core: Path, vector_set: VectorSet, *options: str) -> list[Path]:
    """The runner's objects, to link with any build of the core whose headers are in `core`."""
    files = {Path(path).name: text for path, text in c_files(vector_set).items()}
    sources = write_files(folder, files)
    run_tool(["gcc", f"-I{core}", *options, "-c", *sources], folder)
    return [source.with_suffix(".o") for source in sources]


def first_failure(command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> str:
    """The runner's line about the first case that fails, where it is stopped. Empty if all pass."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as run:
        assert run.stdout
        for line in run.stdout:
            if line.startswith(b"FAIL"):
                run.kill()
                return line.decode().strip()
    return f"exit status {run.returncode}" if run.returncode else ""

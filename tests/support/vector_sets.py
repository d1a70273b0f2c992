"""Vector sets that several tests share, and the C runner for one."""

import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from fixedpoint.profile import Profile
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.generate import generate
from tests.support.core_build import profile_named, run_tool, write_files
from twrelay.vectors.formats.c_format import c_files
from twrelay.vectors.formats.json_format import document_text

GOLDEN_PACKETS = Path(__file__).parents[2] / "vectors" / "bch-127-113-packet" / "vectors.json"
_PACKET_STAGES = ("snr", "limit", "weakest", "packet_encode", "packet_relay", "packet_receive")


@cache
def set_for(profile: Profile) -> VectorSet:
    """The set that `vectors export` gives with no other flag."""
    return generate(profile)


def golden_packets_text() -> str:
    """The golden packet set has the first case with each flag, of each stage that ideal framing lacks."""
    whole = set_for(profile_named("packet"))
    first = {(case.stage, flag): case.id for case in reversed(whole.cases) for flag in case.flags}
    cases = tuple(case for case in whole.cases if case.stage in _PACKET_STAGES and case.id in first.values())
    return document_text(replace(whole, cases=cases, note="An excerpt: the first case with each flag"), {})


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

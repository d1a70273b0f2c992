"""Writes the golden packet set: the first case with each flag, of each stage that ideal framing lacks."""

from dataclasses import replace
from pathlib import Path

from benchmarks.mutation import set_for
from tests.support.core_build import profile_named
from twrelay.vectors.formats.json_format import document_text

FILE = Path(__file__).parents[1] / "vectors" / "bch-127-113-packet" / "vectors.json"
STAGES = ("snr", "limit", "weakest", "packet_encode", "packet_relay", "packet_receive")


def excerpt_text() -> str:
    whole = set_for(profile_named("packet"))
    first = {(case.stage, flag): case.id for case in reversed(whole.cases) for flag in case.flags}
    cases = tuple(case for case in whole.cases if case.stage in STAGES and case.id in first.values())
    return document_text(replace(whole, cases=cases, note="An excerpt: the first case with each flag"), {})


if __name__ == "__main__":
    FILE.parent.mkdir(exist_ok=True)
    FILE.write_text(excerpt_text(), encoding="utf-8", newline="\n")

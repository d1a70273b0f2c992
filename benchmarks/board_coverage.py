"""How often the interval of a two-phase `hil` holds a faulty board's true BLER.

`firmware` plants bugs in the C and runs it on the emulator. `stand-ins` plants them in fixed-point nodes,
which are quick enough for many seeds at 8e-7. Each truth comes from long runs in one phase, on other noise.

python -m benchmarks.board_coverage firmware|stand-ins [SEEDS]
"""

import statistics
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import twrelay
from reference.node.interface import Status
from reference.sampling.point import Point
from tests.support.board_bench import wrapped
from tests.support.faulty_boards import board_point, drops, fixed_bler, no_fault, wrong_reliability


def with_combined_words_dropped(one_in: int, model: float, **settings: Any) -> float:
    lost_or_combined = board_point(drops(1, Status.COMBINED), **settings, frames=100_000, seed=10**6).bler
    return model + (lost_or_combined - model) / one_in


def report(name: str, points: list[Point], truth: float, model: float) -> None:
    covered = sum(point.ci_low <= truth <= point.ci_high for point in points)
    print(
        f"{name}: truth {truth:.2e}, {truth / model:.3g} times the model's; covered {covered} of "
        f"{len(points)}, resolved {sum(point.resolved for point in points)}, mean estimate "
        f"{statistics.mean(point.bler for point in points) / truth:.3f} of the truth, "
        f"median of {statistics.median(point.frames for point in points):.0f} board frames",
        flush=True,
    )


def stand_ins(seeds: int) -> None:
    settings: dict[str, Any] = {"protocol": "1bsf", "ebn0": 6.35}
    model, passed = fixed_bler(0.015, **settings), list(Status)[1:]
    cases = {
        "L x 0.4": (wrong_reliability(0.4), fixed_bler(0.015, **settings, reliability_scale=0.4)),
        "1 in 128 combined words": (
            drops(128, Status.COMBINED),
            with_combined_words_dropped(128, model, **settings),
        ),
        **{f"1 in {n} messages": (drops(n, *passed), model + (1 - model) / n) for n in (256, 8192)},
        "no fault": (no_fault, model),
    }
    for name, (fault, truth) in cases.items():
        report(name, [board_point(fault, **settings, seed=seed) for seed in range(seeds)], truth, model)


def plant_wrong_tables(source: Path) -> None:
    twrelay.export_firmware(reliability_scale=0.4, out=str(source.with_name("other")))
    tables = (source.with_name("other") / "twr_tables.c").read_text()
    (source / "twr_tables.c").write_text(tables.replace("#if TWR_PROFILE_HASH", "#if 0 && TWR_PROFILE_HASH"))


def plant_dropped_words(source: Path) -> None:
    node = source / "twr_node.c"
    bug = "if (output->status == TWR_STATUS_COMBINED && output->message[0] % 16 == 0) output->message[1]++;"
    node.write_text(
        wrapped({node.name: node.read_text()}, "twr_receive", f"sound(input, output); {bug}")[node.name]
    )


def firmware(seeds: int) -> None:
    settings: dict[str, Any] = {"protocol": "1bsf", "ebn0": 5}
    model = fixed_bler(0.01, **settings)
    cases = {
        "tables with L x 0.4": (plant_wrong_tables, fixed_bler(0.01, **settings, reliability_scale=0.4)),
        "1 in 16 combined words": (plant_dropped_words, with_combined_words_dropped(16, model, **settings)),
    }
    for name, (plant, truth) in cases.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):  # each run saves its mismatches
            twrelay.export_firmware(board="microbit", out="source")
            plant(Path("source"))
            image = twrelay.build_firmware(board="microbit", source="source", out="image").hex
            run = settings | {"port": f"emu://microbit?image={image}", "precision": 0.2, "jobs": 1, "soak": 0}
            points = [twrelay.hil(**run, seed=seed, vectors=False).points[0] for seed in range(seeds)]
            report(name, points, truth, model)


if __name__ == "__main__":
    {"firmware": firmware, "stand-ins": stand_ins}[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 50)

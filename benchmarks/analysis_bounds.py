"""The time that the analysis takes, and its bounds against simulation over many codes and links.

Run with `python -m benchmarks.analysis_bounds`; it takes about two minutes on one core. The figures
stand in docs/measurements/paper.md. It exits with 1 if a simulated point lies clearly above its bound.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import twrelay
from twrelay.cli.console import print_table

TIMED_CODES = ("bch:127,113", "bch:511,493", "bch:1023,1003", "bch:63,39", "bch:255,231", "bch:1023,513")
SWEEPS = {
    "hamming:7,4": "-5,3,10",
    "hamming:12,8": "0,5,10",
    "bluetooth": "0,5,10",
    "802.15.6-header": "2,6,10",
    "802.15.6": "2,6,10",
    "bch:31,6": "5,8,12",
    "bch:127,64": "3,5,7",
    "bch:250,202": "4,5.5,7",
    "hamming:1023,1013": "6,8,10",
    "bch:1023,923": "5,6",
}
LINKS: tuple[dict[str, Any], ...] = (
    {},
    {"h": 0},
    {"h": 0.45, "reliability": "uplink"},
    {"h": 0.8, "h1": 1.1, "h2": 0.9, "relay_power": 1.5, "decoder": "extended"},
)


def seconds(work: Callable[[], object]) -> str:
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return f"{time.process_time() - cpu:.3f} / {time.perf_counter() - wall:.3f}"


def print_timings() -> None:
    twrelay.bounds(code="bch:15,7")  # loads the compiled loops
    rows = []
    for code in TIMED_CODES:
        weights = seconds(partial(twrelay.describe_code, code=code, weights=True))
        spf = seconds(partial(twrelay.describe_code, code=code, spf=True))
        curve = seconds(partial(twrelay.bounds, code=code, ebn0="3:0.25:10.25"))
        method = "enumerated" if twrelay.describe_code(code=code, spf=True).spf_exact else "sampled"
        rows.append((code, weights, spf, method, curve))
    print_table(("code", "A_k", "W_k", "", "30 points"), rows, "Seconds of CPU / of wall time")


def bounds_hold() -> bool:
    rows, worst = [], 0.0
    for code, ebn0 in SWEEPS.items():
        excesses, ratios = [], []
        for links in LINKS:
            settings = {"code": code, "ebn0": ebn0, "protocol": "direct,sdf,1bsf", **links}
            simulated = twrelay.simulate(frames=10_000, jobs=1, **settings).points
            for point, bound in zip(simulated, twrelay.bounds(**settings).points, strict=True):
                if point.resolved:
                    excesses.append((point.bler - bound.upper_bound) / (point.bler - point.ci_low))
                    ratios.append(bound.upper_bound / point.bler)
        above = sum(excess > 1 for excess in excesses)
        rows.append((code, len(excesses), above, f"{max(excesses):.2f}", f"{max(ratios):.1f}"))
        worst = max(worst, *excesses)
    headings = ("code", "points", "intervals above", "most half-widths above", "loosest bound / BLER")
    print_table(headings, rows, "Simulation against the upper bounds")
    return worst <= 2


if __name__ == "__main__":
    print_timings()
    sys.exit(0 if bounds_hold() else 1)

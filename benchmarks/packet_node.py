"""The tables of docs/measurements/nodes.md, and the plots of the README and of that page.

    python -m benchmarks.packet_node [nodes] [crcs] [seconds] [plot] [LINK_LOG...]

With no argument it runs the four named parts. Any other argument is a link log to replay.
"""

import sys
import time
from pathlib import Path

import twrelay
from twrelay.cli.console import print_table
from twrelay.runs import plots
from twrelay.settings.scenario import noise_odds

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
SOFT = {"framing": "packet", "model": "fixed"}
BITS = SOFT | {"adc_bits": 1}
SDF, HYBRID = {"protocol": "sdf"}, {"protocol": "hybrid"}
ERASURES, CHASE = HYBRID | {"erasures": 16}, HYBRID | {"chase": 4}
# Each has 127 bits on the air, and 81 to 84 of payload.
CRC16, CRC8 = {"code": "bch:127,99", "check": "crc16"}, {"code": "bch:127,92", "check": "crc8"}
NODES = {
    "sdf": SDF,
    "1bsf": {"protocol": "1bsf"},
    "hybrid": HYBRID,
    "hybrid, Chase 4": CHASE,
    "hybrid, 16 erasures": ERASURES,
    "(127,99), CRC-16, sdf": SDF | CRC16,
    "(127,99), CRC-16, hybrid, 16 erasures": ERASURES | CRC16,
    "(127,92), CRC-8, sdf": SDF | CRC8,
    "(127,92), CRC-8, hybrid, 16 erasures": ERASURES | CRC8,
}
PLOTTED = {
    "No relay": (BITS | {"protocol": "direct"}, "4:0.5:8"),
    "TW-SDF, bits": (BITS | SDF, "3:0.5:6.5"),
    "TW-1bSF, soft samples": (SOFT | {"protocol": "1bsf"}, "2.5:0.5:5.5"),
    "Hybrid with 16 erasures, bits": (BITS | ERASURES, "2:0.5:4"),
    "Hybrid with 16 erasures, soft samples": (SOFT | ERASURES, "0.75:0.25:2.25"),
}


def at_target(settings: dict) -> str:
    """The Es/N0 for BLER 1e-4, and the wrong payloads that are delivered there."""
    (row,) = twrelay.sweep(vary={"seed": [0]}, precision=0.07, max_time=60, **settings).rows
    if not row.resolved:
        return row.note
    (point,) = twrelay.simulate(esn0=row.required_esn0_db, frames=500_000, **settings).points
    reach = max(row.ci_high - row.required_ebn0_db, row.required_ebn0_db - row.ci_low)
    wrong = f"{point.undetected_bler:.0e} <{point.undetected_ci_high:.0e}, omitted {point.omitted_bler:.0e}"
    return f"{row.required_esn0_db:.2f} ±{reach:.2f}; wrong {wrong}"


def nodes() -> None:
    for label, node in NODES.items():
        odds = noise_odds(twrelay.Scenario(**SOFT | node))
        bits = "-" if "chase" in node else at_target(BITS | node)
        print(f"{label}: noise passes {odds:.1e} | bits {bits} | soft {at_target(SOFT | node)}", flush=True)


def crcs() -> None:
    rows = []
    for check in ("crc32", "crc16", "crc8"):
        (point,) = twrelay.simulate(esn0=3.5, frames=4_000_000, check=check, **SOFT | CHASE).points
        figures = (point.bler, point.ci_low, point.ci_high, point.undetected_bler, point.omitted_bler)
        rows.append((check, *(f"{x:.2e}" for x in figures)))
    print_table(("check", "BLER", "low", "high", "undetected", "omitted"), rows, "Chase 4 at Es/N0 3.5 dB")


def seconds() -> None:
    for label, node, esn0_db in (("bits", BITS, 4.1), ("soft", SOFT, 2.3)):
        twrelay.simulate(esn0=esn0_db, frames=100, **node | ERASURES)  # loads the kernels
        started = time.process_time()
        (point,) = twrelay.simulate(esn0=esn0_db, jobs=1, **node | ERASURES).points
        interval = f"{point.bler:.2e} ({point.ci_low:.2e}..{point.ci_high:.2e})"
        print(f"{label} at {esn0_db} dB: {interval} in {time.process_time() - started:.1f} CPU seconds")


def replay(log: str) -> None:
    rows = []
    for label, node in ({"direct": {"protocol": "direct"}} | NODES).items():
        if "chase" not in node and node["protocol"] != "1bsf":
            run = BITS | node | {"link_log": log, "frames": 1_000_000}
            points = [twrelay.simulate(**run, relays=relays).points[0] for relays in (1, 2, 4)]
            rows.append((label, *(f"{p.bler:.2%}, wrong {p.undetected_bler:.0e}" for p in points)))
    print_table(("node", "1 relay", "2 relays", "4 relays"), rows, log)


def plot() -> None:
    title = "10-byte payloads in BCH (127,113) with CRC-32, on equal links"
    figure, axes = plots.new_axes(
        title, "Signal-to-noise ratio of each link, $E_s/N_0$ (dB)", "Share of payloads lost (BLER)"
    )
    for (label, (settings, esn0)), colour in zip(PLOTTED.items(), plots.COLOURS[::-1][5:], strict=False):
        points = twrelay.simulate(esn0=esn0, **settings).points
        curve = [(point.esn0_db, point.bler) for point in points if point.resolved]
        line = "o-" if "adc_bits" in settings else "o--"
        axes.semilogy(*zip(*curve, strict=True), line, color=colour, markersize=4, label=label)
    axes.set_ylim(1e-5, 1)
    plots.legend_beside(figure, axes, "")
    figure.savefig(FIGURES / "nodes.png", dpi=110)


if __name__ == "__main__":
    parts = {"nodes": nodes, "crcs": crcs, "seconds": seconds, "plot": plot}
    for name in sys.argv[1:] or parts:
        parts[name]() if name in parts else replay(name)

"""The tables of docs/measurements/packets.md, and the README's two plots.

`python benchmarks/packet_node.py [gains] [crcs] [plots]` runs those parts, or all.
"""

import sys
from pathlib import Path

import twrelay
from twrelay.cli.console import print_table
from twrelay.runs import plots

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
PACKET = {"framing": "packet", "model": "fixed"}
BEST = PACKET | {"protocol": "hybrid", "chase": 4}
# Each with the Eb/N0 around which its curve is sampled.
NODES = {
    "TW-1bSF, the paper's free header": ({"protocol": "1bsf", "model": "fixed"}, 5.5),
    "TW-SDF, packets": (PACKET | {"protocol": "sdf"}, 7.6),
    "TW-1bSF, packets": (PACKET | {"protocol": "1bsf"}, 7.0),
    "Hybrid, packets": (PACKET | {"protocol": "hybrid"}, 6.6),
    "Hybrid, packets, Chase 4": (BEST, 5.4),
}


def gains() -> None:
    rows = []
    for label, (settings, near) in NODES.items():
        ebn0 = [near - 0.2, near, near + 0.2]
        (found,) = twrelay.simulate(ebn0=ebn0, precision=0.04, **settings).crossings
        rows.append((label, f"{found.ebn0_db:.2f} ({found.ci_low:.2f} .. {found.ci_high:.2f})"))
    print_table(("node", "Eb/N0 for BLER 1e-4"), rows)
    (point,) = twrelay.simulate(ebn0=5.55, precision=0.04, **BEST).points
    print(f"At 5.55 dB the last has {point.bler:.2e} ({point.ci_low:.2e} .. {point.ci_high:.2e}).\n")


def crcs() -> None:
    rows = []
    for chase, esn0 in ((0, 4.7), (4, 3.5)):
        for check in ("crc32", "crc16", "crc8"):
            settings = BEST | {"chase": chase, "check": check}
            (point,) = twrelay.simulate(esn0=esn0, frames=4_000_000, **settings).points
            figures = (point.bler, point.ci_low, point.ci_high, point.undetected_bler, point.omitted_bler)
            rows.append((chase, check, esn0, f"{point.ebn0_db:.2f}", *(f"{x:.2e}" for x in figures)))
    print_table(("chase", "check", "Es/N0", "Eb/N0", "BLER", "low", "high", "undetected", "omitted"), rows)


def readme_plots() -> None:
    twrelay.compare().plot().savefig(FIGURES / "bler.png", dpi=110)
    title = "BCH (127,113), 8-bit fixed point, CRC-32"
    figure, axes = plots.new_axes(title, "$E_b/N_0$ per payload bit (dB)", "Block error rate")
    for (label, (settings, near)), colour in zip(NODES.items(), plots.COLOURS, strict=False):
        points = twrelay.simulate(ebn0=[near + step / 4 for step in range(-6, 3)], **settings).points
        curve = [(point.ebn0_db, point.bler) for point in points if point.resolved]
        line = "o-" if "framing" in settings else "o--"
        axes.semilogy(*zip(*curve, strict=True), line, color=colour, markersize=4, label=label)
    plots.legend_beside(figure, axes, "")
    figure.savefig(FIGURES / "packets.png", dpi=110)


if __name__ == "__main__":
    parts = {"gains": gains, "crcs": crcs, "plots": readme_plots}
    for name in sys.argv[1:] or parts:
        parts[name]()

"""The diversity that each relay adds under Rayleigh fading, beside a closed form. Draws relays.png.

python -m benchmarks.relay_diversity
"""

import math
from pathlib import Path

import numpy as np

import twrelay
from tests.support.closed_forms import selection_bler

FIGURE = Path(__file__).parents[1] / "docs/figures/relays.png"
NODE = {"framing": "packet", "adc_bits": 1, "erasures": 16, "fading": "rayleigh", "precision": 0.05}


def main() -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
    print("relays, closed form at 20 dB, sdf, hybrid, and the decades that each falls from 20 to 30 dB")
    for relays, colour in enumerate(("C0", "C1", "C2", "C3"), 1):
        points = twrelay.simulate(**NODE, relays=relays, protocol="sdf,hybrid", esn0="5:5:30").points
        curves = [{p.esn0_db: p.bler for p in points if p.protocol == name} for name in ("sdf", "hybrid")]
        exact = {snr: selection_bler(snr, relays) for snr in np.arange(5, 30.1, 0.5)}
        slopes = (f"{math.log10(curve[20] / curve[30]):.2f}" for curve in (exact, *curves))
        print(relays, *(f"{curve[20]:.2e}" for curve in (exact, *curves)), *slopes)
        axes.semilogy(*zip(*exact.items(), strict=True), color=colour, label=f"{relays}: closed form")
        for curve, marker in zip(curves, "ox", strict=True):
            axes.semilogy(*zip(*curve.items(), strict=True), marker, color=colour, fillstyle="none")
    axes.plot([], [], "ko", fillstyle="none", label="TW-SDF, simulated")
    axes.plot([], [], "kx", label="hybrid, 16 erasures")
    axes.set(xlabel="Mean Es/N0 of each link (dB)", ylabel="BLER", ylim=(1e-12, 1))
    axes.set_title("Bits-only nodes under Rayleigh fading, BCH (127,113)")
    axes.legend(title="Relays")
    axes.grid(alpha=0.3)
    figure.savefig(FIGURE, dpi=110)


if __name__ == "__main__":
    main()

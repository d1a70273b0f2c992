"""What a packet radio gets: the first tables of docs/measurements/nodes.md, and the README's plot.

python -m benchmarks.real_radio [levels] [code] [fading] [seconds] [plot]
"""

import math
import sys
import time
from pathlib import Path

import twrelay
from hwlink.radios import RADIOS, body_bytes
from twrelay.cli.console import print_table
from twrelay.runs import plots

FIGURE = Path(__file__).parents[1] / "docs/figures/nodes.png"
TARGET_BLER, WORD_BYTES = 1e-3, 16
NODES = {
    "no relay": {"protocol": "direct"},
    "sdf": {"protocol": "sdf", "erasures": 16},
    "hybrid": {"protocol": "hybrid", "erasures": 16},
}
NEVER_MISSES = {"framing": "packet", "adc_bits": 1, "modulation": "fsk"}


def level_db(settings: dict) -> tuple[float, float]:
    """The Es/N0 for the target, and how far its interval reaches. It is infinite above a floor."""
    (row,) = twrelay.sweep(
        vary={"seed": [0]}, target_bler=TARGET_BLER, precision=0.05, jobs=1, **settings
    ).rows
    if not row.resolved:
        return math.inf, 0.0
    return row.required_esn0_db, max(row.ci_high - row.required_ebn0_db, row.required_ebn0_db - row.ci_low)


def bytes_on_the_air(scenario: twrelay.Scenario) -> int:
    body = body_bytes(scenario.sync_bits, scenario.sync_repeats, WORD_BYTES)
    return RADIOS[scenario.radio].preamble_bytes + scenario.sync_bits // 8 + body


def sync_choices(radio: str) -> list[dict]:
    """Each sync word of up to 32 bits that the chip can match, sent as often as any node could want."""
    chip = RADIOS[radio]
    return [
        {"radio": radio, "sync_bits": bits, "sync_errors": errors, "sync_repeats": repeats}
        for bits, errors in chip.sync_modes
        for repeats in sorted({1, 2, 3, 4, chip.sync_repeats})
        if 16 <= bits <= 32
    ]


def report(radio: str, channel: dict) -> None:
    """Each node's lowest level, and its lowest radiated energy, over the sync words that it could choose."""
    rows = []
    for name, node in NODES.items():
        found = []
        for sync in sync_choices(radio):
            if name == "hybrid" and sync["sync_bits"] != RADIOS[radio].sync_bits:
                continue  # only the rivals get a choice of lengths
            level, reach = level_db(node | sync | channel)
            scenario = twrelay.Scenario(**sync)
            energy = level + 10 * math.log10(bytes_on_the_air(scenario) / WORD_BYTES)
            is_preset = scenario == twrelay.Scenario(radio=radio)
            label = (
                f"{sync['sync_bits'] - sync['sync_errors']} of {sync['sync_bits']} x{sync['sync_repeats']}"
            )
            found.append((label + " (preset)" * is_preset, bytes_on_the_air(scenario), level, reach, energy))
        chosen = {min(found, key=lambda one: one[2]), min(found, key=lambda one: one[4])}
        chosen |= {one for one in found if "preset" in one[0]}
        rows += [
            (name, label, size, *(f"{x:.2f}" for x in figures)) for label, size, *figures in sorted(chosen)
        ]
    headings = ("node", "sync word", "bytes", "Es/N0", "±", "with the air time")
    print_table(headings, rows, f"{radio} {channel or ''}: dB for BLER {TARGET_BLER:g}")


def levels() -> None:
    for radio in ("cc1101", "sx1276", "nrf52"):
        report(radio, {})
    for label, sync in {"never missed": {}, "16 exact bits, once": {"sync_bits": 16}}.items():
        print(
            label, *(f"{name} {level_db(NEVER_MISSES | node | sync)[0]:.2f}" for name, node in NODES.items())
        )


def rival_code() -> None:
    """The same air time, with 16 bits moved from the CRC to the code."""
    for name in ("sdf", "hybrid"):
        level, reach = level_db(NODES[name] | {"radio": "cc1101", "code": "bch:127,99", "check": "crc16"})
        print(f"cc1101, (127,99), CRC-16, {name}: {level:.2f} ±{reach:.2f}")


def fading() -> None:
    for radio in ("cc1101", "sx1276", "nrf52"):
        report(radio, {"fading": "rayleigh"})


def seconds() -> None:
    """The time for a BLER near 1e-5, to ±10%."""
    cases = {"cc1101": 9.2, "sx1276": 9.0, "nrf52": 9.0}
    runs = [{"radio": radio, "esn0": esn0_db} for radio, esn0_db in cases.items()]
    runs += [NEVER_MISSES | {"sync_bits": 16, "sync_repeats": 6, "esn0": 9.65}]
    runs += [
        {"radio": "cc1101", "relays": 3, "esn0": 7.97},
        {"radio": "cc1101", "fading": "rayleigh", "esn0": 34},
    ]
    twrelay.simulate(frames=100, jobs=1, **runs[0] | NODES["hybrid"])  # loads the kernels
    for run in runs:
        started = time.process_time()
        (point,) = twrelay.simulate(jobs=1, **run | NODES["hybrid"]).points
        interval = f"{point.bler:.2e} ({point.ci_low:.2e}..{point.ci_high:.2e})"
        print(f"{run}: {interval} in {time.process_time() - started:.1f} CPU seconds", flush=True)


def plot() -> None:
    radio = {"radio": "cc1101"}
    curves = {
        "No relay": (radio | NODES["no relay"], "8:0.25:12", "o-"),
        "TW-SDF with 16 erasures": (radio | NODES["sdf"], "7.5:0.25:11", "o-"),
        "Hybrid with 16 erasures": (radio | NODES["hybrid"], "6:0.25:9.5", "o-"),
        "The same, if no packet\nwere ever missed": (NEVER_MISSES | NODES["hybrid"], "6:0.25:9", "--"),
    }
    title = "A CC1101 with FSK and its sync word: 10-byte payloads on equal links"
    figure, axes = plots.new_axes(
        title, "Signal-to-noise ratio of each link, $E_s/N_0$ (dB)", "Share of payloads lost (BLER)"
    )
    for (label, (settings, esn0, line)), colour in zip(curves.items(), plots.COLOURS, strict=False):
        points = twrelay.simulate(esn0=esn0, max_frames=2e6, **settings).points
        curve = [(point.esn0_db, point.bler) for point in points if point.resolved]
        axes.semilogy(*zip(*curve, strict=True), line, color=colour, markersize=4, label=label)
    axes.set_ylim(1e-5, 1)
    plots.legend_beside(figure, axes, "")
    figure.savefig(FIGURE, dpi=110)


if __name__ == "__main__":
    parts = {"levels": levels, "code": rival_code, "fading": fading, "seconds": seconds, "plot": plot}
    for name in sys.argv[1:] or parts:
        parts[name]()

"""The tables of docs/measurements/fixed-point.md: `compare` for several profiles and channels."""

import twrelay
from twrelay.cli.console import print_table

RAYLEIGH = {"fading": "rayleigh", "ebn0": "5:2.5:30"}
ROWS = [
    {},
    {"adc_bits": 6, "llr_bits": 6},
    {"adc_bits": 4, "llr_bits": 4},
    {"adc_bits": 2, "llr_bits": 3},
    {"adc_bits": 4, "adc_rounding": "nearest"},
    {"llr_bits": 3, "overflow": "wrap"},
    {"snr_error_db": 2},
    {"dc_offset": 0.1},
    *(RAYLEIGH | {"target_bler": target} for target in (1e-2, 1e-4)),
    RAYLEIGH | {"adc_bits": 4, "llr_bits": 4},
]
PACKET_NODE = {"protocol": "hybrid", "framing": "packet", "chase": 4, "ebn0": "5:0.25:6", "precision": 0.07}
PACKET_ROWS = [
    {},
    {"gain_db": -3},
    {"gain_db": 3},
    {"adc_bits": 4, "llr_bits": 4},
    {"fading": "rayleigh", "ebn0": "24:2:28", "precision": 0.025},
]


def print_losses(base: dict, rows: list[dict]) -> None:
    table = []
    for row in rows:
        losses = twrelay.compare(**base | row).losses
        cells = [x.note or f"{x.loss_db:+.3f} ({x.ci_low:+.3f} .. {x.ci_high:+.3f})" for x in losses]
        table.append((" ".join(f"{key}={value}" for key, value in row.items()) or "default", *cells))
    print_table(("settings", *(f"{loss.protocol} loss (dB)" for loss in losses)), table)


if __name__ == "__main__":
    print_losses({"ebn0": "5:0.25:7.5", "frames": 100_000}, ROWS)
    print_losses(PACKET_NODE, PACKET_ROWS)
    print_losses(PACKET_NODE | {"chase": 0, "erasures": 16, "ebn0": "3.7:0.2:4.1"}, [{}])

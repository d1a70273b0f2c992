"""The loss table in docs/reference/fixed-point.md: `compare` for several profiles and channels."""

import twrelay
from twrelay.cli.console import print_table

RAYLEIGH = {"fading": "rayleigh", "ebn0": "5:5:30"}
ROWS = [
    {},
    {"adc_bits": 6, "llr_bits": 6},
    {"adc_bits": 4, "llr_bits": 4},
    {"adc_bits": 2, "llr_bits": 3},
    {"adc_bits": 4, "adc_rounding": "nearest"},
    {"llr_bits": 3, "overflow": "wrap"},
    {"snr_error_db": 2},
    {"dc_offset": 0.1},
    *(RAYLEIGH | {"target_bler": target} for target in (1e-1, 1e-2, 1e-3, 1e-4, 3e-5)),
    RAYLEIGH | {"code": "bch:15,11"},
    RAYLEIGH | {"adc_bits": 4, "llr_bits": 4},
]

if __name__ == "__main__":
    rows = []
    for row in ROWS:
        losses = twrelay.compare(**{"ebn0": "5:0.5:8", "frames": 100_000} | row).losses
        cells = [loss.note or f"{loss.loss_db:+.3f} ± {loss.ci_high - loss.loss_db:.3f}" for loss in losses]
        rows.append((" ".join(f"{key}={value}" for key, value in row.items()) or "default", *cells))
    print_table(("settings", "sdf loss (dB)", "1bsf loss (dB)"), rows)

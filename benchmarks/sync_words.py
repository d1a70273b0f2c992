"""The exported C behind a bit-by-bit correlator, against the model: "Its C" in docs/measurements/nodes.md.

    python -m benchmarks.sync_words [EXCHANGES]

Each row is `hybrid --erasures 16` with FSK. The model gives the Es/N0 for a BLER of 1e-3. The C then runs
0.1 dB to either side of that, and its own crossing is read between the two.
"""

import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import twrelay
from hwlink.radios import RADIOS, body_bytes
from hwlink.toolchain.sync_export import SyncSettings, preset_of
from tests.support.sync_air import bler_on_the_air, built_core, cortex_m0_bytes, model_settings

TARGET = 1e-3
STEP_DB = 0.1
WORD_BYTES = 16
# Each has the SNRs between which the model crosses the target.
ROWS = {
    "cc1101": (preset_of(RADIOS["cc1101"]), "8:0.1:8.4"),
    "sx1276, sx1262": (preset_of(RADIOS["sx1276"]), "8:0.1:8.4"),
    # The whole wait is too slow bit by bit, and noise matches 32 bits in only 2 such waits of a million.
    "nrf51, nrf52": (replace(preset_of(RADIOS["nrf52"]), listen_bits=168), "8:0.1:8.4"),
    "16 bits once": (SyncSettings(None, 16, 0, 1, 8), "10.5:0.1:10.9"),
    "16 bits 6 times": (SyncSettings(None, 16, 0, 6, 8), "8:0.1:8.4"),
    "the same after a wait of 168 bits": (SyncSettings(None, 16, 0, 6, 168), "8.3:0.15:9.2"),
}


def crossing_on_the_air(core, settings, near_db, exchanges):
    low, high = (bler_on_the_air(core, settings, near_db + step, exchanges) for step in (-STEP_DB, STEP_DB))
    slope = math.log(low / high) / (2 * STEP_DB)
    error_db = 2 / math.sqrt((low + high) * exchanges) / slope
    return near_db - STEP_DB + math.log(low / TARGET) / slope, error_db


def main(folder, exchanges=1_000_000):
    print(f"Both functions take {cortex_m0_bytes(folder / 'size')} bytes on a Cortex-M0.")
    core = built_core(folder)
    for name, (settings, snrs) in ROWS.items():
        run = twrelay.simulate(
            esn0=snrs, target_bler=TARGET, precision=0.05, jobs=1, **model_settings(settings)
        )
        modelled_db = run.crossings[0].esn0_db
        measured_db, error_db = crossing_on_the_air(core, settings, modelled_db, exchanges)
        radios_own_bytes = (settings.radio.preamble_bytes if settings.radio else 2) + settings.sync_bits // 8
        on_air = radios_own_bytes + body_bytes(settings.sync_bits, settings.sync_repeats, WORD_BYTES)
        print(
            f"{name}: {on_air} bytes, model {modelled_db:.2f} dB, C {measured_db:.2f} ± {error_db:.2f} dB",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))

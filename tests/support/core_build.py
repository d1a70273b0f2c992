"""Building the C core for the benchmarks and tests, and the spread of settings that they try."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fixedpoint.profile import Profile
from hwlink.toolchain.core_export import core_files
from twrelay.settings.scenario import Scenario, profile_of

DRIVER = Path(__file__).with_name("core_driver.c").resolve()
STRICT = (
    "-std=c99",
    "-pedantic",
    "-Wall",
    "-Wextra",
    "-Wshadow",
    "-Wconversion",
    "-Wundef",
    "-Wvla",
    "-Werror",
)
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
ZIG = (sys.executable, "-m", "ziglang", "cc")
LINKER = (sys.executable, "-m", "ziglang", "ld.lld")
TARGETS = {
    "cortex-m0": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0"),
    "rv32": ("-target", "riscv32-freestanding-none"),
    "msp430": ("-target", "msp430-freestanding-none"),
    "avr": ("-target", "avr-freestanding-none", "-mcpu=atmega328p", "-mmcu=atmega328p"),
}

# The first five and the last twelve are chosen for the core's #if branches.
SPREAD: dict[str, dict[str, Any]] = {
    "default": {},
    "shortened": {"code": "bch:250,202", "decoder": "extended", "check": "crc16", "adc_bits": 12}
    | {"llr_bits": 16, "rounding": "half-even", "reliability": "uplink", "adc_rounding": "nearest"},
    "bluetooth": {"code": "bluetooth", "check": "crc8", "adc_bits": 4, "llr_bits": 5, "rounding": "half-up"}
    | {"overflow": "wrap"},
    "whole-bytes": {"code": "bch:304,232", "llr_bits": 6, "rounding": "floor", "adc_rounding": "nearest"},
    "no-shift": {"code": "bch:31,11", "adc_bits": 2, "llr_bits": 16, "llr_fraction_bits": 13}
    | {"rounding": "half-away", "overflow": "wrap"},
    "hamming": {"code": "hamming:7,4", "adc_bits": 3, "llr_bits": 3, "rounding": "half-even"},
    "repetition": {"code": "bch:15,1", "decoder": "extended", "check": "crc8"},
    "802.15.6": {"code": "802.15.6", "decoder": "extended", "overflow": "wrap", "field_polynomial": 0x61},
    "802.15.6-header": {"code": "802.15.6-header", "check": "crc16", "adc_bits": 9, "llr_bits": 9},
    "long-parity": {"code": "bch:127,64", "reliability_scale": 2.5, "lut_step_db": 2, "rounding": "half-up"},
    "longest": {"code": "bch:1023,923", "adc_bits": 10, "llr_bits": 12, "lut_step_db": 0.04},
    "one-entry": {
        "code": "bch:40,28",
        "lut_min_db": 3,
        "lut_max_db": 3,
        "llr_fraction_bits": -4,
        "adc_bits": 12,
    },
    "packet": {"framing": "packet", "chase": 4},
    "packet-crc8": {"code": "bluetooth", "framing": "packet", "check": "crc8", "chase": 6, "adc_bits": 4}
    | {"llr_bits": 5, "overflow": "wrap"},
    "packet-wide": {"code": "bch:250,202", "framing": "packet", "check": "crc16", "adc_bits": 12}
    | {"llr_bits": 16, "adc_rounding": "nearest", "decoder": "extended", "chase": 2},
    "packet-plain": {"code": "802.15.6", "framing": "packet", "check": "crc16"},
    "chase": {"code": "802.15.6-header", "check": "crc8", "chase": 3},
    "bits": {"framing": "packet", "adc_bits": 1, "erasures": 16},
    "bits-three": {"framing": "packet", "adc_bits": 1, "erasures": 16, "relays": 3},
    "erasures": {"framing": "packet", "erasures": 16},
    "bits-plain": {"code": "802.15.6", "framing": "packet", "check": "crc16", "adc_bits": 1, "relays": 2},
    "bits-relays": {"code": "bch:31,16", "framing": "packet", "check": "crc8", "adc_bits": 1, "erasures": 4}
    | {"relays": 4},
    "erasures-long": {
        "code": "bch:300,237",
        "framing": "packet",
        "check": "crc16",
        "erasures": 9,
        "relays": 2,
    }
    | {"adc_bits": 3, "adc_rounding": "nearest", "llr_bits": 5, "overflow": "wrap"},
    "relays": {"code": "bch:63,51", "framing": "packet", "check": "crc16", "chase": 2, "relays": 3},
}


def profile_named(name: str) -> Profile:
    return profile_of(Scenario(**SPREAD[name]))


def write_files(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """Returns the C sources among them."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files if name.endswith(".c")]


def write_core(folder: Path, profile: Profile) -> list[Path]:
    return write_files(folder, core_files(profile))


def run_tool(command: Sequence[str | Path], folder: Path) -> str:
    """Its output; a failure raises with everything that it said."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} exited with {done.returncode}:\n{done.stderr}{done.stdout[-2000:]}")
    return done.stdout + done.stderr

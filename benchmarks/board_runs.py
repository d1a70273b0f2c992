"""Long runs of `hil` on the emulated boards: mismatches, speed, payload and time on the wire.

python -m benchmarks.board_runs [minutes] [long] [profiles] [vectors] [qemu]
"""

import subprocess
import sys
import tempfile
import time
from typing import Any

import twrelay
from hwlink.wire.vector_check import check_on_board, vectors_for
from reference.progress import no_progress
from twrelay.board.connection import connected
from twrelay.hil_runs.results import BoardResult
from twrelay.settings.scenario import Scenario, profile_of

PROFILES: list[dict[str, Any]] = [
    {"protocol": "hybrid", "framing": "packet", "chase": 4, "ebn0": 5.55, "frames": 2000},
    {"protocol": "sdf,1bsf,hybrid", "framing": "packet", "check": "crc16", "retries": 2, "gain_db": -3},
    {"protocol": "hybrid", "chase": 2, "ebn0": 4},
    *({"framing": "packet", "adc_bits": 1, "erasures": 16, "relays": relays} for relays in (1, 3)),
    *({"framing": "packet", "protocol": "hybrid", "erasures": 16, "relays": n, "ebn0": 2} for n in (1, 3)),
    {"port": "emu://microbit-v2"},
    {"port": "emu://nrf52840dk", "retries": 4},
    {"adc_bits": 4, "llr_bits": 4, "fading": "rayleigh", "ebn0": 20, "snr_error_db": 2},
    {"adc_bits": 2, "llr_bits": 3, "rounding": "floor", "overflow": "wrap"},
    {"code": "bluetooth", "check": "crc8", "adc_bits": 7, "adc_rounding": "nearest", "dc_offset": 0.05},
    {"code": "802.15.6", "check": "crc16", "adc_bits": 6, "rounding": "half-even"},
    {"code": "hamming:7,4", "adc_bits": 3, "llr_bits": 5, "reliability": "uplink"},
    {"code": "bch:250,202", "adc_bits": 10, "llr_bits": 12, "decoder": "extended", "ebn0": 4},
    {"code": "bch:1023,923", "adc_bits": 12, "llr_bits": 16, "ebn0": 4.5, "frames": 250},
]


def measured(label: str, **settings: Any) -> BoardResult:
    started = time.process_time()
    result = twrelay.hil(**{"port": "emu://microbit", "jobs": 1, "soak": 0, "vectors": False} | settings)
    cpu_seconds, link = time.process_time() - started, result.link
    wire_bytes = link.bytes_sent + link.bytes_received
    print(
        f"{label}\n  {link.exchanges:,} exchanges, {result.mismatches} mismatches; "
        f"{link.exchanges_per_second:.0f} a second, {link.exchanges / cpu_seconds:.0f} a CPU second\n"
        f"  {wire_bytes / link.exchanges:.0f} bytes an exchange, {link.payload_share:.1%} payload, "
        f"{wire_bytes * 10 / 115200 / 60:.1f} minutes at 115200 baud",
        flush=True,
    )
    return result


def long() -> None:
    result = measured("(127,113), 1bsf, 6 dB", ebn0=6, protocol="1bsf", frames=22_500)
    for timing in result.timings:
        print(f"  {timing.operation}: {timing.mean_ticks:,.0f} instructions, mean of {timing.calls:,}")


def profiles() -> None:
    for settings in PROFILES:
        measured(str(settings), **{"ebn0": 5, "frames": 1000} | settings)


def minutes() -> None:
    board = measured("1bsf, 6.35 dB", ebn0=6.35, protocol="1bsf").points[0]
    print(f"  BLER {board.bler:.2e} ({board.ci_low:.2e} .. {board.ci_high:.2e})")
    measured("the default sweep")


def vectors() -> None:
    bits = {"framing": "packet", "adc_bits": 1, "erasures": 16}
    for settings in ({}, bits, bits | {"relays": 3}):
        with connected("emu://microbit", 115200, profile_of(Scenario(**settings))) as client:
            checked = check_on_board(client, vectors_for(client, 0, (), no_progress), no_progress)
            counts, instructions = client.link.statistics, client.link.port._port.machine.executed()
        print(
            f"{settings}: {checked.cases:,} vectors, {checked.failed} failed; "
            f"{(counts.bytes_sent + counts.bytes_received) * 10 / 115200:.0f} s at 115200 baud, "
            f"and {instructions / 16e6:.0f} s of instructions at 16 MHz"
        )


def qemu() -> None:
    with tempfile.TemporaryDirectory() as folder:
        image = twrelay.build_firmware(board="microbit", out=folder).hex
        machine = ["-M", "microbit", "-display", "none", "-monitor", "none", "-serial", "pty"]
        command = ["qemu-system-arm", *machine, "-device", f"loader,file={image}"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            try:
                assert process.stdout
                device = process.stdout.readline().split("redirected to ")[1].split()[0]
                measured("QEMU (CPU time is the host's alone)", port=device, ebn0=6, frames=1000)
            finally:
                process.kill()


if __name__ == "__main__":
    parts = {"minutes": minutes, "long": long, "profiles": profiles, "vectors": vectors, "qemu": qemu}
    twrelay.hil(
        port="emu://microbit", ebn0=6, frames=8, vectors=False
    )  # so that no figure includes compiling
    for name in sys.argv[1:] or parts:
        parts[name]()

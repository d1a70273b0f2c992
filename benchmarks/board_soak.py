"""The soak: how often it catches a fault in 1 of 8,192 words, and what it costs a micro:bit.

python -m benchmarks.board_soak [--runs N]
"""

import argparse
import tempfile
from contextlib import chdir
from pathlib import Path

import twrelay
from fixedpoint.soak import SoakBatch, soak_link
from hwlink.boards import BOARDS
from hwlink.toolchain.build import build_image
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.sources import board_files
from twrelay.board.connection import connected
from twrelay.settings.scenario import Scenario, ebn0_points, link_amplitudes, profile_of

RARE_REJECTION = (
    "if (output->status == TWR_STATUS_DIRECT && (input->source_crc & 0x1FFFU) == 1234) "
    "{ output->status = TWR_STATUS_FAILED; }"
)
_PACKETS = {"framing": "packet", "protocol": "hybrid"}
_TIMED = {
    "1bsf at 6.35 dB": {"protocol": "1bsf", "ebn0": 6.35},
    "1bsf at 3 dB": {"protocol": "1bsf", "ebn0": 3},
    "bits, 16 erasures": _PACKETS | {"adc_bits": 1, "erasures": 16, "esn0": 3.6},
    "bits, 16 erasures, 3 relays": _PACKETS | {"adc_bits": 1, "erasures": 16, "relays": 3, "esn0": 3},
    "soft, Chase 4": _PACKETS | {"chase": 4, "esn0": 3.5},
    "soft, 16 erasures": _PACKETS | {"erasures": 16, "esn0": 2},
}


def image_with(statement: str) -> bytes:
    """The default node, which runs this statement at the end of `twr_receive`."""
    files = core_files(profile_of(Scenario())) | board_files(BOARDS["microbit"], 115200)
    last = "    twr_copy_message(words.latest.bits, output->message);"
    assert files["twr_node.c"].count(last) == 1
    files["twr_node.c"] = files["twr_node.c"].replace(last, f"{last}\n#ifndef TWR_TRACE\n{statement}\n#endif")
    return build_image(BOARDS["microbit"], files).flash


def instructions_an_exchange(scenario: Scenario) -> float:
    profile, ebn0_db = profile_of(scenario), ebn0_points(scenario)[0]
    links = tuple(soak_link(profile, amplitude) for amplitude in link_amplitudes(scenario, ebn0_db))
    with connected("emu://microbit", 115200, profile) as client:
        machine, frames = client.link.port._port.machine, client.most_soaked
        before = machine.executed()
        for seed in range(0, 2**32, 2**27 + 1):
            client.soak(SoakBatch(seed, frames, scenario.protocol[0], 0, links))
        return (machine.executed() - before) / 32 / frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=50)
    runs = parser.parse_args().runs
    for name, settings in _TIMED.items():
        each = instructions_an_exchange(Scenario(**settings))
        seconds = each / 16e6 + 2 * 10 / 115200  # at one cycle an instruction, and two bytes on the wire
        print(
            f"{name}: {each:,.0f} instructions; "
            f"60,000 in {6e4 * seconds:.0f} s, 10^6 in {1e6 * seconds / 60:.0f} min"
        )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("faulty.bin").write_bytes(image_with(RARE_REJECTION))
        run = {"port": "emu://microbit?image=faulty.bin", "protocol": "1bsf", "ebn0": 6.35, "precision": 0.3}
        soaks = [twrelay.hil(**run, seed=seed).soak for seed in range(runs)]
    caught = [soak.frames for soak in soaks if soak.differences]
    print(f"The soak caught it in {len(caught)} of {runs} runs, after at most {max(caught):,} exchanges.")


if __name__ == "__main__":
    main()

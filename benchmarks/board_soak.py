"""The soak: how often it catches a fault in 1 of 8,192 words, and what it costs a micro:bit.

python -m benchmarks.board_soak [--runs N]
"""

import argparse
import tempfile
from contextlib import chdir
from pathlib import Path

from numpy.random import default_rng

import twrelay
from fixedpoint.soak import SoakBatch, soak_link, unusual_link
from tests.support.board_bench import RARE_REJECTION, image_with
from twrelay.board.connection import connected
from twrelay.hil_runs.soak import UNUSUAL_SHARE
from twrelay.settings.scenario import Scenario, ebn0_points, link_amplitudes, profile_of

_PACKETS = {"framing": "packet", "protocol": "hybrid"}
_TIMED = {
    "1bsf at 6.35 dB": {"protocol": "1bsf", "ebn0": 6.35},
    "1bsf at 3 dB": {"protocol": "1bsf", "ebn0": 3},
    "bits, 16 erasures": _PACKETS | {"adc_bits": 1, "erasures": 16, "esn0": 3.6},
    "bits, 16 erasures, 3 relays": _PACKETS | {"adc_bits": 1, "erasures": 16, "relays": 3, "esn0": 3},
    "soft, Chase 4": _PACKETS | {"chase": 4, "esn0": 3.5},
    "soft, 16 erasures": _PACKETS | {"erasures": 16, "esn0": 2},
}


def instructions_an_exchange(scenario: Scenario, *, unusual: bool) -> float:
    profile, ebn0_db = profile_of(scenario), ebn0_points(scenario)[0]
    links = tuple(soak_link(profile, amplitude) for amplitude in link_amplitudes(scenario, ebn0_db))
    with connected("emu://microbit", 115200, profile) as client:
        machine, frames, rng = client.link.port._port.machine, min(client.most_soaked, 32), default_rng(0)
        before = machine.executed()
        for seed in range(0, 2**32, 2**27 + 1):
            drawn = tuple(unusual_link(profile, rng) for _ in links) if unusual else links
            client.soak(SoakBatch(seed, frames, scenario.protocol[0], 0, drawn, unusual))
        return (machine.executed() - before) / 32 / frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=50)
    runs = parser.parse_args().runs
    for name, settings in _TIMED.items():
        ordinary = instructions_an_exchange(Scenario(**settings), unusual=False)
        unusual = instructions_an_exchange(Scenario(**settings), unusual=True)
        each = ordinary + UNUSUAL_SHARE * unusual
        seconds = each / 16e6 + 2 * 10 / 115200  # at one cycle an instruction, and two bytes on the wire
        print(
            f"{name}: {ordinary:,.0f} instructions, or {unusual:,.0f} if unusual; "
            f"60,000 in {6e4 * seconds:.0f} s, 10^6 in {1e6 * seconds / 60:.0f} min"
        )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("faulty.bin").write_bytes(image_with(RARE_REJECTION))
        run = {"port": "emu://microbit?image=faulty.bin", "protocol": "1bsf", "ebn0": 6.35, "precision": 0.3}
        soaks = [twrelay.hil(**run, seed=seed, vectors=False).soak for seed in range(runs)]
    caught = [soak.frames for soak in soaks if soak.differences]
    print(f"The soak caught it in {len(caught)} of {runs} runs, after at most {max(caught):,} exchanges.")


if __name__ == "__main__":
    main()

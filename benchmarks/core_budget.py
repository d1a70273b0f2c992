"""The core's flash, RAM and instructions on a Cortex-M0 at -Os, measured in Unicorn.

    python -m benchmarks.core_budget [--steps N] [--frames N]

The worst cases come from the search that `twrelay firmware build` runs, here for one protocol and for longer.
"""

import argparse

import numpy as np

from hwlink.timing.search import Search
from reference.node.protocols import MAX_RETRIES
from tests.support.core_build import profile_named
from tests.support.core_costs import (
    checked_instructions,
    emulated,
    good_direct_words,
    noisy_requests,
    ram_bytes,
)

_PROTOCOLS = {"default": "1bsf", "packet": "hybrid", "bits": "hybrid", "erasures": "hybrid"}
_EBN0_DB = {"packet": 5.42, "bits": 5.55, "erasures": 3.95}  # where the BLER is about 1e-4


def measure(name: str, protocol: str, steps: int, frames: int) -> None:
    profile = profile_named(name)
    core, sizes = emulated(profile)
    good = good_direct_words(profile, protocol, frames=1000)
    search = Search(core, [protocol], 0, steps)
    print(f"{name} profile, {protocol}")
    print(f"  a good direct word: at most {checked_instructions(core, good).max()} instructions")
    print(f"  relay: at most {search.slowest_relay()}")
    print(f"  receive: at most {search.slowest_receive()}")
    print(f"  with retries: at most {Search(core, [protocol], MAX_RETRIES, steps).slowest_receive()}")
    if name in _EBN0_DB:
        esn0_db = _EBN0_DB[name] + 10 * np.log10(profile.payload_bits / profile.code.n)
        for request in noisy_requests(profile, protocol, frames, esn0_db):
            counts = checked_instructions(core, request)
            error = counts.std(ddof=1) / np.sqrt(len(counts))
            print(f"  {request.stage} at {_EBN0_DB[name]} dB: mean {counts.mean():.0f} ± {2 * error:.0f}")
    print(f"  flash: {sizes.flash_bytes} bytes; RAM: {ram_bytes(core, good)} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=3000, help="of each search")
    parser.add_argument("--frames", type=int, default=10000, help="for a packet node's mean")
    arguments = parser.parse_args()
    for name, protocol in _PROTOCOLS.items():
        measure(name, protocol, arguments.steps, arguments.frames)


if __name__ == "__main__":
    main()

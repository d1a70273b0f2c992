"""The core's flash, RAM and instructions on a Cortex-M0 at -Os, measured in Unicorn.

    python -m benchmarks.core_budget [--steps N] [--frames N]

The worst case of each path is searched for: the search starts from random noisy exchanges and from frames
built to be slow, and keeps every change to the input that costs no fewer instructions.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from fixedpoint.model import FixedModel
from reference.arrays import pack, unpack
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
)
from tests.support.core_build import profile_named
from tests.support.core_cortex import CortexM0
from tests.support.core_search import frame_of, worst_costs

BUDGETED = {
    "default": "1bsf",
    "packet": "hybrid",
    "bits": "hybrid",
    "erasures": "hybrid",
}  # profile: protocol
_EBN0_DB = {"packet": 5.42, "bits": 5.55, "erasures": 3.95}  # where the BLER is about 1e-4


def usual_costs(cpu: CortexM0, protocol: str, frames: int, ebn0_db: float) -> dict[str, np.ndarray]:
    """The instructions of each packet exchange on equal links at this Eb/N0, without retries."""
    profile, node, random = cpu.profile, FixedModel(cpu.profile), np.random.default_rng(0)
    amplitude = np.sqrt(10 ** (ebn0_db / 10) * profile.payload_bits / profile.code.n)

    def heard(words: np.ndarray) -> np.ndarray:
        signs = 1.0 - 2.0 * unpack(words, profile.code.n)
        return node.sample(amplitude * signs + random.normal(0, np.sqrt(0.5), signs.shape))

    payloads = [pack(random.random((frames, profile.payload_bits)) < 0.5) for _ in range(2)]
    tags = np.arange(2 * frames, dtype=np.uint32).reshape(2, frames)
    words = [node.codec.encode(node.packets.append_crc(*pair)) for pair in zip(payloads, tags, strict=True)]
    at_relay = PacketRelayInput(protocol, *map(heard, words), *tags)
    samples = heard(words[0]), heard(node.relay(at_relay).codeword)
    at_destination = PacketReceiveInput(protocol, 0, *samples, tags[0], payloads[1], tags[1])
    return {
        "relay": np.array([cpu.relay(frame_of(at_relay, row)).instructions for row in range(frames)]),
        "receive": np.array(
            [cpu.receive(frame_of(at_destination, row)).instructions for row in range(frames)]
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=3000, help="of the search, for each path")
    parser.add_argument("--frames", type=int, default=10000, help="for the packet node's mean")
    arguments = parser.parse_args()
    for name, protocol in BUDGETED.items():
        with tempfile.TemporaryDirectory() as folder:
            cpu = CortexM0(profile_named(name), Path(folder))
        instructions, ram = worst_costs(cpu, protocol, arguments.steps)
        print(f"{name} profile, {protocol}")
        print(f"  flash: {len(cpu.image)} bytes, {cpu.table_bytes} of them tables")
        print(f"  RAM: {ram} bytes with the stack, {cpu.static_ram} of them static")
        for path, count in sorted(instructions.items(), key=lambda item: item[1]):
            print(f"  {path}: at most {count} instructions")
        if cpu.profile.packets:
            for operation, counts in usual_costs(cpu, protocol, arguments.frames, _EBN0_DB[name]).items():
                error = counts.std(ddof=1) / np.sqrt(len(counts))
                print(f"  {operation} at {_EBN0_DB[name]} dB: mean {counts.mean():.0f} ± {2 * error:.0f}")


if __name__ == "__main__":
    main()

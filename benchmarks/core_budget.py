"""The core's flash, RAM and instructions on a Cortex-M0 at -Os, measured in Unicorn.

    python -m benchmarks.core_budget [--steps N] [--frames N]

The worst case of each path is searched for: the search starts from random noisy exchanges and from frames
built to be slow, and keeps every change to the input that costs no fewer instructions.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.core_equivalence import Exchanges
from fixedpoint.model import FixedModel
from reference.arrays import pack, unpack
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveRequest,
    RelayRequest,
    Status,
)
from tests.support.core_build import profile_named
from tests.support.core_cortex import CortexM0, Cost

Request = RelayRequest | ReceiveRequest
BUDGETED = {
    "default": "1bsf",
    "packet": "hybrid",
    "bits": "hybrid",
    "erasures": "hybrid",
}  # profile: protocol
_EBN0_DB = {"packet": 5.42, "bits": 5.55, "erasures": 3.95}  # where the BLER is about 1e-4


def _frame(batch, row: int):
    """One frame of a request, as a batch of one."""
    if is_dataclass(batch):
        return replace(
            batch, **{field.name: _frame(getattr(batch, field.name), row) for field in fields(batch)}
        )
    return batch[row : row + 1] if isinstance(batch, np.ndarray) else batch


def _words_of(request: Request) -> tuple[str, str]:
    return ("first", "second") if isinstance(request, RelayRequest) else ("direct", "relayed")


def measured(cpu: CortexM0, node: FixedModel, request: Request) -> tuple[str, Cost]:
    """The path that a frame takes, and its cost. The Cortex-M0 must answer as the model does."""
    if isinstance(request, RelayRequest):
        path, cost, relayed = "relay", cpu.relay(request), node.relay(request)
        expected = (relayed.codeword.tobytes(), *relayed.header.sent, *relayed.header.indicator)
    else:
        cost, received = cpu.receive(request), node.receive(request)
        expected = (received.message.tobytes(), *received.status, *received.case, *received.decodes)
        _, status, case, decodes = expected
        in_turn = node.profile.packets or request.protocol == "hybrid"
        if status == Status.DIRECT and not received.candidates[0]:
            path = "direct word decodes"
        elif decodes > 3 + in_turn:
            path = "with retries"
        else:
            path = f"Case {'I' * case}" if case else "no combining"
    if cost.outputs[: len(expected)] != expected:
        raise AssertionError(f"the Cortex-M0 build differs from the model on {request}")
    return path, cost


def _changed(node: FixedModel, request: Request, random: np.random.Generator) -> Request:
    """A neighbour: other sizes for some samples, other signs for a few, other SNRs or another message."""
    profile, code = node.profile, node.code
    name = random.choice(_words_of(request))
    samples, move = getattr(request, name)[0].copy(), random.integers(6)
    if profile.bits_only:  # a few bits change, in one word or in both
        flips = pack(random.random((1, code.n)) < random.choice([0.01, 0.05]))
        names = _words_of(request) if move < 2 else (name,)
        return replace(request, **{name: getattr(request, name) ^ flips for name in names})
    if move == 0:
        largest = random.choice([1, 8, profile.adc_max])
        sizes = np.minimum(random.integers(0, 2 * largest, code.n), largest)
        chosen = random.random(code.n) < random.choice([0.02, 0.2, 1])
        samples = np.where(chosen, np.where(samples < 0, ~sizes, sizes), samples)
    elif move == 1 and isinstance(request, ReceiveInput):
        return replace(request, links=random.integers(-2, profile.lut_entries + 2, (1, 4)).astype(np.int16))
    elif move == 2:
        # Moving the errors of a word that decodes keeps it decodable.
        codeword = code.decode(samples < 0).codeword
        codeword[random.choice(code.n, code.t, replace=False)] ^= 1
        samples = np.where((samples < 0) == codeword, samples, ~samples)
    elif move == 3:
        # Adding a codeword changes the bits that are combined, and nothing in the decoder.
        message = pack(random.random((1, code.k)) < random.choice([0.01, 0.5]))
        samples = np.where(unpack(node.codec.encode(message), code.n)[0], ~samples, samples)
    elif move == 4:
        samples = _falling(samples < 0, random.integers(profile.adc_max + 1), random.integers(8))
    else:
        samples[random.integers(code.n, size=random.integers(1, 4))] ^= -1
    return replace(request, **{name: samples[None].astype(np.int16)})


def _falling(signs: np.ndarray, first: int, last: int = 0) -> np.ndarray:
    """Each sample is weaker than all before it, so the node must note every one."""
    sizes = np.linspace(first, last, signs.shape[-1]).round().astype(np.int16)
    return np.where(signs, ~sizes, sizes)


def _starts(exchanges: Exchanges, protocol: str) -> Iterator[Request]:
    node, top = exchanges.node, exchanges.profile.adc_max
    for retries in (0, 4):
        at_relay, at_destination = exchanges.requests(protocol, retries)
        if node.profile.packets:
            at_relay, at_destination = replace(at_relay, heard=None), replace(at_destination, heard=None)
            own = node.packets.append_crc(at_destination.own_payload, at_destination.own_tag)
        else:
            own = at_destination.own_message
        own_bits = unpack(node.codec.encode(own), node.code.n)
        for row in range(len(own)):
            yield _frame(at_relay, row)
            yield (frame := _frame(at_destination, row))
            if node.bits_only:
                continue
            # Where the two words agree, their combinations fall as well.
            signs, first = frame.direct < 0, 1 + row * (top - 1) // len(own)
            yield replace(
                frame, direct=_falling(signs, first), relayed=_falling(signs ^ own_bits[row], first)
            )


def worst_costs(cpu: CortexM0, protocol: str, steps: int) -> tuple[dict[str, int], int]:
    """The most instructions found for each path, and the most RAM of any run."""
    exchanges = Exchanges(cpu.profile, np.random.default_rng(0))
    worst: dict[str, tuple[int, Request]] = {}
    most_ram = 0

    def run(request: Request) -> None:
        nonlocal most_ram
        path, cost = measured(cpu, exchanges.node, request)
        most_ram = max(most_ram, cost.ram)
        if path not in worst or cost.instructions >= worst[path][0]:
            worst[path] = cost.instructions, request

    for request in _starts(exchanges, protocol):
        run(request)
    for _ in range(steps):
        for _, request in list(worst.values()):
            run(_changed(exchanges.node, request, exchanges.random))
    return {path: instructions for path, (instructions, _) in worst.items()}, most_ram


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
        "relay": np.array([cpu.relay(_frame(at_relay, row)).instructions for row in range(frames)]),
        "receive": np.array([cpu.receive(_frame(at_destination, row)).instructions for row in range(frames)]),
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

"""A search for the slowest input of each path through the core."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace

import numpy as np

from fixedpoint.model import FixedModel
from reference.arrays import pack, unpack
from reference.node.interface import (
    ReceiveInput,
    ReceiveRequest,
    RelayRequest,
    Status,
)
from tests.support.core_cortex import CortexM0, Cost
from tests.support.core_exchanges import Exchanges

Request = RelayRequest | ReceiveRequest


def frame_of(batch, row: int):
    """One frame of a request, as a batch of one."""
    if is_dataclass(batch):
        return replace(
            batch, **{field.name: frame_of(getattr(batch, field.name), row) for field in fields(batch)}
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
            yield frame_of(at_relay, row)
            yield (frame := frame_of(at_destination, row))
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

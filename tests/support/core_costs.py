"""What exchanges cost the core on an emulated Cortex-M0, for its tests and its benchmark."""

import struct

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from hwlink.boards import BOARDS
from hwlink.timing.emulated_core import EmulatedCore
from hwlink.toolchain.build import Sizes, linked_core
from hwlink.toolchain.core_export import core_files
from reference.arrays import pack, packed_size, unpack
from reference.node.interface import (
    RELAYED_WORDS,
    ReceiveRequest,
    RelayRequest,
    Request,
    receive_request,
    relay_request,
    values_in,
)
from reference.node.protocols import PROTOCOLS


def emulated(profile: Profile, board: str = "microbit") -> tuple[EmulatedCore, Sizes]:
    elf, sizes = linked_core(BOARDS[board], core_files(profile))
    return EmulatedCore(BOARDS[board], profile, elf), sizes


def frame_of(request: Request, row: int) -> dict:
    values = {
        name: value[row] if isinstance(value, np.ndarray) else value
        for name, value in values_in(request).items()
    }
    words = ("first", "second") if isinstance(request, RelayRequest) else ("direct", *RELAYED_WORDS)
    missed = [name for bit, name in enumerate(words) if not request.heard_mask[row] >> bit & 1]
    return values | dict.fromkeys(missed) | {"protocol": PROTOCOLS[request.protocol].number}


def checked_instructions(core: EmulatedCore, request: Request) -> np.ndarray:
    """For each frame. The emulated core must answer as the model does."""
    node = FixedModel(core.profile)
    if isinstance(request, RelayRequest):
        relayed = node.relay(request)
        expected = zip(
            map(bytes, relayed.codeword), relayed.header.sent, relayed.header.indicator, strict=True
        )
    else:
        got = node.receive(request)
        expected = zip(map(bytes, got.message), got.status, got.case, got.decodes, strict=True)
    layout, counts = output_layout(core.profile, request.stage), []
    for row, outputs in enumerate(expected):
        counts.append(core.instructions(request.stage, frame_of(request, row)))
        answer = struct.unpack(layout, core.output_structure(struct.calcsize(layout)))
        assert answer == outputs, f"frame {row} of {request.stage} differs from the model"
    return np.array(counts)


def output_layout(profile: Profile, stage: str) -> str:
    word, payload = packed_size(profile.code.n), packed_size(profile.payload_bits)
    relay_layouts = {"packet_relay": f"<{word}s2B", "relay": f"<{word}s{-word % 4}x2B6x"}
    return relay_layouts.get(stage, f"<{payload}s{-payload % 4}x2IB3x")


def ram_bytes(core: EmulatedCore, request: ReceiveRequest) -> int:
    """The deepest stack so far, the call's two structures, and the own payload."""
    structures = len(core.input_structure(request.stage, frame_of(request, 0)))
    structures += struct.calcsize(output_layout(core.profile, request.stage))
    return core.deepest_stack_bytes + structures + packed_size(core.profile.payload_bits)


def noisy_requests(
    profile: Profile, protocol: str, frames: int, esn0_db: float, direct_errors: int | None = None
) -> tuple[RelayRequest, ReceiveRequest]:
    """Exchanges on equal links. With `direct_errors`, each direct word has just that many, and no noise."""
    node, random, n = FixedModel(profile), np.random.default_rng(0), profile.code.n
    amplitude = 10 ** (esn0_db / 20)

    def heard(words: np.ndarray) -> np.ndarray:
        signs = 1.0 - 2.0 * unpack(words, n)
        return node.sample(amplitude * signs + random.normal(0, np.sqrt(0.5), signs.shape))

    payloads = pack(random.random((2 * frames, profile.payload_bits)) < 0.5).reshape(2, frames, -1)
    sources = [node.framing.source(payloads[number], random, number) for number in (0, 1)]
    words = [node.codec.encode(source.message) for source in sources]
    known = node.framing.known_values(*sources, lambda: node.estimate(np.full((frames, 4), amplitude), None))
    known |= {"protocol": protocol, "retries": 0}
    for name in RELAYED_WORDS[: profile.relays]:
        at_relay = relay_request(known | {"first": heard(words[0]), "second": heard(words[1])})
        relayed = node.relay(at_relay)
        known |= values_in(relayed) | {name: heard(relayed.codeword)}
    direct = heard(words[0])
    if direct_errors is not None:
        wrong = random.random((frames, n)).argsort() < direct_errors
        direct = node.sample(amplitude * (1.0 - 2.0 * (unpack(words[0], n) ^ wrong)))
    return at_relay, receive_request(known | {"direct": direct})


def good_direct_words(profile: Profile, protocol: str, frames: int) -> ReceiveRequest:
    """Each has as many errors as the code corrects."""
    return noisy_requests(profile, protocol, frames, esn0_db=4, direct_errors=profile.code.t)[1]

"""Random and hard exchanges, and how many of them the C core answers differently from the model."""

import subprocess
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.profile import ADC_ROUNDINGS, OVERFLOWS, ROUNDINGS, Profile
from reference.arrays import pack, unpack
from reference.codes.code import DECODERS, correctable_errors
from reference.codes.crc import CRCS, search_odds
from reference.node.interface import (
    Case,
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayInput,
    RelayRequest,
    Status,
)
from reference.node.protocols import FIRMWARE_PROTOCOLS, MAX_CHASE, MAX_ERASURES, MAX_RELAYS, RETRY_QUARTERS
from tests.support.core_build import DRIVER, SANITIZERS, STRICT, run_tool, write_core
from twrelay.settings.scenario import MOST_SEARCH_ODDS, Scenario, profile_of

_BATCH = 100  # frames that share a protocol and a number of retries
_BATCHES_A_RUN = 20


def random_profile(random: np.random.Generator) -> Profile:
    """Any field, any t up to 24, shortened or not, any formats, and any kind of node."""
    m = int(random.integers(3, 11))
    parity = int(random.choice([bits for bits, t in correctable_errors(m).items() if t <= 24]))
    n = 2**m - 1 if random.random() < 0.5 else int(random.integers(parity + 1, 2**m))
    choices = {"decoder": DECODERS, "check": list(CRCS), "reliability": ("uplink", "all-links")}
    choices |= {"adc_rounding": ADC_ROUNDINGS, "rounding": ROUNDINGS, "overflow": OVERFLOWS}
    settings = {key: str(random.choice(options)) for key, options in choices.items()}
    ranges = {"adc_bits": (2, 12), "llr_bits": (3, 16), "lut_max_db": (0, 30), "lut_min_db": (-30, 0)}
    settings |= {key: int(random.integers(low, high + 1)) for key, (low, high) in ranges.items()}
    if random.random() < 0.4:
        settings |= {
            "llr_fraction_bits": random.integers(-4, 16),
            "adc_full_scale": 10 ** random.uniform(-2, 3),
        }
    if CRCS[settings["check"]].width < n - parity and random.random() < 0.6:
        settings["framing"] = "packet"
    if "framing" in settings:
        settings["relays"] = int(random.choice([1, 1, 2, 3, MAX_RELAYS]))
        settings["adc_bits"] = int(random.choice([1, settings["adc_bits"], settings["adc_bits"]]))
        counts = range(MAX_ERASURES + 1)
        allowed = [p for p in counts if search_odds(n, n - parity, settings["check"], p) <= MOST_SEARCH_ODDS]
        settings["erasures"] = int(random.choice([0, max(allowed), random.choice(allowed)]))
    if random.random() < 0.6 and settings["adc_bits"] > 1 and not settings.get("erasures"):
        settings["chase"] = int(random.integers(1, MAX_CHASE + 1))
    return profile_of(
        Scenario(code=f"bch:{n},{n - parity}", reliability_scale=random.uniform(0, 3), **settings)
    )


class Exchanges:
    """Makes batches as the driver's records, with the records that the model gives back."""

    def __init__(self, profile: Profile, random: np.random.Generator) -> None:
        self.profile, self.random, self.node = profile, random, FixedModel(profile)
        self.outcomes: Counter[str] = Counter()

    def requests(self, protocol: str, retries: int) -> tuple[RelayRequest, ReceiveRequest]:
        random, node, profile = self.random, self.node, self.profile
        payloads = [pack(random.random((_BATCH, profile.payload_bits)) < 0.5) for _ in range(2)]
        own = payloads[1].copy()
        own[::2, -1] |= (1 << -profile.payload_bits % 8) - 1  # padding that is set
        if profile.packets:
            tags = random.integers(2**32, size=(2, _BATCH), dtype=np.uint32)
            words = [
                node.codec.encode(node.packets.append_crc(*pair)) for pair in zip(payloads, tags, strict=True)
            ]
            heard = [self._heard_flags(count) for count in (2, 1 + profile.relays)]
            relays = [
                PacketRelayInput(protocol, *map(self._heard, words), *tags, flags)
                for flags in (heard[0], *(self._heard_flags(2) for _ in range(1, profile.relays)))
            ]
            direct, *relayed = map(self._heard, [words[0], *(node.relay(one).codeword for one in relays)])
            known = tags[0], own, tags[1], heard[1]
            return relays[0], PacketReceiveInput(protocol, retries, direct, tuple(relayed), *known)

        words, crcs = list(map(node.codec.encode, payloads)), list(map(node.check.crc, payloads))
        at_relay = RelayInput(protocol, *map(self._heard, words), *crcs)
        relayed = node.relay(at_relay)
        # Some headers are not what the relay made, and some links run off the tables.
        sent, indicator, odd_crc = random.random((3, _BATCH)) < 0.03
        made = relayed.header
        header = RelayHeader(made.sent ^ sent, made.indicator ^ indicator, made.crc ^ odd_crc)
        links = random.integers(-3, profile.lut_entries + 3, (_BATCH, 4)).astype(np.int16)
        links[::2] = links[::2] // 8 + profile.lut_entries * 5 // 8
        links[1::25] = random.integers(-(2**15), 2**15, (_BATCH // 25, 4))
        samples = self._heard(words[0]), (self._heard(relayed.codeword),)
        return at_relay, ReceiveInput(protocol, retries, *samples, crcs[0], header, own, links)

    def batch(self) -> tuple[np.ndarray, np.ndarray]:
        protocol = int(self.random.choice(len(FIRMWARE_PROTOCOLS), p=[0.05, 0.1, 0.1, 0.4, 0.35]))
        retries = int(self.random.integers(len(RETRY_QUARTERS)))
        at_relay, request = self.requests(FIRMWARE_PROTOCOLS[protocol], retries)
        relayed, received = self.node.relay(at_relay), self.node.receive(request)
        self._count(received)
        if isinstance(request, PacketReceiveInput):
            known = at_relay.first_tag, at_relay.second_tag, at_relay.heard | request.heard << 2, 0, 0, 0
            links, own = np.zeros((_BATCH, 4), np.int16), request.own_payload
        else:
            header, links, own = request.header, request.links, request.own_message
            known = at_relay.first_crc, at_relay.second_crc, 0, header.sent, header.indicator, header.crc
        sample_type = np.int8 if self.profile.adc_bits <= 8 else np.int16
        words = at_relay.first, at_relay.second, request.direct, *request.relayed
        made = relayed.header
        replies = _numbers(
            made.sent, made.indicator, made.crc, received.status, received.case, received.decodes
        )
        return (
            _records(
                _numbers(protocol, retries, *known), links, own, *(w.astype(sample_type) for w in words)
            ),
            _records(replies, relayed.codeword, received.message),
        )

    def _heard_flags(self, words: int) -> np.ndarray:
        some = self.random.integers(2**words, size=_BATCH)
        return np.where(self.random.random(_BATCH) < 0.25, some, 2**words - 1)

    def _count(self, received: ReceiveOutput) -> None:
        for status, case in zip(received.status, received.case, strict=True):
            self.outcomes[f"{Status(status).name}, case {Case(case).name}"] += 1

    def _heard(self, words: np.ndarray) -> np.ndarray:
        """Each frame has about t errors, which are mostly weak; one in sixteen is noise alone."""
        random, code, top = self.random, self.profile.code, self.profile.adc_max
        wrong = (
            random.random((_BATCH, code.n))
            < random.uniform(0, 2 * code.t + 3 + self.profile.erasures, (_BATCH, 1)) / code.n
        )
        wrong[::16] = random.random(wrong[::16].shape) < 0.5
        if self.profile.bits_only:
            # Some words differ from the true one in about n/4 bits, and half have their padding set.
            wrong[1::16] = random.random(wrong[1::16].shape) < 0.25
            bits = unpack(words, code.n) ^ wrong
            return np.where(random.random((_BATCH, 1)) < 0.5, pack(bits), ~pack(bits ^ 1))
        scale = (top + 1) * random.choice([0.02, 0.3, 1, 3], (_BATCH, 1))
        scale = scale * np.where(wrong, random.choice([0.3, 0.3, 0.02], (_BATCH, 1)), 1)
        sizes = np.minimum(random.random((_BATCH, code.n)) * scale, top).astype(np.int16)
        return np.where(unpack(words, code.n) ^ wrong, ~sizes, sizes)


def _numbers(*columns: object) -> np.ndarray:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.uint32)


def _records(*blocks: np.ndarray) -> np.ndarray:
    return np.hstack([np.ascontiguousarray(block).view(np.uint8) for block in blocks])


def build_driver(profile: Profile, folder: Path, options: Sequence[str] = ("-O1", *SANITIZERS)) -> Path:
    sources = [*write_core(folder, profile), DRIVER]
    run_tool(["gcc", *STRICT, *options, "-I.", *sources, "-o", "driver"], folder)
    return folder / "driver"


def mismatches(driver: Path, exchanges: Exchanges, count: int) -> int:
    """How many of `count` exchanges, rounded up to whole batches, the driver answers differently."""
    batches, differing = -(-count // _BATCH), 0
    for start in range(0, batches, _BATCHES_A_RUN):
        made = [exchanges.batch() for _ in range(min(_BATCHES_A_RUN, batches - start))]
        requests, expected = map(np.vstack, zip(*made, strict=True))
        done = subprocess.run([driver], input=requests.tobytes(), stdout=subprocess.PIPE, check=True)
        got = np.frombuffer(done.stdout, np.uint8).reshape(expected.shape)
        differing += int((got != expected).any(axis=1).sum())
    return differing

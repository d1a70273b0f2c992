"""The exchanges that a board makes for itself in a soak. `twr_soak.c` makes the same, bit for bit."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from fixedpoint.stage_model import stage_inputs
from fixedpoint.tables import snr_index
from reference.arrays import Integers, Numbers, Packed, leading_bits, pack, packed_size, unpack
from reference.channel.links import Link
from reference.codes.check import scrambled
from reference.codes.crc import CRCS
from reference.node.interface import RELAYED_WORDS, receive_request, relay_request, values_in

_FULL_SCALE, _MEAN_BYTE_SUM = 2**20, 510
_GOLDEN = 0x9E3779B9
_PATTERN_NONE, _PATTERN_ZEROS, _PATTERN_ONES, _PATTERN_OTHERS = range(4)
# An unusual link has these times as many wrong bits as make a decoder fail, and misses this share of packets.
_UNUSUAL_ERRORS = (1 / 32, 1 / 4, 1 / 2, 1, 2)
_UNUSUAL_MISSES = (0, 0, 0.4)


class SoakLink(NamedTuple):
    level: int  # of a symbol, in 2^-12 of the ADC's full scale
    noise: int  # of one step of the sum of four random bytes, in 2^-20 of it
    missed: int  # of 256 packets
    snr_index: int


class SoakBatch(NamedTuple):
    seed: int
    frames: int
    protocol: str
    retries: int
    links: tuple[SoakLink, ...]
    unusual: bool = False  # see twr_soak.h


def soak_link(profile: Profile, amplitude: float, missed_share: float = 0.0) -> SoakLink:
    """A sum of four bytes has a lighter tail than a Gaussian, so it is widened until as many signs are wrong.

    Below 1/24 its tail is x^4 / 24, where x counts 256 steps from its end.
    """
    error_rate = math.erfc(amplitude) / 2
    step = math.sqrt(1.5) / 256 if error_rate > 1 / 24 else amplitude / 256 / (2 - (24 * error_rate) ** 0.25)
    sizes = np.array([amplitude / 256, step]) * _FULL_SCALE / profile.adc_full_scale
    level, noise = (int(size) for size in sizes / max(sizes.max() / 0xFFFF, 1))
    index = snr_index(profile, np.array([amplitude]), None)[0]
    return SoakLink(level, noise, min(round(256 * missed_share), 255), int(index))


def unusual_link(profile: Profile, rng: np.random.Generator) -> SoakLink:
    """Anything from clean to hopeless, so that every path of a node is taken, and by each relay."""
    error_rate = min(rng.choice(_UNUSUAL_ERRORS) * (profile.code.t + 1) / profile.code.n, 0.4)
    amplitude = -NormalDist().inv_cdf(error_rate) / math.sqrt(2)
    return soak_link(profile, amplitude, rng.choice(_UNUSUAL_MISSES))


class SoakExchanges:
    """A batch, run on the model. `calls` has each stage that the board called, with its inputs."""

    def __init__(self, profile: Profile, batch: SoakBatch) -> None:
        self._profile, self._batch, self._node = profile, batch, FixedModel(profile)
        self.calls: list[tuple[str, dict[str, Numbers]]] = []
        self._outputs: list[Numbers] = []
        sources = 2 * (packed_size(profile.payload_bits) + profile.packets + batch.unusual)
        draws = sources + (1 + 3 * profile.relays) * (1 + profile.code.n)
        self._counters = (batch.seed + np.arange(batch.frames) * draws * _GOLDEN).astype(np.uint32)
        self._exchange()

    def digests(self) -> Integers:
        digest = np.full(self._batch.frames, 0x811C9DC5, np.uint32)
        for column in np.column_stack(self._outputs).astype(np.uint32).T:
            digest = (digest ^ column) * np.uint32(0x01000193)
        return (digest ^ digest >> 16).astype(np.uint16)

    def _exchange(self) -> None:
        profile, batch, node = self._profile, self._batch, self._node
        theirs, first, first_check = self._source(0, np.zeros(1, np.uint8))
        own, second, second_check = self._source(1, theirs)
        given: dict[str, Any] = {"protocol": batch.protocol, "retries": batch.retries}
        check = "tag" if profile.packets else "crc"
        given |= dict.fromkeys((f"first_{check}", f"source_{check}"), first_check)
        given |= dict.fromkeys((f"second_{check}", f"own_{check}"), second_check)
        given |= dict.fromkeys(("own_payload", "own_message"), own)
        given["links"] = np.tile(
            np.array([link.snr_index for link in batch.links], np.int16), (batch.frames, 1)
        )
        heard = np.zeros(batch.frames, np.uint8)
        for relay, name in enumerate(RELAYED_WORDS[: profile.relays]):
            given["first"], heard_first = self._hear(Link.UPLINK1, first)
            given["second"], heard_second = self._hear(Link.UPLINK2, second)
            request = relay_request(given | {"heard": heard_first | heard_second << 1})
            sent = values_in(node.relay(request))
            self.calls.append(stage_inputs(profile, request))
            self._outputs += [sent["codeword"], sent["sent"], sent["indicator"]]
            self._outputs += [] if profile.packets else [sent["relay_crc"]]
            given[name], heard_relay = self._hear(Link.DOWNLINK, sent["codeword"], sent["sent"][:, None])
            heard |= heard_relay << 1 + relay
        given["direct"], heard_direct = self._hear(Link.DIRECT, first)
        words = receive_request(sent | given | {"heard": heard | heard_direct})
        received = node.receive(words)
        self.calls.append(stage_inputs(profile, words))
        self._outputs += [received.message, received.status, received.case, received.decodes]

    def _source(self, number: int, others: Packed) -> tuple[Packed, Packed, Integers]:
        """A source's payload or message, its codeword, and its tag or CRC."""
        profile, node = self._profile, self._node
        choice = self._random(1) if self._batch.unusual else np.zeros((self._batch.frames, 1), np.uint32)
        message = data = self._data(choice, others)
        is_spoiled = (choice >> 3 & 3) == 3
        spoiled_bit = choice >> 16 & (CRCS[profile.check].width - 1)
        if profile.packets:
            check: Integers = self._random(1)[:, 0] << 1 | number
            is_flipped = is_spoiled & (np.arange(profile.code.k) == profile.payload_bits + spoiled_bit)
            message = node.packets.append_crc(data, check) ^ pack(is_flipped)
            self.calls.append(("packet_encode", {"payload": data, "tag": check}))
            self.calls.append(("encode", {"message": message}))
        else:
            check = node.check.crc(data) ^ (is_spoiled.astype(np.uint32) << spoiled_bit)[:, 0]
            self.calls += [("crc", {"message": data}), ("encode", {"message": data})]
        self._outputs += [codeword := node.codec.encode(message), check]
        return data, codeword, check

    def _data(self, choice: Integers, others: Packed) -> Packed:
        """Random bytes, the first of which may follow the pattern that the bits of `choice` select."""
        size = packed_size(self._profile.payload_bits)
        pattern = choice & 3
        is_all_patterned = choice >> 2 & 1
        some_bytes = (choice >> 8 & 0xFF) * size >> 8
        patterned_bytes = np.where(is_all_patterned, size, some_bytes)
        patterned = np.select([pattern == _PATTERN_ONES, pattern == _PATTERN_OTHERS], [np.uint8(255), others])
        is_random = (pattern == _PATTERN_NONE) | (np.arange(size) >= patterned_bytes)
        data = np.where(is_random, self._random(size), patterned).astype(np.uint8)
        return leading_bits(data, self._profile.payload_bits)

    def _hear(self, name: Link, codewords: Packed, sent: Any = True) -> tuple[Numbers, Integers]:
        """The samples, and 1 where the radio reports a packet."""
        profile, link = self._profile, self._batch.links[name]
        is_missed = (self._random(1) & 0xFF) < link.missed
        # A silent relay gives no packet of bits, but it does give samples of noise.
        is_heard = ~is_missed & sent if profile.bits_only else ~(is_missed & self._batch.unusual)
        sums = (
            self._random(profile.code.n).view(np.uint8).reshape(len(codewords), -1, 4).sum(2, dtype=np.int32)
        )
        values = 256 * link.level * sent + (sums - _MEAN_BYTE_SUM) * link.noise
        values ^= -unpack(codewords, profile.code.n).astype(np.int32)  # a one mirrors the ADC's codes
        samples = np.clip(values, -_FULL_SCALE, _FULL_SCALE - 1) >> 21 - profile.adc_bits
        word = pack(values < 0) if profile.bits_only else samples.astype(np.int16)
        return word, is_heard[:, 0].astype(np.uint8)

    def _random(self, count: int) -> Integers:
        """Each exchange's next numbers: a Weyl sequence through MurmurHash3's finaliser."""
        x = self._counters[:, None] + np.arange(1, count + 1, dtype=np.uint32) * np.uint32(_GOLDEN)
        self._counters = x[:, -1]
        return scrambled(x)

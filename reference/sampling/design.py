"""The few values that the simulator needs of a scenario."""

import math
from dataclasses import dataclass, replace

from reference.channel.channel import Channel
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.codes.code import Code
from reference.codes.crc import noise_odds
from reference.errors import InputError
from reference.node.framings import Framing
from reference.node.protocols import PROTOCOLS, Protocol
from reference.sampling.reading import FLOAT_READING, Reading

_BATCH_SAMPLES = 2**21  # in memory at once, over all links


@dataclass(frozen=True)
class ExchangeSetup:
    """Who sends what in an exchange, and what the nodes try with it."""

    framing: Framing
    protocol_names: tuple[str, ...]
    relays: int
    one_way: bool
    retries: int
    chase: int
    erasures: int
    reliability: str
    snr_error_db: float

    @property
    def code(self) -> Code:
        return self.framing.code

    @property
    def protocols(self) -> list[Protocol]:
        return [PROTOCOLS[name] for name in self.protocol_names]

    @property
    def relay_links(self) -> list[Link]:
        """The links of one relay that these protocols use."""
        if not any(protocol.relays for protocol in self.protocols):
            return []
        return [Link.UPLINK1, Link.DOWNLINK] if self.one_way else [Link.UPLINK1, Link.UPLINK2, Link.DOWNLINK]

    @property
    def noise_odds(self) -> float:
        return noise_odds(self.code.n, self.code.k, self.framing.check, self.chase, self.erasures)

    @property
    def batch_frames(self) -> int:
        links = len(Link) if self.relay_links else 1
        return _BATCH_SAMPLES // links // self.relays // self.code.n


@dataclass(frozen=True)
class SamplingDesign:
    """All that the sampler's plans depend on."""

    exchange: ExchangeSetup
    channel: Channel  # at a symbol energy of 1
    sampler: str
    models: tuple[str, ...]  # `float`, a user's `custom` node, and fixed-point ones under any other name
    reading: Reading = FLOAT_READING
    plain_share: float = 0.0  # unconditioned frames that go along with the rare sampler's, at weight 0

    def channel_at(self, ebn0_db: float) -> Channel:
        rate = self.exchange.framing.payload_bits / self.exchange.code.n
        channel = self.channel.at(math.sqrt(rate * 10 ** (ebn0_db / 10)))
        return self._as_read(channel) if isinstance(channel, GaussianChannel) else channel

    def gaussian_channel_at(self, ebn0_db: float) -> GaussianChannel:
        channel = self.channel_at(ebn0_db)
        if not isinstance(channel, GaussianChannel):
            raise InputError("this channel has no Gaussian noise, which --sampler rare, pnc and anc need")
        return channel

    def notes(self) -> list[str]:
        """What its results assume."""
        return [*self.channel.notes(self.exchange.relays), *self.reading.notes(self.channel)]

    def float_alone(self) -> "SamplingDesign":
        return replace(self, models=("float",), reading=FLOAT_READING)

    def _as_read(self, channel: GaussianChannel) -> GaussianChannel:
        exchange, code = self.exchange, self.exchange.code
        # A user's own node may rank its samples in another way.
        positions = 0 if "custom" in self.models else exchange.chase or exchange.erasures
        # An erasure search allows two errors past the weakest positions, whatever the code corrects.
        t = min(code.t, 2) if exchange.erasures else code.t
        return self.reading.channel_for(channel, positions, t)

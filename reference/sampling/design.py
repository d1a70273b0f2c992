"""The few values that the simulator needs of a scenario."""

import math
from dataclasses import dataclass, replace

from reference.channel.channel import Channel
from reference.channel.chase import Chase
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.channel.receiver import IDEAL_RECEIVER
from reference.codes.code import Code
from reference.codes.crc import noise_odds
from reference.errors import InputError
from reference.node.framings import Framing
from reference.node.protocols import PROTOCOLS, Protocol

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
class Reading:
    """How far the worst of a run's nodes may misread a sample. The defaults are a float node's."""

    margin: float = 0.0  # a sample of the right sign that is nearer to zero than this may become a wrong bit
    magnitude_error: float = 0.0
    ceiling: float = math.inf  # the largest magnitude that it can tell from others
    bits_only: bool = False  # it reads no magnitudes at all


@dataclass(frozen=True)
class SamplingDesign:
    """All that the sampler's plans depend on."""

    exchange: ExchangeSetup
    channel: Channel  # at a symbol energy of 1
    sampler: str
    models: tuple[str, ...]  # `float`, a user's `custom` node, and fixed-point ones under any other name
    reading: Reading = Reading()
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
        of_receiver = self.channel.receiver_notes() if self.reading.bits_only else []
        return [*self.channel.notes(self.exchange.relays), *of_receiver]

    def float_alone(self) -> "SamplingDesign":
        return replace(self, models=("float",), reading=Reading())

    def _as_read(self, channel: GaussianChannel) -> GaussianChannel:
        """The channel on which a link is good only if every node is sure to decode it."""
        exchange, reading, code = self.exchange, self.reading, self.exchange.code
        channel = replace(channel, margin=reading.margin)
        if channel.receiver != IDEAL_RECEIVER and not reading.bits_only:
            channel = replace(channel, conditions_of_float=True)
        positions = exchange.chase or exchange.erasures
        # A user's own node may rank its samples in another way.
        if "custom" in self.models or reading.bits_only or not 0 < positions < code.n - code.t:
            return channel
        # Where any error may read as large as a clipped sample, a search is sure of nothing.
        if reading.margin + reading.magnitude_error >= reading.ceiling:
            return channel
        # An erasure search allows two errors past the weakest positions, whatever the code corrects.
        t = min(code.t, 2) if exchange.erasures else code.t
        return channel.searched(Chase(positions, reading.magnitude_error, reading.ceiling), t)

"""What is measured: a scenario, the nodes that meet its noise, and how the frames are cut into chunks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from reference.channel.chase import Chase
from reference.channel.draws import Channel
from reference.channel.links import Link
from reference.channel.logged import LoggedChannel, LoggedPackets
from reference.errors import InputError
from reference.node.logic import Node
from twrelay.nodes.custom import CustomNode
from twrelay.nodes.models import float_model_of
from twrelay.sampling.link_log import LinkLog, read_link_logs
from twrelay.settings.effects import Affects
from twrelay.settings.scenario import (
    EFFECTS,
    Scenario,
    code_of,
    default_of,
    frame_limit,
    keys_affecting,
    link_amplitudes,
    profile_of,
    protocols_of,
    sampler_of,
)

# An amplitude at which no bit is ever wrong: in one-way relaying it stands for the link from S2.
PERFECT_LINK = 1e3
BATCH_SAMPLES = 2**21  # in memory at once, over all links
_FIRST_CHUNK_SAMPLES = 2**18  # of one link
# The run format names these at their defaults too. It leaves out any other that has its default, so that
# a new setting does not change a stored run's hash.
_ALWAYS_NAMED = {"check", "reliability", "reliability_scale", "retries", "one_way", "seed"}
_ALWAYS_NAMED |= {"h", "h1", "h2", "relay_power", "fading", "snr_error_db", "dc_offset"}


@dataclass(frozen=True)
class Chunk:
    """The unit of work and of storage. With the experiment, it fixes every random number."""

    ebn0_db: float
    index: int
    frames: int
    part: str = ""  # names a further series of chunks at the same SNR, such as a board's
    # Of the frames, for each stratum, in place of the plan's. They follow from the experiment and the SNR.
    shares: tuple[float, ...] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Experiment:
    scenario: Scenario
    models: tuple[str, ...]  # of float, fixed, custom and board; a subclass supplies the board's node
    plain_share: float = 0.0  # unconditioned frames that go along with the rare sampler's, at weight 0
    first_chunk_frames: int | None = None
    most_chunk_frames: int | None = None
    custom: CustomNode | None = field(default=None, kw_only=True)  # a user's own node

    def __post_init__(self) -> None:
        if self.scenario.link_log and ("float" in self.models or not self.bits_only):
            raise InputError(
                "--link-log holds no samples for a float node; use `twrelay simulate` with the fixed model"
            )
        for protocol in protocols_of(self.scenario):
            if self.custom and protocol.two_slots:
                raise InputError(
                    f"{protocol.name} has nodes of its own, so it cannot run on yours; run it apart"
                )

    def nodes(self) -> dict[str, Node]:
        """The nodes for one chunk, by model."""
        scenario = self.scenario
        nodes: dict[str, Node] = {}
        if "float" in self.models:
            nodes["float"] = float_model_of(scenario)
        if "fixed" in self.models:
            nodes["fixed"] = FixedModel(self.profiles()[0], scenario.dc_offset, scenario.gain_db)
        if self.custom:
            nodes["custom"] = self.custom.build()
        return nodes

    @property
    def simulated(self) -> tuple[str, ...]:
        """The models that run in the chunks of `chunks()`."""
        return self.models

    def protocols_of(self, model: str) -> Sequence[str]:
        """Those that its node plays."""
        return [protocol.name for protocol in protocols_of(self.scenario) if not protocol.two_slots]

    def profiles(self) -> list[Profile]:
        """The profiles of the fixed-point nodes."""
        if set(self.models) <= {"float", "custom"}:
            return [self.custom.profile] if self.custom and self.custom.profile else []
        return [profile_of(self.scenario, allow_ideal=self.models == ("fixed",))]

    @property
    def bits_only(self) -> bool:
        """Whether any of the nodes is."""
        return any(profile.bits_only for profile in self.profiles())

    @property
    def sampler(self) -> str:
        return sampler_of(self.scenario)

    @cached_property
    def link_logs(self) -> list[tuple[LinkLog, LoggedPackets]]:
        """Read once, and pickled with the rest: a worker needs no file, and never sees a later edit."""
        names = self.scenario.link_log
        return read_link_logs(names, code_of(self.scenario).n) if names else []

    @property
    def batch_frames(self) -> int:
        links = len(Link) if any(protocol.relays for protocol in protocols_of(self.scenario)) else 1
        return BATCH_SAMPLES // links // self.scenario.relays // code_of(self.scenario).n

    def channel(self, ebn0_db: float) -> Channel:
        scenario, code = self.scenario, code_of(self.scenario)
        if logs := [packets for _, packets in self.link_logs]:
            for_links = (*logs, logs[-1]) if logs[1:] else tuple(logs * len(Link))
            return LoggedChannel(code.n, code.t, (1.0,) * len(Link), logs=for_links)
        rician_k = None if scenario.fading == "none" else float(scenario.fading.partition(":")[2] or 0)
        margin = max((error_margin(profile, scenario) for profile in self.profiles()), default=0.0)
        chase = self._chase(margin) if rician_k is None else None
        # An erasure search allows two errors past the weakest positions, whatever the code corrects.
        t = min(code.t, 2) if chase and scenario.erasures else code.t
        return Channel(code.n, t, link_amplitudes(scenario, ebn0_db), rician_k, margin, chase)

    def _chase(self, margin: float) -> Chase | None:
        """What every node is sure to correct. A user's own may rank its samples in another way."""
        scenario, code = self.scenario, code_of(self.scenario)
        positions = scenario.chase or scenario.erasures
        if self.custom or self.bits_only or not 0 < positions < code.n - code.t:
            return None
        gain, profiles = 10 ** (scenario.gain_db / 20), self.profiles()
        magnitude_error = max(
            ((one.adc_step / 2 + abs(scenario.dc_offset)) / gain for one in profiles), default=0.0
        )
        tops = ((one.adc_max + one.sample_centre) * one.adc_step / gain for one in profiles)
        ceiling = min(tops, default=math.inf)
        # Where any error may read as large as a clipped sample, Chase is sure of nothing.
        return Chase(positions, magnitude_error, ceiling) if margin + magnitude_error < ceiling else None

    def chunks(self, ebn0_db: float) -> Iterator[Chunk]:
        """Sizes double every fourth chunk: a short point ends soon, and a long one stores few rows."""
        first = self.first_chunk_frames or _FIRST_CHUNK_SAMPLES // code_of(self.scenario).n
        most = self.most_chunk_frames or 16 * first
        left = frame_limit(self.scenario)
        for index in count():
            frames = min(first << min(index // 4, 30), most, left)
            if not frames:
                return
            left -= frames
            yield Chunk(ebn0_db, index, frames)

    def identity(self) -> dict[str, Any]:
        """Everything that a chunk's counts depend on. Two experiments that agree on it can share a folder."""
        scenario, code = self.scenario, code_of(self.scenario)
        identity: dict[str, Any] = {"models": sorted(self.models)}
        if self.custom:
            identity |= {"node": self.custom.name, "node fingerprint": self.custom.fingerprint}
        for profile in (profiles := self.profiles()):
            identity |= profile.settings()
        for key in keys_affecting(~Affects.NOTHING):
            value, is_read = getattr(scenario, key), profiles or not EFFECTS[key].fixed_point_only
            if is_read and (key in _ALWAYS_NAMED or value != default_of(key)):
                identity.setdefault(key, value)
        if logs := self.link_logs:
            identity["link_log"] = "; ".join(f"{log.packets} packets, {log.sha256[:12]}" for log, _ in logs)
        return identity | {
            "code": code.name if code.even_weight else f"bch:{code.n},{code.k}",
            "field_polynomial": code.field_polynomial,
            "decoder": code.decoder,
            "protocol": sorted(scenario.protocol),
            "sampler": self.sampler,
            "plain_share": self.plain_share,
        }


def error_margin(profile: Profile, scenario: Scenario) -> float:
    """How near to zero a right-signed sample can lie and still become a wrong bit.

    A mid-tread ADC reads the half step below zero as bit 0, and an offset moves the threshold too.
    """
    at_adc = abs(scenario.dc_offset) + (profile.adc_step / 2 if profile.adc_rounding == "nearest" else 0.0)
    return float(at_adc / 10 ** (scenario.gain_db / 20))

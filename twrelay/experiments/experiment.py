"""What is measured: a scenario, the nodes that meet its noise, and how the frames are cut into chunks."""

import struct
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from reference.channel.channel import Channel
from reference.channel.receiver import IDEAL_RECEIVER
from reference.errors import InputError
from reference.node.logic import Node
from reference.sampling.counting import Player, count_stratum
from reference.sampling.design import SamplingDesign
from reference.sampling.strata import plan_of
from reference.sampling.tally import Counts
from twrelay.experiments.parts import channel_of, exchange_of, reading_of, receiver_of
from twrelay.nodes.custom import CustomNode
from twrelay.nodes.models import float_model_of
from twrelay.settings.effects import Affects
from twrelay.settings.scenario import (
    EFFECTS,
    FEWEST_RARE_FRAMES,
    Scenario,
    code_of,
    default_of,
    frame_limit,
    keys_affecting,
    profile_of,
    protocols_of,
)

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
    given_channel: Channel | None = field(default=None, kw_only=True)  # in place of the scenario's

    def __post_init__(self) -> None:
        if self.scenario.link_log and ("float" in self.models or not self.profiles()):
            raise InputError(
                "--link-log holds no samples for a float node; use `twrelay simulate` with the fixed model"
            )
        if receiver_of(self.scenario) != IDEAL_RECEIVER and not self.profiles():
            raise InputError(
                "a radio with FSK or a sync word gives no soft samples for a float node; use --model fixed"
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
        """The protocols that this model can run."""
        return [protocol.name for protocol in protocols_of(self.scenario) if not protocol.two_slots]

    def profiles(self) -> list[Profile]:
        """The profiles of the fixed-point nodes."""
        if set(self.models) <= {"float", "custom"}:
            return [self.custom.profile] if self.custom and self.custom.profile else []
        return [profile_of(self.scenario, allow_ideal=self.models == ("fixed",))]

    def players(self) -> dict[str, Player]:
        return {model: Player(node, self.protocols_of(model)) for model, node in self.nodes().items()}

    @cached_property
    def channel(self) -> Channel:
        """It is made once, and pickled with the rest: a worker needs no log file, and sees no later edit."""
        return self.given_channel or channel_of(self.scenario)

    @property
    def sampler(self) -> str:
        is_short = frame_limit(self.scenario) < FEWEST_RARE_FRAMES
        return self.scenario.sampler or ("plain" if is_short else self.channel.default_sampler)

    @cached_property
    def design(self) -> SamplingDesign:
        exchange, reading = exchange_of(self.scenario), reading_of(self.scenario, self.profiles())
        return SamplingDesign(exchange, self.channel, self.sampler, self.models, reading, self.plain_share)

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
        in_effect = vars(scenario) | asdict(self.channel.receiver)
        for key in keys_affecting(~Affects.NOTHING):
            value, is_read = in_effect[key], profiles or not EFFECTS[key].fixed_point_only
            if is_read and (key in _ALWAYS_NAMED or value != default_of(key)):
                identity.setdefault(key, value)
        identity |= self.channel.identity()
        return identity | {
            "code": code.name if code.even_weight else f"bch:{code.n},{code.k}",
            "field_polynomial": code.field_polynomial,
            "decoder": code.decoder,
            "protocol": sorted(scenario.protocol),
            "sampler": self.sampler,
            "plain_share": self.plain_share,
        }


def run_chunk(experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool] = lambda: False) -> Counts:
    """A pure function of its first two arguments. A cancelled chunk's counts are of no use."""
    design, players, rng = experiment.design, experiment.players(), rng_of(experiment, chunk)
    plan = plan_of(design, chunk.ebn0_db)
    return [
        count_stratum(design.exchange, players, stratum, frames, rng, cancelled)
        for stratum, frames in zip(plan.strata, plan.allocate(chunk.frames, chunk.shares), strict=True)
    ]


def rng_of(experiment: Experiment, chunk: Chunk) -> np.random.Generator:
    """A stream of its own for each SNR, part and index."""
    key = (*struct.unpack("<2I", struct.pack("<d", chunk.ebn0_db)), chunk.index, *chunk.part.encode())
    return np.random.default_rng(np.random.SeedSequence(experiment.scenario.seed, spawn_key=key))

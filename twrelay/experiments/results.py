"""What `simulate` and `compare` return. Field names are the JSON keys."""

from dataclasses import dataclass, field

from reference.channel.logged import LinkLog
from reference.sampling.point import Point
from twrelay.files.writing import JsonResult


@dataclass(frozen=True)
class Saturation:
    """Of the values that a fixed-point stage computed at one SNR, how many left its format.

    The ratio holds for ordinary traffic, under either sampler.
    """

    ebn0_db: float
    stage: str
    values: int
    saturated: int


@dataclass(frozen=True)
class Result(JsonResult):
    sampler: str
    points: list[Point]
    saturations: list[Saturation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    link_logs: list[LinkLog] = field(default_factory=list, kw_only=True)

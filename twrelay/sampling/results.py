"""What `simulate` and `compare` return. Field names are the JSON keys."""

from dataclasses import asdict, dataclass, field
from typing import Any

from reference.node.protocols import PROTOCOLS

PROTOCOL_LABELS = {name: protocol.label for name, protocol in PROTOCOLS.items()}


def model_label(model: str) -> str:
    return model if model in ("float", "board") else "fixed point"


@dataclass(frozen=True)
class Point:
    """`frames` and `errors` are raw counts: under the rare sampler, their ratio is not the BLER."""

    ebn0_db: float
    esn0_db: float
    protocol: str
    model: str
    bler: float
    ci_low: float
    ci_high: float
    frames: int
    errors: int
    omitted_bler: float  # about what the rare sampler leaves out: wrong words that pass CRC-32


@dataclass(frozen=True)
class Loss:
    """Where the sweep does not cross the target, the three figures are None and `note` says why."""

    protocol: str
    target_bler: float
    loss_db: float | None
    ci_low: float | None
    ci_high: float | None
    note: str | None


@dataclass(frozen=True)
class Saturation:
    """Of the values that a fixed-point stage computed at one SNR, how many left its format."""

    ebn0_db: float
    stage: str
    values: int
    saturated: int


@dataclass(frozen=True)
class Result:
    sampler: str
    points: list[Point]
    saturations: list[Saturation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return asdict(self)


@dataclass(frozen=True)
class Comparison(Result):
    losses: list[Loss] = field(default_factory=list)
    passed: bool = True  # every loss was measured and is within `max_loss`, or no limit was given

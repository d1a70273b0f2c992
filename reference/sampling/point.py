"""A measured BLER, and a loss read from two curves of them. Field names are the JSON keys."""

from dataclasses import dataclass
from typing import Any

from reference.node.protocols import PROTOCOLS

PROTOCOL_LABELS = {name: protocol.label for name, protocol in PROTOCOLS.items()}


def model_label(model: str) -> str:
    return model if model in ("float", "board", "custom") else "fixed point"


@dataclass(frozen=True)
class Point:
    """`frames` and `errors` are raw counts: under the rare sampler, their ratio is not the BLER.

    A point that is not `resolved` is only an upper limit, `ci_high`. Its `bler` is 0 if it saw no error, and
    `ci_high` if its estimate is under a tenth of that, as where the heaviest stratum saw none.
    """

    ebn0_db: float | Any  # None on a link log, which has no SNR
    esn0_db: float | Any
    protocol: str
    model: str
    bler: float
    ci_low: float
    ci_high: float
    frames: int
    errors: int
    omitted_bler: float  # about what the rare sampler leaves out: wrong words that pass their check
    resolved: bool = True
    undetected_bler: float | None = None  # a wrong payload is delivered; None where it was not counted
    ber: float | None = None  # of the payload bits, in the last word tried if none passed
    undetected_ci_high: float | None = None  # the upper 95% limit of `undetected_bler`
    log_ci_low: float | None = None  # on a link log: limits that allow for its length as well
    log_ci_high: float | None = None


def limits_of(point: Any) -> tuple[float, float]:
    """The interval to show, of a point or of a sweep's row."""
    if point.log_ci_high is None:
        return point.ci_low, point.ci_high
    return point.log_ci_low, point.log_ci_high


@dataclass(frozen=True)
class Loss:
    """Where the sweep does not cross the target, the three figures are None and `note` says why."""

    protocol: str
    target_bler: float
    loss_db: float | None
    ci_low: float | None
    ci_high: float | None
    note: str | None

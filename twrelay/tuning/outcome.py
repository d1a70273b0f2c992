"""What `tune` returns. Field names are the JSON keys."""

from dataclasses import dataclass, field
from typing import Any

from twrelay.files.writing import JsonResult


@dataclass(frozen=True)
class LocalLoss:
    ebn0_db: float
    gain_db: float
    protocol: str
    loss_db: float
    ci_low: float
    ci_high: float
    resolved: bool  # both BLERs behind it are measurements


@dataclass(frozen=True)
class Trial:
    """One profile, with its worst loss over the SNRs, gains and protocols, and where that lies."""

    stage: str
    adc_bits: int
    adc_full_scale: float
    llr_bits: int
    llr_fraction_bits: int
    reliability_scale: float
    lut_entries: int
    table_bytes: int
    loss_db: float
    ci_low: float
    ci_high: float
    ebn0_db: float
    protocol: str
    gain_db: float = 0.0


@dataclass(frozen=True)
class Tuning(JsonResult):
    """`choice` and `settings` are None if no profile was confirmed. `settings` are scenario keys."""

    max_loss: float
    choice: Trial | None
    settings: dict[str, Any] | None
    scenario_file: str | None
    trials: list[Trial]
    notes: list[str]
    verdict: str = ""  # what was confirmed; or why nothing was, and what to change
    losses: list[LocalLoss] = field(default_factory=list)  # of the choice, wherever it was confirmed

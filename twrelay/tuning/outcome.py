"""What `tune` returns. Field names are the JSON keys."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Trial:
    """One profile, with its worst loss over the SNRs and protocols, and where that lies."""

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


@dataclass(frozen=True)
class Tuning:
    """`choice` and `settings` are None if no profile met the limit. `settings` are scenario keys."""

    max_loss: float
    choice: Trial | None
    settings: dict[str, Any] | None
    scenario_file: str | None
    trials: list[Trial]
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return asdict(self)

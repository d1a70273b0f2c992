"""One SNR's raw counts, and the BLER and 95% interval that they give."""

import math
import sys
from collections import Counter
from dataclasses import dataclass, field

from reference.intervals import Estimate, clopper_pearson

# One counter a stratum. Keys: frames, margin_only, MODEL/PROTOCOL/WHAT, and MODEL/NAME for a node's own.
Counts = list[Counter[str]]

UNDETAILED = "undetailed_frames"  # read from a version 1 folder, which has no bit or undetected errors


@dataclass
class Tally:
    """Counts merge by addition. `weights` and `omitted` are the plan's, for each protocol."""

    ebn0_db: float
    weights: dict[str, list[float]]
    omitted: dict[str, float]
    counts: Counts = field(default_factory=list)

    def add(self, counts: Counts) -> None:
        self.counts = self.counts or [Counter() for _ in counts]
        for total, more in zip(self.counts, counts, strict=True):
            total.update(more)

    def total(self, key: str) -> int:
        """A count over all strata, unweighted."""
        return sum(counter[key] for counter in self.counts)

    def weighted_total(self, key: str) -> float:
        """A fixed-point node's own count, in an ordinary exchange. A margin's strata contain the others."""
        margin = self.total("margin_only")
        return math.fsum(
            max(weights) * counter[key] / max(counter["frames"], 1)
            for counter, *weights in zip(self.counts, *self.weights.values(), strict=True)
            if counter["margin_only"] or not margin
        )

    def estimate(self, model: str, protocol: str, *, distrusted: bool = False) -> Estimate:
        """The upper limit allows for what lies outside the strata too.

        The strata do not measure a user's node that lost a frame outside them, here or, if it is
        `distrusted`, at another SNR. The plain frames, which come last, then give a limit.
        """
        bler, low, high = self.estimate_in_strata(model, protocol)
        high += self.omitted[protocol]
        if model == "custom" and (distrusted or self.breaks_strata(protocol)):
            plain = self.counts[-1]
            outside = clopper_pearson(plain[f"custom/{protocol}/unforeseen"], plain["frames"])
            bler, low, high = min(bler + outside.bler, 1.0), 0.0, high + outside.ci_high
        return Estimate(bler, low, min(high, 1.0))

    def estimate_in_strata(self, model: str, protocol: str, what: str = "errors") -> Estimate:
        """Exact limits for each stratum, joined by Zou and Donner's method of variance estimates recovery."""
        bler, below, above = 0.0, 0.0, 0.0
        for weight, counter in self._strata_of(model, protocol):
            rate, low, high = clopper_pearson(counter[f"{model}/{protocol}/{what}"], counter["frames"])
            bler += weight * rate
            below = math.hypot(below, weight * (rate - low))
            above = math.hypot(above, weight * (high - rate))
        # Weights underflow at very high SNR, but the BLER is never known to be 0.
        high = max(bler + above, sys.float_info.min)
        return Estimate(min(bler, 1.0), min(max(bler - below, 0.0), 1.0), min(high, 1.0))

    def breaks_strata(self, protocol: str) -> bool:
        """Whether a user's node lost a frame that lies in no stratum."""
        return self.total(f"custom/{protocol}/unforeseen") > 0

    def mean(self, model: str, protocol: str, what: str) -> float | None:
        """Of `undetected` or `bit_errors`, in an ordinary exchange. None if a frame did not count it."""
        frames = f"board/{protocol}/frames" if model == "board" else "frames"
        if self.total(UNDETAILED) or not self.total(frames):
            return None
        return math.fsum(
            weight * counter[f"{model}/{protocol}/{what}"] / max(counter[frames], 1)
            for weight, counter in self._strata_of(model, protocol)
        )

    def _strata_of(self, model: str, protocol: str) -> list[tuple[float, Counter[str]]]:
        return [
            (weight, counter)
            for weight, counter in zip(self.weights[protocol], self.counts, strict=True)
            if weight and not (counter["margin_only"] and model.startswith("float"))
        ]

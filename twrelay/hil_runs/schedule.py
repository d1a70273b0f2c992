"""How many frames a board must run for a precision, and from which strata."""

import math

import numpy as np

from reference.channel.draws import Condition
from reference.channel.links import Link
from reference.node.protocols import PROTOCOLS
from reference.sampling.strata import Stratum, with_t_errors
from reference.sampling.tally import Tally
from reference.sampling.two_phase import UNSEEN_COUNT, estimate_in_strata
from twrelay.experiments.experiment import Experiment

CHUNK_FRAMES = 64  # of (127,113), these take 4 s at 115200 baud, and a failure loses at most a chunk
MODEL_PRECISION_SHARE = 1 / 3  # the models then run about 80 frames for each of the board's
_MOST_OVERRUN = 10  # a board with twice the model's BLER needs about three times the planned frames


def board_frames(tally: Tally | None, protocol: str) -> int:
    return tally.total(f"board/{protocol}/frames") if tally else 0


def planned_frames(tally: Tally, protocol: str, precision: float, plain_share: float) -> int:
    """For a board that equals the model: enough that differences which were not seen fit the interval."""
    model = tally.estimate("fixed", protocol)
    level = model.bler if model.resolved else model.ci_high
    room = precision * math.sqrt(1 - MODEL_PRECISION_SHARE**2)
    frames = UNSEEN_COUNT * (sum(tally.weights[protocol]) / level) / room / (1 - plain_share)
    return CHUNK_FRAMES * max(math.ceil(frames / CHUNK_FRAMES), 1)


def is_finished(tally: Tally, protocol: str, precision: float, planned: int) -> bool:
    """Where the model's own interval is too wide, more frames on a board that equals it gain nothing."""
    tried = board_frames(tally, protocol)
    differs = tally.total(f"board/{protocol}/lost_alone") + tally.total(f"board/{protocol}/saved")
    can_narrow = differs or tally.estimate("fixed", protocol).relative_half_width < precision / 2
    if tried >= planned * (_MOST_OVERRUN if can_narrow else 1):
        return True
    return tried > 0 and estimate_in_strata(tally, protocol).relative_half_width <= precision


def next_sizes(tally: Tally, protocol: str, frames: int, plain_share: float) -> list[int]:
    """Each frame goes to the stratum in which one stands for most: an unseen difference weighs that much."""
    weights = np.array(tally.weights[protocol])
    shares = (1 - plain_share) * weights / (weights.sum() or 1.0)
    shares[-1] += plain_share
    tried = np.array([counter[f"board/{protocol}/frames"] for counter in tally.counts])
    sizes = np.zeros_like(tried)
    for _ in range(frames):
        sizes[np.argmax(shares / np.maximum(tried + sizes, 1e-300))] += 1
    return [int(size) for size in sizes]


def strata_outside(experiment: Experiment, ebn0_db: float, protocol: str) -> list[Stratum]:
    """Frames that the rare sampler takes as safe, with as many errors as that allows.

    At high SNR, plain frames would hardly ever make a decoder work.
    """
    noisy = with_t_errors(experiment.design.gaussian_channel_at(ebn0_db))
    kinds = (
        [Condition.GOOD, Condition.BAD] if PROTOCOLS[protocol].saved_by_good_relay_links else [Condition.GOOD]
    )
    return [
        Stratum(noisy, tuple(direct if link == Link.DIRECT else Condition.GOOD for link in Link), 0.0, {})
        for direct in kinds
    ]

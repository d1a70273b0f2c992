"""The paper's reliability values. A link's amplitude is h sqrt(E), against noise of variance 1/2."""

import numpy as np
from scipy.special import log_ndtr

from reference.arrays import Reals


def log_error_rate(amplitude: Reals | float) -> Reals:
    """log p, where p = Q(sqrt(2) amplitude) is the raw bit error rate. Finite at any SNR."""
    return np.asarray(log_ndtr(-np.sqrt(2.0) * amplitude))


def log_odds(amplitude: Reals | float) -> Reals:
    """log((1 - p) / p). L is this, at the weakest link that the rule looks at."""
    return log_error_rate(-amplitude) - log_error_rate(amplitude)


def log_odds_of_both(first: Reals, second: Reals) -> Reals:
    """L⁻: the log odds that a bit crosses both uplinks unharmed.

    The paper's formula turns negative once (1-p1)(1-p2) < 1/2, which would trust the opposite of
    the relayed bit. It stops at 0 here.
    """
    first_right = log_error_rate(-first)
    either_wrong = np.logaddexp(log_error_rate(first), first_right + log_error_rate(second))
    return np.asarray(np.maximum(first_right + log_error_rate(-second) - either_wrong, 0.0))

"""One-bit quantisation: from signed values to packed bits, in either model."""

import numpy as np

from reference.arrays import Numbers, Packed, pack


def quantise(samples: Numbers) -> Packed:
    """A negative sample is bit 1. Zero is bit 0."""
    return pack(np.less(samples, 0))


def decide(combined: Numbers, direct_bits: Packed) -> Packed:
    """The sign of each combined LLR. A tie goes to the direct link's own bit, which favours neither value."""
    return quantise(combined) | (pack(np.equal(combined, 0)) & direct_bits)

"""Stimuli for the stages between samples and bits."""

from itertools import permutations, product

import numpy as np

from fixedpoint.formats import ADC_FINE_BITS
from fixedpoint.tables import GAIN_MAX, tables_of
from fixedpoint.vectors.stimuli import Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from reference.node.protocols import MAX_RETRIES

_MOST_SWEPT_SAMPLES = 40_000  # so a long code with a fine table gets only some of its thresholds


def adc(builder: CaseBuilder) -> Stimuli:
    step, top = 2**ADC_FINE_BITS, builder.profile.adc_max
    for whole in (-top - 2, -top - 1, -top, -2, -1, 0, 1, top - 1, top, top + 1):
        for part in (0, step // 2 - 1, step // 2, step - 1):
            yield "step-edge", {"fine": whole * step + part}
    # A converter that narrows before it clips turns these into small codes.
    for fine in (-(2**23), 2**23 - 1, 2 * (top + 1) * step, -2 * (top + 1) * step):
        yield "format-extreme", {"fine": fine}
    for fine in builder.integers(-(top + 2) * step, (top + 2) * step, builder.random_cases):
        yield "random", {"fine": fine}
    for fine in (2**23, 2**24, 2**30, 2**31 - step // 2, 2**31 - 1):
        yield from (("format-extreme", {"fine": fine}), ("format-extreme", {"fine": ~fine}))


def quantise(builder: CaseBuilder) -> Stimuli:
    n, top = builder.code.n, builder.profile.adc_max
    for flags, level in (("zero", 0), ("next-to-zero", -1), ("next-to-zero", 1)):
        yield flags, {"samples": np.full(n, level)}
    for level in (-top - 1, top):
        yield "format-extreme", {"samples": np.full(n, level)}
    # The pattern of a position over these cases is its number, so no two can be swapped unseen.
    for bit in range((n - 1).bit_length()):
        yield "bit-order", {"samples": builder.hearing.samples((np.arange(n) >> bit & 1).astype(np.uint8))}
    for _ in range(builder.random_cases // 4):
        yield "random", {"samples": builder.hearing.samples(builder.bits(n))}


def snr(builder: CaseBuilder) -> Stimuli:
    n, top = builder.code.n, builder.profile.adc_max
    for level in (*builder.stuck_levels(), 1, -top):
        yield "stuck", {"samples": np.full(n, level)}
    for position, level in product((0, n - 1), (top, -top - 1)):
        yield "last-bit" if position else "first-bit", {"samples": level * (np.arange(n) == position)}
    yield "format-extreme", {"samples": np.where(builder.bits(n), -top - 1, top)}
    # The sums on either side of each threshold. A word's sums lie 2 apart.
    thresholds = np.unique(tables_of(builder.profile).snr_threshold[1:])
    for threshold in thresholds[:: 2 * n * len(thresholds) // _MOST_SWEPT_SAMPLES + 1].tolist():
        yield "below-threshold", {"samples": builder.summing_to(builder.bits(n), threshold - 2)}
        yield "at-threshold", {"samples": builder.summing_to(builder.bits(n), threshold)}
    for _ in range(builder.random_cases // 4):
        yield "random", {"samples": builder.hearing.samples(builder.bits(n), builder.integer(1, top))}


def lut(builder: CaseBuilder) -> Stimuli:
    last = builder.profile.lut_entries - 1
    for index in range(last + 1):
        yield "every-entry", {"links": [index] * 4}
    # Besides the ends: what a cast to 8 bits, or to unsigned, would bring back into the table.
    for index in (-(2**15), -256 + last // 2, -2, -1, last + 1, last + 2, 1024 + last // 2, 2**15 - 1):
        yield "format-extreme" if abs(index) > 2**14 else "", {"links": [index] * 4}
    spread = _distinct_indices(builder)
    for links in permutations(spread):
        yield "link-order", {"links": links}
    # L⁻ passes from one table to the other as the uplinks part.
    for index, gap in product(spread[1:3], (-16, -4, -1, 1, 4, 16)):
        yield "uplinks-close", {"links": [spread[0], index, index + gap, spread[3]]}
    for link, index in product(range(4), (-(2**15), -1, 0, last, last + 1, 2**15 - 1)):
        yield "one-link-apart", {"links": [index if other == link else spread[2] for other in range(4)]}
    for _ in range(builder.random_cases):
        yield "random", {"links": builder.integers(-2, last + 2, 4)}
    for index in (2**7 - 1, 2**7, 2**8 - 1, 2**8, -(2**7)):
        yield "format-edge", {"links": [index] * 4}


def _distinct_indices(builder: CaseBuilder) -> list[int]:
    """Four rising indices at which the tables differ, as far as they do anywhere."""
    tables = tables_of(builder.profile)
    for table in (tables.reliability_minus, tables.reliability, tables.gain):
        if len(rises := np.flatnonzero(np.diff(table, prepend=-1))) >= 4:
            break
    return [int(rises[(len(rises) - 1) * third // 3]) for third in range(4)]


def llr(builder: CaseBuilder) -> Stimuli:
    profile, tables = builder.profile, tables_of(builder.profile)
    top, largest, step = profile.adc_max, profile.llr_max, 2**tables.gain_shift
    for sample, gain in product((-top - 1, -top, -1, 0, 1, top), (0, 1, GAIN_MAX, *tables.gain[[0, -1]])):
        yield "format-extreme", {"sample": sample, "gain": gain}

    samples = builder.shuffled(2 * top + 2) - top - 1
    factors = 2 * samples + builder.mid_rise
    edges = (-largest - 2, -largest - 1, -3, -2, -1, 0, 1, 2, largest - 1, largest, largest + 1)
    parts = (0, step // 2 - 1, step // 2, step // 2 + 1, step - 1)
    targets = [whole * step + part for whole in edges for part in parts]
    # What a cast to the LLR's width, or to 8 or 16 bits, would bring back into the format.
    targets += [sign * (size + 1) * step for size in (2 * largest + 2, 2**8, 2**16) for sign in (1, -1)]
    for target in targets:
        # Of all the products of a sample and a gain, the nearest to the target from below and from above.
        below = target // np.where(factors == 0, 1, factors)
        gains = np.clip([below, below + 1], 0, GAIN_MAX)
        for side in (1, -1):
            misses = side * (gains * factors - target)
            row, column = np.unravel_index(np.where(misses < 0, 2**62, misses).argmin(), misses.shape)
            yield "step-edge", {"sample": samples[column], "gain": gains[row, column]}

    for _ in range(2 * builder.random_cases):
        gain = tables.gain[builder.integer(0, profile.lut_entries - 1)]
        yield "random", {"sample": builder.integer(-top - 1, top), "gain": gain}
    # A multiplication may take a short cut at a power of two.
    for bit, sign in product(range(1, 15), (1, -1)):
        sample = sign * min(top, 1 << builder.integer(0, profile.adc_bits - 2))
        yield "power-of-two", {"sample": sample, "gain": 1 << bit}


def retry(builder: CaseBuilder) -> Stimuli:
    largest = builder.profile.llr_max
    saturating = 2 * (largest + 1) // 3  # about where 3/2 of it leaves the format
    for number in range(MAX_RETRIES + 1):
        for reliability in (0, 1, 2, 3, largest):
            flags = "format-extreme" if reliability in (0, largest) else "rounding"
            yield flags, {"reliability": reliability, "retry": number}
    for reliability in (saturating - 1, saturating, saturating + 1):
        yield "format-edge", {"reliability": reliability, "retry": 2}
    for number in range(builder.random_cases):
        yield "random", {"reliability": builder.integer(0, largest), "retry": number % (MAX_RETRIES + 1)}
    for number, reliability in product(range(MAX_RETRIES + 1), (4, 5, 6, 7, largest // 2, largest // 2 + 1)):
        yield "rounding", {"reliability": min(reliability, largest), "retry": number}


def limit(builder: CaseBuilder) -> Stimuli:
    largest = builder.profile.llr_max
    for reliability in (0, 1, 2, largest // 2, largest - 1, largest):
        near = (sign * reliability + step for sign in (1, -1) for step in (-1, 0, 1))
        for llr in (*near, -largest - 1, -1, 0, 1, largest):
            yield "format-edge", {"llr": min(llr, largest), "reliability": min(reliability, largest)}
    for _ in range(builder.random_cases):
        llr = builder.integer(-largest - 1, largest)
        yield "random", {"llr": llr, "reliability": builder.integer(0, largest)}


def combine(builder: CaseBuilder) -> Stimuli:
    largest = builder.profile.llr_max
    edges = (-largest - 1, -largest, -1, 0, 1, largest)
    names = ("direct_llr", "weight", "bit", "direct_bit")
    for direct_llr, weight, bit in product(edges, edges, (0, 1)):
        # Near zero the direct bit is tried both ways: it decides a tie, and nothing else.
        near_zero = abs(direct_llr + (1 - 2 * bit) * weight) <= 1 or direct_llr == weight == -largest - 1
        for direct_bit in (0, 1) if near_zero else (int(direct_llr < 0),):
            yield "format-edge", dict(zip(names, (direct_llr, weight, bit, direct_bit), strict=True))
    for _ in range(builder.random_cases):
        direct_llr, weight = builder.integers(-largest - 1, largest, 2).tolist()
        values = direct_llr, weight, builder.integer(0, 1), direct_llr < 0
        yield "random", dict(zip(names, values, strict=True))

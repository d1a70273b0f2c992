"""Gaussian noise of variance 1/2, free or with a given number of samples below a threshold.

Normals come from Marsaglia and Tsang's ziggurat on SFC64, with 53 bits a value. Tails come from
Robert's exponential rejection ("Simulation of truncated normal variables"). Both are exact: no tail is cut.
"""

import math

import numpy as np
from numpy.typing import NDArray

from reference.arrays import Integers, Packed, Reals, packed_size
from reference.jit import inlined, kernel

SIGMA = math.sqrt(0.5)
LAYERS = 1024
BASE_EDGE = 4.038849846109504  # the edge at which 1024 layers of equal area just reach the peak
_BLOCK = 2048  # samples; a block's failed tries are settled while it is in the cache

State = NDArray[np.uint64]
Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]  # a state, held in registers


def _ziggurat() -> Reals:
    """Row 0: each layer's half-width, widest first. Row 1: the density there."""
    tail = math.sqrt(math.pi / 2) * math.erfc(BASE_EDGE / math.sqrt(2))
    area = BASE_EDGE * math.exp(-(BASE_EDGE**2) / 2) + tail
    edges = [area / math.exp(-(BASE_EDGE**2) / 2), BASE_EDGE]
    while len(edges) < LAYERS:
        edges.append(math.sqrt(-2 * math.log(math.exp(-(edges[-1] ** 2) / 2) + area / edges[-1])))
    edges.append(0.0)
    return np.array([edges, [math.exp(-(edge**2) / 2) for edge in edges]])


# The kernels hold these as constants.
EDGES, HEIGHTS = _ziggurat()
_STEPS = EDGES * 2.0**-52 * SIGMA  # for each layer: the noise value of one unit of a 53-bit signed integer
_CORES = EDGES[1:] * SIGMA  # for each layer: below this, a value lies under the curve


def free_noise(rng: np.random.Generator, frames: int, n: int) -> Reals:
    noise = np.empty((frames, n))
    _fill(rng.integers(2**64, size=4, dtype=np.uint64), noise.ravel())
    return noise


def noise_with_count(
    rng: np.random.Generator,
    n: int,
    threshold: Reals,
    below: Integers,
    band: tuple[Reals, Integers] | None = None,
) -> Reals:
    """A row a frame: exactly `below[row]` samples, at random places, lie under `threshold[row]`.

    A `band` is each row's upper end, and how many more samples lie up to it, the first at the threshold.
    """
    of_places, of_values = rng.integers(2**64, size=(2, 4), dtype=np.uint64)
    noise = np.empty((len(below), n))
    _fill(of_values, noise.ravel())
    _condition(of_places, of_values, threshold, below, *(band or (threshold, np.zeros_like(below))), noise)
    return noise


def places_with_count(rng: np.random.Generator, n: int, below: Integers) -> Packed:
    """The places that `noise_with_count` would choose. It leaves `rng` in the same state, too."""
    of_places, _ = rng.integers(2**64, size=(2, 4), dtype=np.uint64)
    patterns = np.zeros((len(below), packed_size(n)), np.uint8)
    _mark(of_places, n, below, patterns)
    return patterns


@inlined
def _sfc64(words: Words) -> tuple[np.uint64, Words]:
    """64 random bits, and the next state. The stream is that of numpy's SFC64."""
    a, b, c, counter = words
    bits = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, counter + np.uint64(1))


@inlined
def _layer(bits: np.uint64) -> np.uint64:
    return bits & np.uint64(LAYERS - 1)


@inlined
def _first_try(bits: np.uint64) -> float:
    return float(float(np.int64(bits) >> 11) * _STEPS[_layer(bits)])


@inlined
def _next_bits(state: State) -> np.uint64:
    bits, (state[0], state[1], state[2], state[3]) = _sfc64((state[0], state[1], state[2], state[3]))
    return bits


@inlined
def _uniform(state: State) -> float:
    """In (0, 1], so that it has a logarithm."""
    return float(np.int64(_next_bits(state) >> np.uint64(11)) + 1) * 2.0**-53


@kernel
def _tail(threshold: float, state: State) -> float:
    """Noise, given that it is above a positive threshold."""
    edge = threshold / SIGMA
    rate = (edge + math.sqrt(edge * edge + 4.0)) / 2.0
    while True:
        value = edge - math.log(_uniform(state)) / rate
        height, excess = _uniform(state), (value - rate) * (value - rate) / 2.0
        if height <= 1.0 - excess or height <= math.exp(-excess):  # the first test only saves the second
            return value * SIGMA


@kernel
def _noise_above(threshold: float, bits: np.uint64, state: State) -> float:
    """Noise, given that it is at least `threshold`. The first try is made from `bits`."""
    if threshold > 0.0:
        return _tail(threshold, state)
    while True:
        layer, value = np.int64(_layer(bits)), _first_try(bits)
        under_curve = abs(value) < _CORES[layer]
        if not under_curve and layer == 0:
            value, under_curve = math.copysign(_tail(_CORES[0], state), value), True
        elif not under_curve:
            height = HEIGHTS[layer] + _uniform(state) * (HEIGHTS[layer + 1] - HEIGHTS[layer])
            under_curve = height < math.exp(-value * value)
        if under_curve and value >= threshold:
            return value
        bits = _next_bits(state)


@kernel
def _first_tries(state: State, samples: Reals, failed: State) -> int:
    """The ziggurat's quick path. Returns how many tries failed; `failed` gets the place and bits of each.

    This is the hottest loop of all. It stands alone and calls nothing, so that it stays in registers.
    """
    words, count = (state[0], state[1], state[2], state[3]), np.uint64(0)
    for i in range(len(samples)):
        bits, words = _sfc64(words)
        samples[i] = value = _first_try(bits)
        if abs(value) >= _CORES[_layer(bits)]:
            failed[count], failed[count + np.uint64(1)] = i, bits
            count += np.uint64(2)
    state[0], state[1], state[2], state[3] = words
    return int(np.int64(count) // 2)


@kernel
def _fill(state: State, noise: Reals) -> None:
    failed = np.empty(2 * _BLOCK, np.uint64)
    for start in range(0, len(noise), _BLOCK):
        block = noise[start : start + _BLOCK]
        for i in range(_first_tries(state, block, failed)):
            block[failed[2 * i]] = _noise_above(-np.inf, failed[2 * i + 1], state)


@kernel
def _noise_between(low: float, high: float, state: State) -> float:
    """Each kind of try passes at least a third of the time."""
    nearest = min(max(low, 0.0), high)
    is_flat = max(low * low, high * high) - nearest * nearest < 1.0
    while True:
        if is_flat:
            value = low + (high - low) * _uniform(state)
            if _uniform(state) <= math.exp(nearest * nearest - value * value):
                return value
        else:
            value = -_tail(-high, state) if high < 0.0 else _noise_above(low, _next_bits(state), state)
            if low <= value <= high:
                return value


@inlined
def _next_place(state: State, places: Integers, step: int) -> int:
    """One step of a Fisher-Yates shuffle."""
    pick = len(places) - 1 - int((1.0 - _uniform(state)) * (len(places) - step))
    places[step], places[pick] = places[pick], places[step]
    return int(places[step])


@kernel
def _mark(state: State, n: int, below: Integers, patterns: Packed) -> None:
    places = np.arange(n)
    for row in range(len(patterns)):
        for step in range(below[row]):
            place = _next_place(state, places, step)
            patterns[row, place >> 3] |= 0x80 >> (place & 7)


@kernel
def _condition(
    of_places: State,
    state: State,
    threshold: Reals,
    below: Integers,
    top: Reals,
    within: Integers,
    noise: Reals,
) -> None:
    """Draw again each sample that is under the band's top, then put the wanted numbers there."""
    n = noise.shape[1]
    places = np.arange(n)
    for row in range(len(noise)):
        low, high, samples, strays = threshold[row], top[row], noise[row], 0
        for i in range(n if below[row] + within[row] < n else 0):
            strays += samples[i] < high
        for i in range(n if strays else 0):
            if samples[i] < high:
                samples[i] = _noise_above(high, _next_bits(state), state)
        for step in range(below[row]):
            samples[_next_place(of_places, places, step)] = -_noise_above(-low, _next_bits(state), state)
        for step in range(within[row]):
            value = _noise_between(low, high, state) if step else low
            samples[_next_place(of_places, places, below[row] + step)] = value

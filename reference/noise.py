"""Gaussian noise of variance 1/2, free or with a given number of samples below a threshold.

Normals come from Marsaglia and Tsang's ziggurat on SplitMix64, with 53 bits a value. Tails come from
Robert's exponential rejection ("Simulation of truncated normal variables"). Both are exact: no tail is cut.
"""

import math

import numpy as np
from numpy.typing import NDArray

from reference.arrays import Integers, Reals
from reference.jit import inlined, kernel

SIGMA = math.sqrt(0.5)
LAYERS = 1024
BASE_EDGE = 4.038849846109504  # the edge at which 1024 layers of equal area just reach the peak

State = NDArray[np.uint64]
_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def _ziggurat() -> Reals:
    """Row 0: each layer's half-width, widest first. Row 1: the density there."""
    tail = math.sqrt(math.pi / 2) * math.erfc(BASE_EDGE / math.sqrt(2))
    area = BASE_EDGE * math.exp(-(BASE_EDGE**2) / 2) + tail
    edges = [area / math.exp(-(BASE_EDGE**2) / 2), BASE_EDGE]
    while len(edges) < LAYERS:
        edges.append(math.sqrt(-2 * math.log(math.exp(-(edges[-1] ** 2) / 2) + area / edges[-1])))
    edges.append(0.0)
    return np.array([edges, [math.exp(-(edge**2) / 2) for edge in edges]])


ZIGGURAT = _ziggurat()


def free_noise(rng: np.random.Generator, frames: int, n: int) -> Reals:
    return noise_with_count(rng, n, np.full(frames, -np.inf), np.zeros(frames, np.int64))


def noise_with_count(rng: np.random.Generator, n: int, threshold: Reals, below: Integers) -> Reals:
    """A row a frame: exactly `below[row]` samples, at random places, lie under `threshold[row]`."""
    noise = np.empty((len(below), n))
    _fill(rng.integers(2**64, size=2, dtype=np.uint64), threshold / SIGMA, below, ZIGGURAT, noise)
    return noise


@inlined
def _mix(counter: np.uint64) -> np.uint64:
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _layer(bits: np.uint64) -> np.uint64:
    return bits & np.uint64(LAYERS - 1)


@inlined
def _signed_share(bits: np.uint64) -> float:
    return float(np.int64(bits) >> 11) * 2.0**-52


@kernel
def _next_bits(state: State) -> np.uint64:
    state[0] += _GAMMA
    return _mix(state[0])


@kernel
def _uniform(state: State) -> float:
    """In (0, 1], so that it has a logarithm."""
    return (float(_next_bits(state) >> np.uint64(11)) + 1.0) * 2.0**-53


@kernel
def _tail(threshold: float, state: State) -> float:
    rate = (threshold + math.sqrt(threshold * threshold + 4.0)) / 2.0
    while True:
        value = threshold - math.log(_uniform(state)) / rate
        if (value - rate) * (value - rate) <= -2.0 * math.log(_uniform(state)):
            return value


@kernel
def _normal_above(threshold: float, bits: np.uint64, state: State, ziggurat: Reals) -> float:
    """A standard normal, given that it is at least `threshold`. The first try is made from `bits`."""
    if threshold > 0.0:
        return _tail(threshold, state)
    while True:
        layer = np.int64(_layer(bits))
        value = _signed_share(bits) * ziggurat[0, layer]
        under_curve = abs(value) < ziggurat[0, layer + 1]
        if not under_curve and layer == 0:
            value, under_curve = math.copysign(_tail(BASE_EDGE, state), value), True
        elif not under_curve:
            height = ziggurat[1, layer] + _uniform(state) * (ziggurat[1, layer + 1] - ziggurat[1, layer])
            under_curve = height < math.exp(-value * value / 2.0)
        if under_curve and value >= threshold:
            return float(value)
        bits = _next_bits(state)


@kernel
def _fill(state: State, threshold: Reals, below: Integers, ziggurat: Reals, noise: Reals) -> None:
    n = noise.shape[1]
    counter = state[1]  # first tries have a stream of their own, which stays in a register
    places = np.arange(n)
    for row in range(len(noise)):
        lowest = threshold[row]
        quick_from = lowest if lowest <= 0.0 else np.inf
        for i in range(n):
            counter += _GAMMA
            bits = _mix(counter)
            value = _signed_share(bits) * ziggurat[0, _layer(bits)]
            if abs(value) >= ziggurat[0, _layer(bits) + np.uint64(1)] or value < quick_from:
                value = _normal_above(lowest, bits, state, ziggurat)
            noise[row, i] = value * SIGMA
        for i in range(below[row]):  # the first steps of a Fisher-Yates shuffle
            pick = n - 1 - int((1.0 - _uniform(state)) * (n - i))
            places[i], places[pick] = places[pick], places[i]
            noise[row, places[i]] = -_normal_above(-lowest, _next_bits(state), state, ziggurat) * SIGMA

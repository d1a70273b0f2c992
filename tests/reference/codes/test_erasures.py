"""The erasure search against brute force, on codes small enough to list every packet."""

from itertools import product

import numpy as np
import pytest

from reference.arrays import pack, unpack
from reference.codes.check import packet_check_of
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.codes.crc import search_odds
from reference.codes.erasures import solver_of

TAG = np.array([7], np.uint32)


def packets_of(code, check):
    detector = packet_check_of(check, code.k)
    payloads = pack(np.array(list(product((0, 1), repeat=detector.payload_bits)), np.uint8))
    return unpack(codec_of(code).encode(detector.append_crc(payloads, TAG.repeat(len(payloads)))), code.n)


def by_brute_force(packets, word, erased):
    """As twr.h orders them. Of packets that differ only in erased positions, the later ones stay as heard."""
    fitting = []
    for packet in packets:
        changed = set(np.flatnonzero(packet ^ word).tolist())
        if len(further := sorted(changed - set(erased), reverse=True)) <= 2:
            fitting.append(
                (len(further), further, [place in changed for place in erased[::-1]], packet.tolist())
            )
    return (min(fitting)[0], min(fitting)[3]) if fitting else (-1, word.tolist())


@pytest.mark.parametrize(
    ("name", "check", "count"),
    [("bch:21,16", "crc8", 11), ("bch:31,21", "crc16", 16), ("bch:85,15", "crc8", 9)],
)
def test_the_search_finds_the_packet_that_brute_force_does(name, check, count):
    code, random = Code.parse(name), np.random.default_rng(1)
    packets, solver = packets_of(code, check), solver_of(code, packet_check_of(check, code.k))
    outcomes, others = set(), 0
    for _ in range(400):
        sent, order, erased = random.choice(packets), random.permutation(code.n), random.integers(count + 1)
        word = sent.copy()
        word[order[random.integers(erased + 1) : erased + random.integers(5)]] ^= 1
        solved = pack(word[None])
        (further,) = solver.solve(solved, order[None, :count], np.array([erased]), TAG)
        expected = by_brute_force(packets, word, order[:erased].tolist())
        assert (further, unpack(solved, code.n)[0].tolist()) == expected
        outcomes.add(expected[0])
        others += further >= 0 and expected[1] != sent.tolist()
    assert outcomes == {-1, 0, 1, 2}
    assert others > 20 or name != "bch:21,16"  # there, several packets often fit


def test_noise_passes_the_search_as_often_as_its_odds_say():
    code, random, words = Code.parse("bch:63,51"), np.random.default_rng(2), 60_000
    positions = np.argsort(random.random((words, 63)), axis=1)[:, :10].astype(np.int16)
    solver = solver_of(code, packet_check_of("crc16", 51))
    noise, erased = pack(random.random((words, 63)) < 0.5), np.full(words, 10, np.int16)
    passed = np.count_nonzero(solver.solve(noise, positions, erased, TAG.repeat(words)) >= 0)
    expected = words * search_odds(63, 51, "crc16", 10)
    assert abs(passed - expected) < 3.3 * expected**0.5 and expected > 300
    assert search_odds(127, 113, "crc32", 16) == 2**16 * (1 + 111 + 111 * 110 // 2) / 2**46

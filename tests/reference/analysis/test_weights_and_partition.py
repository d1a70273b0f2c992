from collections import Counter
from itertools import combinations, product
from math import comb

import numpy as np
import pytest

import twrelay
from reference.analysis import error_patterns
from reference.analysis.asymptotes import lost_share
from reference.analysis.partition import sampled_partition, sphere_partition
from reference.analysis.weights import weight_distribution
from reference.codes.code import Code

# (W0, W5, W6) from Table I of the paper, and from a separate decoder that stops at t roots.
TABLE_1 = {
    "bch:15,7": ((36, 281, 89), (31, 283, 91)),
    "bch:31,21": ((71, 2123, 540), (71, 2123, 540)),
    "bch:63,51": ((170, 19316, 2557), (149, 19328, 2311)),
    "bch:127,113": ((164, 161664, 5399), (164, 161664, 5399)),
    "bch:255,239": ((336, 1351834, 19172), (251, 1351834, 16114)),
    "bch:511,493": ((362, 10949163, 42719), (362, 10949163, 42719)),
}


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1(name):
    for decoder, expected in zip(("extended", "bounded"), TABLE_1[name], strict=True):
        code = twrelay.describe_code(code=name, decoder=decoder, spf=True)
        assert (code.spf[0], code.spf[5], code.spf[6]) == expected
        assert code.spf_exact and sum(code.spf.values()) == comb(code.n, 3)


def test_partition_depends_on_the_field():
    spf = twrelay.describe_code(field_polynomial=0x83, spf=True).spf
    assert (spf[0], spf[5], spf[6]) == (228, 160704, 7541)


@pytest.mark.parametrize("decoder", ["bounded", "extended"])
@pytest.mark.parametrize(
    "name", ["hamming:4,1", "bluetooth", "bch:15,5", "bch:15,1", "802.15.6-header", "bch:40,28", "bch:20,5"]
)
def test_partition_equals_decoding_each_pattern(name, decoder):
    code = Code.parse(name, decoder=decoder)
    words = np.eye(code.n, dtype=np.uint8)[list(combinations(range(code.n), code.t + 1))].sum(axis=1)
    expected = Counter(code.decode(words).codeword.sum(axis=1).tolist())
    assert Counter(sphere_partition(code).counts()) == expected


def test_enumeration_in_heads_and_tails_meets_each_pattern_once(monkeypatch):
    code = Code.parse("bch:31,16", decoder="extended")
    whole = error_patterns.tally_every_pattern(code, 0)
    monkeypatch.setattr(error_patterns, "_MOST_TAILS", 500)
    monkeypatch.setattr(error_patterns, "_BATCH", 100)
    assert whole.sum() == comb(31, 4)
    assert error_patterns.tally_every_pattern(code, 0).tolist() == whole.tolist()


@pytest.mark.parametrize("decoder", ["bounded", "extended"])
def test_sampled_intervals_cover_the_enumerated_values(decoder):
    code = Code.parse("bch:63,45", decoder=decoder)
    exact = sphere_partition(code)
    true_share, covered, shares_covered = lost_share(code, exact.shares()), [], []
    for seed in range(30):
        sample = sampled_partition(code, 2000, seed)
        assert not sample.exact
        intervals = {k: sample.interval(k) for k in exact.counts()}
        covered += [low <= exact.counts()[k] <= high for k, (low, high) in intervals.items()]
        best, worst = (lost_share(code, sample.limiting_shares(0.025, worst=side)) for side in (False, True))
        shares_covered.append(best <= true_share <= worst)
        assert lost_share(code, sample.limiting_shares(1e-9, worst=True)) > true_share
        assert worst < 3 * true_share
    assert np.mean(covered) >= 0.95 and np.mean(shares_covered) >= 0.95


def test_w0_stays_exact_where_only_the_rest_is_sampled():
    sample = sampled_partition(Code.parse("bch:511,493"), 1000, 0)  # W0 is 1 pattern in 61,000
    assert sample.counts()[0] == 362 and sample.interval(0) == (362, 362)


@pytest.mark.parametrize(
    "name", ["hamming:15,11", "hamming:12,8", "bluetooth", "bch:15,1", "bch:31,11", "bch:22,12", "bch:100,2"]
)
def test_weights_equal_listing_every_codeword(name):
    code = Code.parse(name)
    weights = code.encode(list(product((0, 1), repeat=code.k))).sum(axis=1, dtype=int)
    assert weight_distribution(code) == tuple(np.bincount(weights, minlength=code.n + 1))


def test_known_weights():
    assert weight_distribution(Code.parse("bch:63,51"))[5:9] == (1890, 18270, 133443, 934101)
    assert weight_distribution(Code.parse("bch:127,113"))[:8] == (1, 0, 0, 0, 0, 16002, 325374, 5455539)
    assert weight_distribution(Code.parse("hamming:1023,1013"))[3] == 1023 * 1022 // 6


@pytest.mark.parametrize("name", ["bch:1023,993", "bch:250,226", "bch:127,29"])
def test_large_distributions_have_the_moments_of_a_code(name):
    """With a dual distance over 2, the first two moments are those of random words (Pless)."""
    code = Code.parse(name)
    weights, n = weight_distribution(code), code.n
    assert min(weights) == 0 and not any(weights[1 : 2 * code.t + 1])
    moments = [sum(count * k**order for k, count in enumerate(weights)) for order in range(3)]
    assert moments == [2**code.k, n * 2 ** (code.k - 1), n * (n + 1) * 2 ** (code.k - 2)]

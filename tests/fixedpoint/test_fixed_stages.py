import itertools
import math

import numpy as np
import pytest
from scipy.stats import norm

from fixedpoint import spec, stages
from fixedpoint.profile import ADC_ROUNDINGS, OVERFLOWS, ROUNDINGS
from fixedpoint.tables import snr_index, tables_of
from reference.arrays import pack, unpack
from reference.node import decisions
from reference.node.arithmetic import limit
from reference.node.decisions import decide, quantise
from twrelay.settings.scenario import Scenario, profile_of

EVERY_BYTE = np.arange(-128, 128, dtype=np.int16)
RELEASED_HASH = 0xCCDE7802  # flashed boards hold it


def profile(**settings):
    return profile_of(Scenario(**settings))


@pytest.mark.parametrize(("rounding", "bits"), list(itertools.product(ADC_ROUNDINGS, (2, 8, 12))))
def test_adc_equals_the_specification_at_and_around_every_threshold(rounding, bits):
    settings = profile(adc_rounding=rounding, adc_bits=bits, adc_full_scale=4)
    thresholds = np.arange(-(2**bits) - 4, 2**bits + 5) * settings.adc_step / 2
    received = np.concatenate([thresholds, thresholds - 1e-9, thresholds + 1e-9, [-1e6, 1e6]])
    assert (stages.adc(settings, received)[0] == spec.adc(settings, received)).all()


@pytest.mark.parametrize(
    ("rounding", "overflow", "adc_rounding"), list(itertools.product(ROUNDINGS, OVERFLOWS, ADC_ROUNDINGS))
)
def test_llr_equals_the_specification_for_every_sample_and_table_gain(rounding, overflow, adc_rounding):
    settings = profile(rounding=rounding, overflow=overflow, adc_rounding=adc_rounding)
    # Powers of two are added because they make ties.
    gains = np.concatenate([tables_of(settings).gain, 1 << np.arange(15), [0, 32767]])
    samples = np.tile(EVERY_BYTE, (len(gains), 1))
    assert (stages.llr(settings, samples, gains)[0] == spec.llr(settings, samples, gains[:, None])).all()


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    "widths",
    [
        {"adc_bits": 3, "llr_bits": 3, "overflow": "wrap"},
        {"adc_bits": 12, "llr_bits": 16},
        {"adc_bits": 2, "llr_bits": 16, "llr_fraction_bits": 15},
    ],
)
def test_llr_equals_the_specification_at_other_widths(widths, rounding):
    settings = profile(rounding=rounding, **widths)
    gains = np.array([1, 2**10, 2**14, 12345, 32767])
    samples = np.tile(np.arange(-settings.adc_max - 1, settings.adc_max + 1), (len(gains), 1))
    assert (stages.llr(settings, samples, gains)[0] == spec.llr(settings, samples, gains[:, None])).all()


@pytest.mark.parametrize(("overflow", "bit"), list(itertools.product(OVERFLOWS, (0, 1))))
def test_combine_equals_the_specification_for_every_pair(overflow, bit):
    settings = profile(overflow=overflow)
    direct, weight = np.meshgrid(EVERY_BYTE, EVERY_BYTE)
    bits = np.full(direct.shape, bit, np.uint8)
    combined, overflows = stages.combine(settings, direct, weight, bits)
    assert (combined == spec.combine(settings, direct, weight, bits)).all()
    assert overflows == np.count_nonzero(combined != direct + (1 - 2 * bit) * weight)


def test_decisions_and_retries_equal_the_specification():
    values = EVERY_BYTE[None]
    assert (unpack(quantise(values), 256) == spec.quantise(values)).all()
    for bit in (0, 1):
        bits = np.full(values.shape, bit, np.uint8)
        assert (unpack(decide(values, pack(bits)), 256) == spec.decide(values, bits)).all()
    for quarters in (4, 2, 6, 1, 3):
        arguments = profile(), np.arange(128), quarters
        assert (stages.retry_reliability(*arguments) == spec.retry_reliability(*arguments)).all()


def combined(settings, direct, weight, bit):
    return stages.combine(settings, np.array([[direct]]), np.array([[weight]]), np.array([[bit]]))[0].item()


def test_four_bit_wrap():
    assert combined(profile(llr_bits=4, overflow="wrap"), 2, -8, 0) == -6
    assert combined(profile(llr_bits=4, overflow="wrap"), 2, -8, 1) == -6


def test_negating_the_most_negative_value_is_exact():
    assert combined(profile(), -1, -128, 1) == 127
    assert combined(profile(), -100, -128, 1) == 28
    assert combined(profile(), 0, -128, 1) == 127


def test_a_value_that_rounds_up_past_the_maximum_saturates():
    settings = profile(rounding="half-up")
    half = 1 << tables_of(settings).gain_shift - 1
    llrs, overflows = stages.llr(settings, np.array([[127]]), np.array([half]))  # 255 / 2
    assert (llrs.item(), overflows) == (127, 1)


def test_an_index_past_the_tables_reads_their_end():
    settings = profile()
    last = settings.lut_entries - 1
    past = stages.lut(settings, np.array([[-32768] * 4, [-1] * 4, [last + 1] * 4, [32767] * 4]))
    ends = stages.lut(settings, np.array([[0] * 4, [0] * 4, [last] * 4, [last] * 4]))
    assert np.array_equal(past, ends)


@pytest.mark.parametrize("uplinks_db", [(3, 3), (-5, -5), (-5, 12), (12, 0), (-20, -20)])
def test_tables_hold_the_papers_formulas(uplinks_db):
    settings = profile(llr_bits=16, llr_fraction_bits=8, reliability="uplink")
    amplitudes = 10 ** (np.array([[2, *uplinks_db, 5]]) / 20)
    values = stages.lut(settings, snr_index(settings, amplitudes))
    p1, p2 = norm.sf(math.sqrt(2) * amplitudes[0, 1:3])
    both_right = (1 - p1) * (1 - p2)
    assert values.reliability.item() == round(256 * math.log(1 / max(p1, p2) - 1))
    assert values.reliability_minus.item() == max(round(256 * math.log(both_right / (1 - both_right))), 0)
    llr = stages.llr(settings, stages.adc(settings, np.array([[1.0 + 1 / 64]]))[0], values.direct_gain)[0]
    assert llr.item() == pytest.approx(256 * 4 * amplitudes[0, 0] * (1 + 1 / 64), abs=1)


def test_the_hash_names_the_settings_and_not_their_spelling():
    assert profile(code="802.15.6").hash == profile(code="BCH(63,51)", adc_full_scale="4", ebn0=9).hash
    changes = [{}, {"adc_bits": 7}, {"check": "crc8"}, {"decoder": "extended"}, {"field_polynomial": 0x83}]
    assert len({profile(**change).hash for change in changes}) == len(changes)


@pytest.mark.parametrize(("rounding", "bits"), list(itertools.product(ADC_ROUNDINGS, (2, 8, 12))))
def test_snr_and_weakest_equal_the_specification(rounding, bits):
    settings = profile(code="bch:1023,1013", framing="packet", chase=6, adc_rounding=rounding, adc_bits=bits)
    rng = np.random.default_rng(bits)
    samples = stages.adc(settings, rng.normal(size=(200, 1023)) * np.geomspace(1e-3, 1e4, 200)[:, None])[0]
    samples[:2] = [[0], [-settings.adc_max - 1]]
    assert np.array_equal(stages.snr(settings, samples), spec.snr(settings, samples))
    assert np.array_equal(
        decisions.weakest(samples, settings.weakest_count, settings.sample_centre)[0],
        spec.weakest(settings, samples),
    )


def test_a_measured_index_is_the_nearest_to_the_mean_magnitude_in_db():
    settings = profile(framing="packet", adc_bits=12, adc_full_scale=8)
    esn0_db = np.arange(-19, 12, 0.25)
    for offset_db, steps in (-0.1, 0), (0.1, 0), (0.15, 1):
        words = np.outer(10 ** ((esn0_db + offset_db) / 20), np.resize([1, -1], 127))
        words *= 1 + np.sin(2 * np.pi * np.arange(127) / 127) / 2  # the rounding of equal values adds up
        index = stages.snr(settings, stages.adc(settings, words)[0]).snr_index
        assert index.tolist() == ((esn0_db + 20) * 4 + steps).tolist()


def test_limit_equals_the_specification_for_every_pair():
    llrs, reliability = np.tile(EVERY_BYTE, (128, 1)), np.arange(128, dtype=np.int16)
    assert (limit(llrs, reliability) == spec.limit(profile(), llrs, reliability[:, None])).all()


def test_framing_and_chase_change_the_hash_only_where_they_are_not_the_default():
    hashes = [
        profile(**each).hash
        for each in ({"framing": "ideal", "chase": 0}, {"framing": "packet"}, {"chase": 1})
    ]
    assert hashes[0] == RELEASED_HASH
    assert len(set(hashes)) == 3

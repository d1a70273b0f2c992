"""twr_sync.c against its layout, its Python twin, and the model of a link that misses packets."""

import ctypes
import math
import shutil

import numpy as np
import pytest

import twrelay
from fixedpoint import sync
from hwlink.radios import RADIOS, SYNC_WORDS, body_bytes
from hwlink.toolchain.core_export import packaged_files
from hwlink.toolchain.sync_export import SyncSettings, preset_of
from tests.support.core_build import STRICT, run_tool, write_files
from tests.support.sync_air import bler_on_the_air, built_core, cortex_m0_bytes, model_settings

PN9 = bytes.fromhex("ff e1 1d 9a ed 85 33 24")  # a CC1101's whitening
SETTINGS = sorted(
    {(word, bits, repeats) for bits, word in SYNC_WORDS.items() for repeats in (1, 2, 6, 255)}
    | {(radio.sync_word, radio.sync_bits, radio.sync_repeats) for radio in RADIOS.values()}
    | {(0x2DD42DD4, 32, 3), (0xFFFF2DD4, 16, 4), (0, 32, 3)}
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    folder = tmp_path_factory.mktemp("sync")
    write_files(folder, {name: packaged_files("core")[name] for name in ("twr_sync.c", "twr_sync.h")})
    run_tool(["gcc", *STRICT, "-shared", "-fPIC", "twr_sync.c", "-o", "sync.so"], folder)
    return ctypes.CDLL(str(folder / "sync.so"))


def c_wrap(library, settings, word):
    body = ctypes.create_string_buffer(body_bytes(*settings[1:], len(word)))
    library.twr_sync_wrap(*settings, word, len(word), body)
    return body.raw


def c_find(library, settings, body, word_bytes):
    """In place, as the header allows."""
    buffer = ctypes.create_string_buffer(body, len(body))
    late_bytes = library.twr_sync_find(*settings, buffer, word_bytes, buffer)
    return buffer.raw[:word_bytes], late_bytes


def test_a_body_is_the_further_copies_the_marker_and_the_whitened_word(library):
    assert c_wrap(library, (0x2DD4, 16, 3), bytes(8)) == bytes.fromhex("2dd4 2dd4 d2") + PN9
    assert c_wrap(library, (0x2DD4C6, 24, 2), PN9) == bytes.fromhex("2dd4c6 d2") + bytes(8)
    assert c_wrap(library, (0x2DD4, 16, 1), bytes(8)) == PN9


@pytest.mark.parametrize(
    ("settings", "locks"),
    [
        ((0x2DD4, 16, 6), range(0, 11, 2)),
        ((0x2DD4C6, 24, 8), range(0, 22, 3)),
        ((0x2DD4A0CF, 32, 3), (0, 4, 8)),
        ((0x2DD42DD4, 32, 2), (0, 2, 4)),
    ],
)
def test_the_word_is_found_after_any_lock_with_three_wrong_bits_in_the_marker(library, settings, locks):
    word = bytes(range(16))
    body = bytearray(c_wrap(library, settings, word))
    body[-17] ^= 0b01001001
    for late_bytes in locks:
        handed_over = bytes(body[late_bytes:]) + b"\x55" * late_bytes
        assert c_find(library, settings, handed_over, 16) == (word, late_bytes)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_the_twin_equals_the_c_on_clean_damaged_and_random_bodies(library, settings):
    random = np.random.default_rng(1)
    words = random.integers(0, 256, (120, 70), np.uint8)
    bodies = sync.wrap(*settings, words)
    assert [body.tobytes() for body in bodies] == [c_wrap(library, settings, w.tobytes()) for w in words]

    header_bytes = bodies.shape[1] - 70
    shifted = np.array([np.roll(body, -random.integers(max(header_bytes, 1))) for body in bodies])
    error_rates = np.linspace(0, 0.5, len(bodies))[:, None]
    heard = shifted ^ np.packbits(random.random((len(bodies), 8 * bodies.shape[1])) < error_rates, axis=1)
    found = [(word.tobytes(), late) for word, late in zip(*sync.find(*settings, heard), strict=True)]
    assert found == [c_find(library, settings, body.tobytes(), 70) for body in heard]


def test_both_functions_take_at_most_500_bytes_on_a_cortex_m0(tmp_path):
    assert 0 < cortex_m0_bytes(tmp_path) <= 500


@pytest.fixture(scope="module")
def core(tmp_path_factory, needs):
    needs("gcc")
    return built_core(tmp_path_factory.mktemp("air"))


@pytest.mark.parametrize(
    "settings",
    [SyncSettings(None, 16, 0, 1, 8), SyncSettings(None, 16, 0, 6, 8), preset_of(RADIOS["sx1276"])],
    ids=["one copy", "six copies", "sx1276"],
)
def test_the_c_behind_a_correlator_loses_what_the_model_does(core, settings):
    """False locks are rare here. One costs the C more, since it gets noise where the model gets nothing."""
    exchanges, esn0_db = 100_000, 7.5
    on_the_air = bler_on_the_air(core, settings, esn0_db, exchanges)
    (point,) = twrelay.simulate(esn0=esn0_db, precision=0.05, jobs=1, **model_settings(settings)).points
    standard_error = math.hypot(math.sqrt(on_the_air / exchanges), (point.ci_high - point.ci_low) / 4)
    assert abs(on_the_air - point.bler) < 4 * standard_error < point.bler / 5

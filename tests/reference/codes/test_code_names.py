"""The ways to write a code, and the sizes that are better known as other codes."""

import re

import numpy as np
import pytest

from reference.codes.names import correctable_errors, size_note
from twrelay import Code, InputError


@pytest.mark.parametrize(
    "written",
    [
        "BCH(255,207,6)",
        "BCH (255, 207, 13)",
        "bch:255,207,t=6",
        "BCH(n=255, k=207, d=13)",
        "BCH[255,207]",
        "(255,207)",
        "(255, 207) BCH code",
        "bch 255 207",
        "BCH-255-207",
        "bch255_207",
        "bch:(255;207)",
    ],
)
def test_ways_to_write_one_code(written):
    assert Code.parse(written) == Code.parse("bch:255,207")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("BCH(255,207,5)", "has t = 6"),
        ("BCH(255,207,0)", "has t = 6"),
        ("BCH(255,207,t=13)", "has t = 6"),
        ("BCH(64,16,11)", "has t = 6.*extended BCH code of that size, with t = 11"),
        ("Hamming(8,4,4)", "SECDED"),
        ("bch:32,21", r"\(31,21\) plus a parity bit"),
        ("bch:128,113", r"\(127,113\) plus a parity bit"),
        ("bch:1024,1003", r"\(1023,1003\) plus a parity bit"),
        ("eBCH(128,64)", r"unknown code.*\(127,64\) plus a parity bit"),
        ("bch:23,12", "Golay"),
    ],
)
def test_a_refusal_says_what_was_meant(written, cause):
    with pytest.raises(InputError, match=cause):
        Code.parse(written)


@pytest.mark.parametrize(
    ("name", "t", "other"),
    [
        ("bch:64,16", 6, "extended BCH code of that size, with t = 11"),
        ("bch:128,64", 8, "extended BCH code of that size, with t = 10"),
        ("bch:32,16", 2, "extended BCH code of that size, with t = 3"),
        ("bch:60,12", 6, "shortened extended BCH"),
        ("bch:24,12", 2, "Golay"),
        ("bch:20,8", 2, "shortened Golay"),
        ("bch:63,56", 1, "CCSDS.*--code ccsds"),
        ("hamming:15,10", 1, "Bluetooth.*--code bluetooth"),
        *((f"hamming:{size}", 1, "SECDED") for size in ("8,4", "13,8", "22,16", "39,32", "72,64", "137,128")),
    ],
)
def test_a_well_known_size_keeps_its_code_and_gets_a_note(name, t, other):
    code = Code.parse(name)
    assert (code.t, code.even_weight) == (t, False)
    note = size_note(code)
    assert re.search(f"with t = {t}. It is not the .*{other}", note)
    if offered := re.search(r"--code ([^`]+)", note):
        assert size_note(meant := Code.parse(offered[1])) is None
        assert meant.k == code.k


def test_ordinary_sizes_get_no_note():
    full = [f"bch:{2**m - 1},{2**m - 1 - parity}" for m in range(3, 8) for parity in correctable_errors(m)]
    for name in [*full, "bch:250,202", "hamming:12,8", "bch:31,19", "bch:40,28", "bluetooth", "ccsds"]:
        assert size_note(Code.parse(name)) is None


def test_ccsds_corrects_one_error_and_detects_two():
    code = Code.parse("CCSDS")
    assert (code.n, code.k, code.t, code.generator, code.even_weight) == (63, 56, 1, 0xC5, True)
    word = code.encode([0] * 55 + [1])
    assert "".join(map(str, word[-8:])) == "11000101"  # x^7 + x^6 + x^2 + 1
    single = np.eye(63, dtype=np.uint8)
    assert (code.decode(word ^ single).codeword == word).all()
    assert (code.decode(word ^ single[1:] ^ single[0]).corrected == -1).all()


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("bch:31,21", 45, 0x25),
        ("bch:255,239", 0x1D, 0x11D),
        ("bch:31,21", 100101, 0x25),
        ("bch:127,113", 89, 0x89),
    ],
)
def test_a_polynomial_in_another_notation_is_refused_with_the_way_to_write_it(name, typed, meant):
    with pytest.raises(InputError) as refusal:
        Code.parse(name, field_polynomial=typed)
    assert meant in [int(offered, 0) for offered in re.findall(r"write (\w+)", str(refusal.value))]


def test_aff3cts_field_for_m_8():
    assert Code.parse("bch:255,239").generator == 0x16F63
    assert Code.parse("bch:255,239", field_polynomial=0x171).generator == 0x18DED

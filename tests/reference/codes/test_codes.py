import itertools

import numpy as np
import pytest

from reference.arrays import pack
from reference.codes.check import check_of
from reference.codes.code import correctable_errors
from reference.codes.codec import codec_of
from reference.codes.crc import CRCS
from twrelay import Code, InputError


def bits_of(value, length):
    return [value >> shift & 1 for shift in reversed(range(length))]


def with_errors(rng, codewords, most):
    counts = rng.integers(0, most + 1, (len(codewords), 1))
    return codewords ^ (rng.random(codewords.shape).argsort(axis=1) < counts), counts.ravel()


@pytest.mark.parametrize(
    ("name", "field", "generator"),
    [
        ("bch:63,51", None, 0x1539),
        ("802.15.6", None, 0x1539),
        ("BCH(127,113)", None, 0x4377),
        ("bch:127,106", None, 0x26D9E3),
        ("bch:127,113", 0x83, 0x547D),
        ("bch:127,106", 0x83, 0x29301B),
        ("bluetooth", None, 0x35),
        ("802.15.6-header", None, 0x1539),
    ],
)
def test_published_generators(name, field, generator):
    assert Code.parse(name, field_polynomial=field).generator == generator


def test_published_codewords():
    pocsag_sync = bits_of(0x7CD215D8 >> 1, 31)
    assert Code.parse("bch:31,21").encode(pocsag_sync[:21]).tolist() == pocsag_sync
    for data, qr_format_word in {1: 0x5125, 2: 0x5E7C, 31: 0x2BED}.items():
        assert Code.parse("bch:15,5").encode(bits_of(data, 5)).tolist() == bits_of(
            qr_format_word ^ 0x5412, 15
        )


@pytest.mark.parametrize(("name", "t"), [("bch:127,64", 10), ("bch:31,11", 5), ("bch:250,202", 6)])
def test_t_is_the_largest_that_gives_k(name, t):
    assert Code.parse(name).t == t


@pytest.mark.parametrize(
    ("name", "field", "cause"),
    [
        ("bch:127,112", None, "113, 106"),
        ("bch:127,113", 0x4377, "generator.*degree 7"),
        ("bch:15,11", 0x1F, "not primitive"),
        ("hamming:15,12", None, "11"),
        ("bch:2047,2036", None, "1023"),
        ("rs:255,223", None, "unknown code"),
    ],
)
def test_a_bad_code_is_refused_with_the_cause(name, field, cause):
    with pytest.raises(InputError, match=cause):
        Code.parse(name, field_polynomial=field)


@pytest.mark.parametrize("m", range(3, 11))
def test_every_code_of_a_field_corrects_t_errors(m):
    rng, n = np.random.default_rng(m), 2**m - 1
    for parity, t in correctable_errors(m).items():
        code = Code.parse(f"bch:{n},{n - parity}")
        codewords = code.encode(rng.integers(0, 2, (2, code.k)))
        decoded = code.decode(codewords ^ (rng.random((2, n)).argsort(axis=1) < t))
        assert (decoded.codeword == codewords).all()
        assert decoded.corrected.tolist() == [t, t]


SMALL_CODES = ["bch:7,4", "bch:7,1", "bch:6,3", "bch:15,11", "bch:15,7", "bch:15,5", "bch:15,1", "bch:12,4"]


@pytest.mark.parametrize("name", [*SMALL_CODES, "bch:13,3", "hamming:12,8", "bluetooth"])
def test_every_word_of_a_small_code_against_nearest_codeword_search(name):
    code = Code.parse(name)
    words = np.array(list(itertools.product((0, 1), repeat=code.n)), np.uint8)
    codebook = code.encode(words[: 2**code.k, -code.k :])
    values = codebook @ (1 << np.arange(code.n)[::-1])
    expected, corrected = code.encode(words[:, : code.k]), np.full(len(words), -1)
    for pattern in np.flatnonzero(words.sum(axis=1) <= code.t):
        expected[values ^ pattern], corrected[values ^ pattern] = codebook, words[pattern].sum()
    decoded = code.decode(words)
    assert (decoded.corrected == corrected).all()
    assert (decoded.codeword == expected).all()


@pytest.mark.parametrize(
    ("name", "words"), [("bch:127,113", 60), ("bch:63,36", 40), ("bch:31,19", 60), ("bch:250,202", 20)]
)
def test_decoder_equals_galois(name, words):
    import galois

    code, rng = Code.parse(name), np.random.default_rng(1)
    field = galois.GF(2**code.m, irreducible_poly=code.field_polynomial, compile="python-calculate")
    full_length = 2**code.m - 1
    peer = galois.BCH(full_length, d=2 * code.t + 1, extension_field=field)
    messages = rng.integers(0, 2, (words, code.k))
    codewords = code.encode(messages)
    assert (codewords == np.array(peer.encode(messages))).all()
    received, _ = with_errors(rng, codewords, code.t + 3)
    expected, counts = peer.decode(received.astype(int), output="codeword", errors=True)
    decoded = code.decode(received)
    assert decoded.corrected.tolist() == counts.tolist()
    assert (decoded.codeword == np.array(expected))[counts >= 0].all()
    assert (counts < 0).any()


@pytest.mark.parametrize("decoder", ["bounded", "extended"])
@pytest.mark.parametrize("name", ["bch:63,51", "bch:250,202", "bch:1023,923", "bluetooth"])
def test_any_word_gives_a_codeword_and_leaves_no_state(name, decoder):
    code, rng = Code.parse(name, decoder=decoder), np.random.default_rng(2)
    received, _ = with_errors(rng, code.encode(rng.integers(0, 2, (300, code.k))), code.t + 4)
    decoded = code.decode(received)
    failed = decoded.corrected < 0
    assert failed.any()
    assert (code.encode(decoded.message) == decoded.codeword).all()
    assert (decoded.message == received[:, : code.k])[failed].all()
    assert ((decoded.codeword != received).sum(axis=1) == decoded.corrected)[~failed].all()
    assert (code.decode(received[::-1]).corrected[::-1] == decoded.corrected).all()


def test_padding_bits_never_change_a_result():
    code, rng = Code.parse("bch:250,202"), np.random.default_rng(3)
    words = pack(with_errors(rng, code.encode(rng.integers(0, 2, (50, 202))), 8)[0])
    dirty = words.copy()
    dirty[:, -1] |= 0x3F
    for clean_part, dirty_part in zip(
        codec_of(code).decode(words), codec_of(code).decode(dirty), strict=True
    ):
        assert (clean_part == dirty_part).all()


def test_bits_of_any_type_give_one_result():
    code = Code.parse("bch:127,113")
    message = np.random.default_rng(4).integers(0, 2, 113)
    forms = [message.astype(bool), message.astype(np.uint8), message.tolist(), np.repeat(message, 2)[::2]]
    for form in forms:
        assert (code.encode(form) == code.encode(message)).all()
    assert code.decode(np.zeros((0, 127), int)).message.shape == (0, 113)


@pytest.mark.parametrize(
    "bits", [[2, 0, 0, 0], [-1, 0, 0, 0], [256, 0, 0, 0], [0.5, 0, 0, 0], [0, 1], "0101"]
)
def test_what_is_not_a_message_is_refused(bits):
    with pytest.raises(InputError):
        Code.parse("hamming:7,4").encode(bits)


@pytest.mark.parametrize(("name", "check"), [("crc32", 0xCBF43926), ("crc16", 0x29B1), ("crc8", 0xF4)])
def test_crcs_give_the_catalogue_check_values(name, check):
    assert CRCS[name].of(b"123456789") == check
    assert check_of(name, 72).crc(np.frombuffer(b"123456789", np.uint8)[None].copy()).tolist() == [check]

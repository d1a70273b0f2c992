"""The batch nodes against packets, `hybrid` and Chase decoding, written out for one frame at a time."""

import binascii
import itertools
import math
import zlib

import numpy as np
import pytest
from scipy.stats import norm

import twrelay
from reference.arrays import pack, unpack
from reference.codes.check import packet_check_of

CODE = twrelay.Code.parse("bch:31,21")
AMPLITUDES = (0.9, 1.0, 1.1, 1.0)
TAGS = (0x01020304, 0xFFFFFFFF)


def crc8(data):
    """CRC-8/SMBUS, as a long division."""
    value = int.from_bytes(data) << 8
    while value >= 0x100:
        value ^= 0x107 << value.bit_length() - 9
    return value


CRCS = {
    "crc8": (8, crc8),
    "crc16": (16, lambda data: binascii.crc_hqx(data, 0xFFFF)),
    "crc32": (32, zlib.crc32),
}


def scrambled(tag):
    for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1):
        tag = (tag ^ tag >> shift) * factor % 2**32
    return tag


def test_tags_are_scrambled_as_murmurhash3_hashes_nothing_under_that_seed():
    assert [scrambled(seed) for seed in (0, 1, 0xFFFFFFFF)] == [0, 0x514E28B7, 0x81F16F39]


def sealed(payload, tag, check="crc8"):
    width, crc = CRCS[check]
    value = ~crc(scrambled(tag).to_bytes(4) + np.packbits(payload).tobytes())
    return [*payload, *(value >> bit & 1 for bit in reversed(range(width)))]


@pytest.mark.parametrize(
    ("check", "k"), [("crc8", 9), ("crc8", 16), ("crc16", 51), ("crc32", 113), ("crc32", 1013)]
)
def test_a_packet_ends_in_the_complement_of_the_crc_of_tag_and_payload(check, k):
    rng, packets = np.random.default_rng(k), packet_check_of(check, k)
    payloads, tags = rng.integers(2, size=(20, k - CRCS[check][0])), rng.integers(2**32, size=20)
    messages = packets.append_crc(pack(payloads), tags)
    assert unpack(messages, k).tolist() == [
        sealed(payload, int(tag), check) for payload, tag in zip(payloads, tags, strict=True)
    ]
    assert packets.passes(messages, tags).all()


def chased(values, passes, chase):
    """(codeword, whether it passed)."""
    bits = (values < 0).astype(np.uint8)
    plain = CODE.decode(bits).codeword
    if passes(plain):
        return plain, True
    weakest = sorted(range(CODE.n), key=lambda i: (abs(values[i]), i))[:chase]
    for flips in range(1, 2**chase):
        candidate = bits.copy()
        candidate[[place for j, place in enumerate(weakest) if flips >> j & 1]] ^= 1
        decoded = CODE.decode(candidate)
        if decoded.corrected >= 0 and passes(decoded.codeword):
            return decoded.codeword, True
    return plain, False


def literal_exchange(protocol, framing, chase, sent, noise):
    """(first k bits of the last word, status, decodes) at S2, with CRC-8 and two retries."""

    def check_of(source):
        if framing == "packet":
            return lambda word: word[: CODE.k].tolist() == sealed(word[: CODE.k - 8], TAGS[source])
        return lambda word: (
            len({crc8(np.packbits(each[: CODE.k]).tobytes()) for each in (word, sent[source])}) == 1
        )

    def link(index, word, sends=True):
        return sends * AMPLITUDES[index] * (1 - 2.0 * word) + noise[index]

    forwarded, both_passed = 0, True
    for source in (0, 1):
        samples = link(1 + source, sent[source])
        word, passed = chased(samples, check_of(source), chase)
        forwarded ^= word if passed or protocol != "hybrid" else samples < 0
        both_passed &= passed
    direct = link(0, sent[0])
    relayed = link(3, forwarded, both_passed or protocol != "sdf") * (1 - 2.0 * sent[1])
    links = [np.abs(direct).mean(), *[np.abs(relayed).mean()] * 3] if framing == "packet" else AMPLITUDES
    direct, relayed = 4 * links[0] * direct, 4 * links[3] * relayed
    reliability = math.log(1 / norm.sf(math.sqrt(2) * min(links[:3])) - 1)

    tries = [(direct, 1), (relayed, 2), (direct + relayed, 3)]
    for weight in reliability * np.array([1, 1 / 2, 3 / 2]):
        if protocol == "hybrid":
            tries.append((direct + np.clip(relayed, -weight, weight), 3))
        elif protocol == "1bsf":
            tries.append((direct + weight * (1 - 2.0 * CODE.decode(relayed < 0).codeword), 3))
    for count, (values, status) in enumerate(tries, 1):
        word, passed = chased(values, check_of(0), chase)
        if passed:
            return word[: CODE.k].tolist(), status, count
    return word[: CODE.k].tolist(), 0, count


@pytest.mark.parametrize("chase", [0, 3])
@pytest.mark.parametrize(
    ("protocol", "framing"),
    [("hybrid", "ideal"), *itertools.product(["df", "sdf", "1bsf", "hybrid"], ["packet"])],
)
def test_the_float_node_follows_the_written_out_rule(protocol, framing, chase):
    node = twrelay.FloatNode(
        code=CODE.name, check="crc8", protocol=protocol, framing=framing, chase=chase, retries=2
    )
    frames, rng = 150, np.random.default_rng(5)
    payloads = rng.integers(0, 2, (2, frames, node.payload_bits))
    noise = rng.normal(0, math.sqrt(0.5), (4, frames, CODE.n))

    def link(index, words, sends=1):
        return np.reshape(sends, (-1, 1)) * AMPLITUDES[index] * (1 - 2.0 * words) + noise[index]

    if framing == "packet":
        sent = np.array([node.packet_encode(*source) for source in zip(payloads, TAGS, strict=True)])
        relay = node.packet_relay(link(1, sent[0]), link(2, sent[1]), *TAGS)
        words = link(0, sent[0]), link(3, relay.codeword, relay.sent)
        got = node.packet_receive(*words, TAGS[0], payloads[1], TAGS[1])
    else:
        sent, crcs = node.encode(payloads), node.crc(payloads)
        relay = node.relay(link(1, sent[0]), link(2, sent[1]), *crcs)
        got = node.receive(
            link(0, sent[0]), link(3, relay.codeword), crcs[0], payloads[1], AMPLITUDES, *relay[1:]
        )

    expected = [literal_exchange(protocol, framing, chase, sent[:, i], noise[:, i]) for i in range(frames)]
    assert list(zip(got.message.tolist(), got.status, got.decodes, strict=True)) == [
        (message[: node.payload_bits], *rest) for message, *rest in expected
    ]
    assert set(got.status) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("code", "check"), [("bch:255,131", "crc32"), ("bch:127,113", "ideal"), ("hamming:7,4", "ideal")]
)
def test_chase_mends_t_errors_beyond_the_weakest_positions(code, check):
    """With several limbs of remainder, and of check."""
    scenario = twrelay.Scenario(code=code, check=check, chase=3)
    model, rng = twrelay.FloatNode(scenario)._model, np.random.default_rng(1)
    codewords = model.code.encode(rng.integers(2, size=(40, model.code.k)))
    samples = 1 - 2.0 * codewords
    for row in samples:
        places = rng.permutation(model.code.n)
        row[places[:3]] *= -0.1
        row[places[3 : 3 + model.code.t]] *= -1
    decoded, passed = model.decode("direct", samples, model.check.crc(pack(codewords)))
    assert passed.all()
    assert (unpack(decoded, model.code.n) == codewords).all()


@pytest.mark.parametrize("kind", [twrelay.FloatNode, twrelay.FixedNode])
@pytest.mark.parametrize(("check", "tags"), [("crc32", (0, 1)), ("crc16", (1, 0)), ("crc8", (0, 1))])
def test_what_is_no_packet_from_the_other_source_delivers_nothing(kind, check, tags):
    node = kind(framing="packet", protocol="hybrid", check=check, chase=4 * (check == "crc32"), retries=4)
    payloads = np.random.default_rng(2).integers(2, size=(2, node.payload_bits))
    own, stranger = (1.5 - 3.0 * node.packet_encode(payloads[0], tag) for tag in (tags[1], 2))
    signals = [np.zeros(127), np.full(127, 9.0), np.full(127, -9.0), own, stranger]
    for direct, relayed in itertools.product([None, *map(node.adc, signals)], repeat=2):
        assert node.packet_receive(direct, relayed, tags[0], payloads[0], tags[1]).status == 0


@pytest.mark.parametrize(("check", "width"), [("crc8", 8), ("crc16", 16), ("crc32", 32)])
@pytest.mark.parametrize(("step", "sender"), [(2, 1), (1, 1 << 16), (1, 1 << 31)])
def test_the_relays_word_of_an_earlier_exchange_passes_at_the_odds_of_the_crc(check, width, step, sender):
    node, tags = twrelay.FixedNode(framing="packet", protocol="hybrid", check=check), step * np.arange(2000)
    first, second, own = np.random.default_rng(5).integers(2, size=(3, 2000, node.payload_bits))
    earlier = node.packet_encode(first, tags) ^ node.packet_encode(second, tags + sender)
    got = node.packet_receive(None, node.adc(1.5 - 3.0 * earlier), tags + step, own, tags + step + sender)
    expected = 2000 / 2**width
    assert (got.status > 0).sum() <= expected + 4 * math.sqrt(expected)


@pytest.mark.parametrize(("check", "width"), [("crc8", 8), ("crc32", 32)])
def test_noise_passes_at_the_odds_of_the_crc(check, width):
    node, rng = twrelay.FixedNode(framing="packet", protocol="hybrid", check=check), np.random.default_rng(3)
    direct, relayed = node.adc(rng.normal(0, math.sqrt(0.5), (2, 10_000, 127)))
    delivered = node.packet_receive(direct, relayed, 6, np.zeros(node.payload_bits), 7).status > 0
    most = 10_000 * 4 / 2**width  # four tries
    assert delivered.sum() <= most + 4 * math.sqrt(most)


def test_a_word_that_was_never_heard_is_not_tried():
    node = twrelay.FixedNode(framing="packet", protocol="hybrid")
    payloads = np.random.default_rng(4).integers(2, size=(2, node.payload_bits))
    first, second = (node.adc(1.5 - 3.0 * node.packet_encode(payloads[tag], tag)) for tag in (0, 1))
    relayed = node.adc(1.5 - 3.0 * node.packet_relay(first, second, 0, 1).codeword)
    for words in (first, None), (None, second):
        relay = node.packet_relay(*words, 0, 1)
        assert not (relay.sent or relay.indicator or relay.codeword.any())
    for words, status in ((first, None), 1), ((None, relayed), 2):
        got = node.packet_receive(*words, 0, payloads[1], 1)
        assert (got.message.tolist(), got.status, got.decodes) == (payloads[0].tolist(), status, 1)
    got = node.packet_receive(None, None, 0, payloads[1], 1)
    assert not (got.status or got.decodes or got.message.any())

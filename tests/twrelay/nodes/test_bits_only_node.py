"""The bits-only node through the public API, against its rules written out one frame at a time."""

import numpy as np
import pytest

import twrelay
from twrelay import FixedNode, InputError, Scenario

BITS = {"framing": "packet", "adc_bits": 1}
SMALL = BITS | {"code": "bch:63,51", "check": "crc16"}


def passing(node, word, tag):
    """The payload, if the decoded word is a packet of this tag."""
    codeword = node.decode(word).codeword
    payload = codeword[: node.payload_bits]
    return payload if np.array_equal(node.packet_encode(payload, tag), codeword) else None


def by_the_rules(node, direct, relayed, own, tag):
    relayed = [word for word in relayed if word is not None]
    tries = [] if direct is None else [(1, direct)]
    tries += [(2, reading) for word in relayed for reading in (word ^ own, word)]
    for status, word in tries:
        if (payload := passing(node, word, tag)) is not None:
            return status, payload
    anchors = [(word ^ own, relayed[:i] + relayed[i + 1 :]) for i, word in enumerate(relayed)]
    for anchor, others in anchors if direct is None else [(direct, relayed)]:
        if (payload := by_vote(node, anchor, others, own, tag)) is not None:
            return 3, payload
    return 0, None


def by_vote(node, direct, relayed, own, tag):
    nearer = [min(word ^ own, word, key=lambda reading: (reading != direct).sum()) for word in relayed]
    voters = [word for word in nearer if (word != direct).sum() <= len(own) / 4]
    if not voters:
        return None
    votes = (1 - 2 * np.array([direct, *voters], int)).sum(axis=0)
    decided = np.where(votes == 0, direct, votes < 0).astype(np.uint8)
    payload, count = passing(node, decided, tag), node.scenario.erasures
    weakest = np.argsort(abs(votes), kind="stable")[:count]
    if payload is None and (erased := (abs(votes[weakest]) < abs(votes).max()).sum()):
        solved = node.solve_erasures(decided, weakest, erased, tag)
        payload = solved.codeword[: node.payload_bits] if solved.further_errors >= 0 else None
    return payload


@pytest.mark.parametrize(("relays", "erasures"), [(1, 7), (3, 7), (4, 0)])
def test_the_destination_follows_the_rules(relays, erasures):
    node, random, statuses = (
        FixedNode(**SMALL, relays=relays, erasures=erasures),
        np.random.default_rng(3),
        set(),
    )

    def heard(word):
        return (
            None if random.random() < 0.2 else word ^ (random.random(63) < random.choice([0.04, 0.08, 0.22]))
        )

    for _ in range(200):
        payloads = random.integers(0, 2, (2, node.payload_bits), np.uint8)
        other, own = node.packet_encode(payloads, [4, 5])
        direct = heard(other)
        relayed = [heard(random.choice([other ^ own, other ^ own, other, own])) for _ in range(relays)]
        status, payload = by_the_rules(node, direct, relayed, own, 4)
        got = node.packet_receive(direct, relayed if relays > 1 else relayed[0], 4, payloads[1], 5)
        assert got.status == status and (status == 0 or np.array_equal(got.message, payload))
        statuses.add(status)
    assert statuses == {0, 1, 2, 3}


def test_only_a_hybrid_relay_of_bits_forwards_a_word_alone():
    node = FixedNode(**SMALL)
    word = node.packet_encode(np.ones(node.payload_bits), 9)
    damaged, lost = word ^ (np.arange(63) < 2), word ^ (np.arange(63) % 9 == 0)
    for heard, sent in ((damaged, word), (lost, lost)):
        for relayed in (node.packet_relay(heard, None, 9, 1), node.packet_relay(None, heard, 1, 9)):
            assert relayed.sent and not relayed.indicator and np.array_equal(relayed.codeword, sent)
    assert not any(node.packet_relay(word, None, 9, 1, protocol=name).sent for name in ("sdf", "df", "1bsf"))
    soft = FixedNode(**SMALL | {"adc_bits": 8})
    assert not soft.packet_relay(1 - 2 * word.astype(int), None, 9, 1, protocol="hybrid").sent


def test_its_samples_are_bits_and_it_has_no_soft_stage():
    node = FixedNode(**BITS)
    assert node.adc([-0.1, 0.0, 3.0]).tolist() == [1, 0, 0]
    assert FixedNode(**BITS, llr_bits=5, lut_step_db=1).hash == node.hash != FixedNode(**BITS, relays=2).hash
    with pytest.raises(InputError, match="no stage for samples"):
        node.llr(1, 1)
    with pytest.raises(InputError, match="list of 2 words"):
        FixedNode(**BITS, relays=2).packet_receive(None, np.zeros(127), 0, np.zeros(81), 1)


def test_a_subclass_is_told_which_words_were_not_heard():
    class Counting(FixedNode):
        def packet_receive(self, direct, relayed, *others, protocol=None):
            assert direct.max() == 1 and len(relayed) == 2
            return super().packet_receive(direct, relayed, *others, protocol=protocol)

    run = SMALL | {"relays": 2, "protocol": "sdf", "esn0": 3, "sampler": "plain", "frames": 2000, "jobs": 1}
    own, ours = twrelay.simulate(node=Counting, **run).points[0], twrelay.simulate(**run).points[0]
    assert ours.model == "fixed" and own.ci_low < ours.ci_high and ours.ci_low < own.ci_high


@pytest.mark.parametrize(
    ("settings", "fix"),
    [
        ({"adc_bits": 1}, "add --framing packet"),
        ({"erasures": 4}, "add --framing packet"),
        ({"relays": 2}, "add --framing packet"),
        ({"framing": "packet", "erasures": 4, "chase": 2}, "use one of them"),
        (BITS | {"chase": 2}, "use --erasures"),
        # 2^7 × 7,261 patterns of 2^30 is 8.7e-4, and P = 8 gives 1.7e-3.
        ({"framing": "packet", "check": "crc16", "erasures": 16}, "use --erasures 7,"),
        ({"framing": "packet", "check": "crc8", "erasures": 1}, "use --erasures 0,"),
    ],
)
def test_what_cannot_work_is_refused_with_what_to_use(settings, fix):
    with pytest.raises(InputError, match=fix):
        Scenario(**settings)


def test_decode_votes_over_a_log_of_packets(tmp_path):
    node = FixedNode(**SMALL, relays=2)
    payloads = np.random.default_rng(4).integers(0, 2, (2, node.payload_bits), np.uint8)
    other, own = node.packet_encode(payloads, [4, 5])
    words = [word ^ (np.arange(63) // 4 == place) for place, word in enumerate([other, other ^ own, other])]
    (tmp_path / "rx.log").write_text(
        "".join(f"rx {np.packbits(word).tobytes().hex(' ')}\n" for word in words)
    )
    (tmp_path / "tags.csv").write_text(
        f"source_tag,own_tag,own_payload\n4,5,0x{np.packbits(payloads[1]).tobytes().hex()}"
    )
    options = {"format": "packets", "headers": tmp_path / "tags.csv", "relays": 2}
    (frame,) = twrelay.decode_capture(tmp_path / "rx.log", **options, **SMALL)
    assert (frame["status"], frame["decodes"]) == ("combined", 6)
    assert frame["message"] == np.packbits(payloads[0]).tobytes().hex()
    assert sorted(map(abs, frame["stages"]["vote.llr"])) == [1] * 12 + [3] * 51

"""The batch nodes against the paper's protocol, written out for one frame at a time."""

import math
import zlib

import numpy as np
import pytest
from scipy.stats import norm

from reference.arrays import pack, unpack
from reference.node.float_model import FloatModel
from reference.node.framings import IdealFraming
from reference.node.interface import Case, ReceiveInput, RelayInput, Status
from twrelay import Code

CODE = Code.parse("bch:15,7")
AMPLITUDES = (0.7, 0.9, 0.8, 1.0)


def crc(word):
    return zlib.crc32(np.packbits(word[: CODE.k]).tobytes())


def decoded(llr):
    return CODE.decode(llr < 0).codeword


def literal_exchange(protocol, rule, retries, sent, noise):
    """(message, status, case, decodes) at S2."""
    h, h1, h2, hr = AMPLITUDES
    heard = decoded(h1 * (1 - 2.0 * sent[0]) + noise[1]), decoded(h2 * (1 - 2.0 * sent[1]) + noise[2])
    indicator = crc(heard[0]) == crc(sent[0]) and crc(heard[1]) == crc(sent[1])
    forwarded = heard[0] ^ heard[1]
    direct = 4 * h * (h * (1 - 2.0 * sent[0]) + noise[0])
    relayed = 4 * hr * (hr * (1 - 2.0 * forwarded) + noise[3]) * (1 - 2.0 * sent[1])

    tries = [(direct, Status.DIRECT, Case.NONE)]
    if protocol != "sdf" or indicator:
        tries.append((relayed, Status.RELAYED, Case.NONE))
        p, p1, p2 = norm.sf(math.sqrt(2) * np.array([h, h1, h2]))
        signs = 1 - 2.0 * decoded(relayed)
        if indicator or protocol == "df":
            tries.append((direct + relayed, Status.COMBINED, Case.ONE))
        elif crc(decoded(relayed) ^ sent[1]) == crc(forwarded):
            reliability = math.log(1 / max(p1, p2, p if rule == "all-links" else 0) - 1)
            for factor in (1, 1 / 2, 3 / 2, 1 / 4, 3 / 4)[: retries + 1]:
                tries.append((direct + factor * reliability * signs, Status.COMBINED, Case.TWO))
        else:
            right = (1 - p1) * (1 - p2)
            tries.append((direct + math.log(right / (1 - right)) * signs, Status.COMBINED, Case.THREE))
    for count, (llr, status, case) in enumerate(tries, 1):
        if crc(decoded(llr)) == crc(sent[0]):
            return decoded(llr)[: CODE.k].tolist(), status, case, count
    return decoded(llr)[: CODE.k].tolist(), Status.FAILED, case, count


@pytest.mark.parametrize(
    ("protocol", "rule", "retries", "cases"),
    [("df", "uplink", 0, 2), ("sdf", "uplink", 0, 2), ("1bsf", "uplink", 0, 4), ("1bsf", "all-links", 4, 4)],
)
def test_float_node_follows_the_paper(protocol, rule, retries, cases):
    frames, rng, node = 400, np.random.default_rng(5), FloatModel(IdealFraming(CODE, "crc32"), rule, 1.0)
    sent = CODE.encode(rng.integers(0, 2, (2, frames, CODE.k)))
    noise = rng.normal(0, math.sqrt(0.5), (4, frames, CODE.n))
    crcs = [np.array([crc(word) for word in words], np.uint32) for words in sent]

    def link(index, words):
        return AMPLITUDES[index] * (1 - 2.0 * words) + noise[index]

    relay = node.relay(RelayInput(protocol, link(1, sent[0]), link(2, sent[1]), *crcs))
    words = link(0, sent[0]), link(3, unpack(relay.codeword, CODE.n))
    own, links = pack(sent[1][:, : CODE.k]), np.tile(AMPLITUDES, (frames, 1))
    output = node.receive(
        ReceiveInput(protocol, retries, words[0], words[1:], crcs[0], relay.header, own, links)
    )

    results = zip(
        unpack(output.message, CODE.k).tolist(), output.status, output.case, output.decodes, strict=True
    )
    assert list(results) == [
        literal_exchange(protocol, rule, retries, sent[:, i], noise[:, i]) for i in range(frames)
    ]
    assert len(set(output.case)) == cases

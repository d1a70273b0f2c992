"""The packet functions of twr.h as a caller sees them, and the example that is built on them."""

import ctypes
import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import twrelay
from tests.support.core_build import SPREAD, STRICT, profile_named, run_tool, write_core

EXAMPLE = Path(__file__).parents[3] / "examples" / "packet_exchange.c"
N, WORD_BYTES, PAYLOAD_BYTES = 127, 16, 11
DIRECT, DF, SDF, ONE_BIT, HYBRID = range(5)
OTHER_TAG, OWN_TAG = 20, 21
Address, Tag = ctypes.c_void_p, ctypes.c_uint32


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


RelayInput = structure(protocol=ctypes.c_int, first=Address, second=Address, first_tag=Tag, second_tag=Tag)
RelayOutput = structure(codeword=ctypes.c_uint8 * WORD_BYTES, sent=ctypes.c_bool, indicator=ctypes.c_bool)
ReceiveInput = structure(
    protocol=ctypes.c_int,
    retries=ctypes.c_uint8,
    direct=Address,
    relayed=Address,
    source_tag=Tag,
    own_payload=Address,
    own_tag=Tag,
)
ReceiveOutput = structure(
    payload=ctypes.c_uint8 * PAYLOAD_BYTES, status=ctypes.c_int, case=ctypes.c_int, decodes=ctypes.c_uint8
)


def address(array):
    return None if array is None else array.ctypes.data


def clean(codeword):
    return 40 - 80 * np.unpackbits(np.uint8(codeword))[:N].astype(np.int8)


def payloads(seed):
    return np.packbits(np.random.default_rng(seed).integers(2, size=(2, 81)), axis=1)


class Core:
    def __init__(self, folder):
        sources = write_core(folder, profile_named("packet"))
        run_tool(["gcc", "-O1", "-shared", "-fPIC", *sources, "-o", "libcore.so"], folder)
        self.library = ctypes.CDLL(str(folder / "libcore.so"))

    def heard(self, payload, tag):
        codeword = np.zeros(WORD_BYTES, np.uint8)
        self.library.twr_packet_encode(Address(address(payload)), Tag(tag), Address(address(codeword)))
        return clean(codeword)

    def relay(self, first, second, tags=(OTHER_TAG, OWN_TAG), protocol=HYBRID):
        request, output = RelayInput(protocol, address(first), address(second), *tags), RelayOutput()
        ctypes.memset(ctypes.byref(output), 1, ctypes.sizeof(output))
        self.library.twr_packet_relay(ctypes.byref(request), ctypes.byref(output))
        return output

    def receive(self, direct, relayed, own, tags=(OTHER_TAG, OWN_TAG), protocol=HYBRID):
        request = ReceiveInput(protocol, 4, address(direct), address(relayed), tags[0], address(own), tags[1])
        output = ReceiveOutput()
        ctypes.memset(ctypes.byref(output), 1, ctypes.sizeof(output))
        self.library.twr_packet_receive(ctypes.byref(request), ctypes.byref(output))
        return output


@pytest.fixture(scope="module")
def core(tmp_path_factory, needs):
    needs("gcc")
    return Core(tmp_path_factory.mktemp("packet"))


@pytest.mark.parametrize("protocol", [DF, SDF, ONE_BIT, HYBRID])
def test_either_source_gets_the_others_payload_from_either_word_alone(core, protocol):
    sent, tags = payloads(0), (OTHER_TAG, OWN_TAG)
    words = list(map(core.heard, sent, tags))
    relay = core.relay(*words, protocol=protocol)
    assert relay.sent and relay.indicator
    for other, own in (0, 1), (1, 0):
        known = (tags[other], tags[own]), protocol
        direct = core.receive(words[other], None, None, *known)
        relayed = core.receive(None, clean(relay.codeword), sent[own], *known)
        for output, status in (direct, 1), (relayed, 2):
            assert (bytes(output.payload), output.status, output.decodes) == (bytes(sent[other]), status, 1)


def test_a_word_that_was_never_heard_silences_the_relay_and_is_not_tried(core):
    word = core.heard(payloads(1)[0], OTHER_TAG)
    for words in (word, None), (None, word), (None, None):
        assert not any(bytes(core.relay(*words)))
    output = core.receive(None, None, None)
    assert (any(output.payload), output.status, output.case, output.decodes) == (False, 0, 0, 0)


@pytest.mark.parametrize("protocol", [DIRECT, DF, SDF, ONE_BIT, HYBRID])
def test_what_is_no_packet_from_the_other_source_delivers_nothing(core, protocol):
    other, own = payloads(2)
    noise = np.random.default_rng(0).normal(0, 23, (4, N)).astype(np.int8)
    stuck = [np.full(N, code, np.int8) for code in (0, -1, 127, -128)]
    foreign = [core.heard(own, OWN_TAG), *(core.heard(other, tag) for tag in (0, OTHER_TAG + 2, 2**32 - 1))]
    later = OTHER_TAG + 2, OWN_TAG + 2
    foreign.append(clean(core.relay(*map(core.heard, payloads(3), later), later).codeword))
    for first, second in itertools.product([None, *stuck, *noise, *foreign], repeat=2):
        assert core.receive(first, second, own, protocol=protocol).status == 0
        assert not core.relay(first, second, protocol=protocol).indicator


@pytest.mark.parametrize(
    ("name", "protocol", "ebn0"),
    [
        ("packet", "hybrid", 3.5),
        ("packet", "sdf", 4),
        ("bits-three", "hybrid", 2.5),
        ("relays", "hybrid", 2.5),
    ],
)
def test_the_example_loses_as_many_packets_as_simulate_says(tmp_path, needs, name, protocol, ebn0):
    needs("gcc")
    sources = write_core(tmp_path, profile_named(name))
    run_tool(["gcc", *STRICT, "-O1", "-I.", EXAMPLE, *sources, "-lm", "-o", "exchange"], tmp_path)
    printed = run_tool(["./exchange", str(ebn0), "5000", protocol], tmp_path)
    settings = SPREAD[name] | {"model": "fixed", "sampler": "plain", "jobs": 1}
    (point,) = twrelay.simulate(protocol=protocol, ebn0=ebn0, frames=50_000, **settings).points
    ways = re.findall(r"5000 sent, (\d+) lost, (\d+) wrong", printed)
    assert len(ways) == 2
    for lost, wrong in ways:
        assert wrong == "0" or settings.get("check") == "crc16"
        assert binomtest(int(lost) + int(wrong), 5000, point.bler).pvalue > 1e-3

"""Version 1 of the wire protocol, byte for byte. Flashed boards speak it, so `wire_v1.txt` never changes.

The file is one conversation between a host and the server on `pipe_port.c`, a frame a line.
"""

from pathlib import Path

import numpy as np
import pytest

from fixedpoint.stage_model import StageModel, values_of
from hwlink.wire.client import BoardClient
from hwlink.wire.frames import frame_of
from hwlink.wire.link import SerialLink
from hwlink.wire.messages import Hello
from hwlink.wire.traces import digests_of
from hwlink.wire.vector_check import board_answer
from reference.node.trace import Trace
from tests.support.board_bench import profile_for, server_on_host

# In full, so that no change of a default can move the hash.
SETTINGS = {"code": "bch:15,7", "field_polynomial": 19, "decoder": "bounded", "check": "crc8"}
SETTINGS |= {
    "reliability": "all-links",
    "reliability_scale": 1.0,
    "rounding": "half-away",
    "overflow": "saturate",
}
SETTINGS |= {
    "adc_bits": 4,
    "adc_full_scale": 2.0,
    "adc_rounding": "floor",
    "llr_bits": 5,
    "llr_fraction_bits": 0,
}
SETTINGS |= {"lut_min_db": -20.0, "lut_max_db": 12.0, "lut_step_db": 0.25}

RISING, MIXED = range(-8, 7), [3, -1, 7, -8, 0, 2, -5, 1, 1, -2, 6, -3, 4, 0, -7]
RECEIVE = {"protocol": 3, "retries": 1, "direct": RISING, "relayed": MIXED, "source_crc": 0x12}
RECEIVE |= {"sent": 1, "indicator": 0, "relay_crc": 0xB7, "own_message": 0xB2, "links": [90, 80, -3, 300]}
CASES = [
    ("relay", {"protocol": 2, "first": RISING, "second": MIXED, "first_crc": 0xF4, "second_crc": 0x55}),
    ("receive", RECEIVE),
    ("adc", {"fine": -700}),
    ("quantise", {"samples": MIXED}),
    ("encode", {"message": 0xB2}),
    ("crc", {"message": 0xB2}),
    ("syndromes", {"bits": [0x32, 0x3E]}),
    ("locator", {"syndromes": [8, 12, 14, 15]}),
    ("decode", {"bits": [0x32, 0x3E]}),
    ("lut", {"links": [100, 90, 95, -1]}),
    ("llr", {"sample": -3, "gain": 5000}),
    ("retry", {"reliability": 7, "retry": 2}),
    ("combine", {"direct_llr": -4, "weight": 4, "bit": 0, "direct_bit": 1}),
]

LINES = Path(__file__).with_name("wire_v1.txt").read_text().splitlines()
REQUESTS, REPLIES = ([bytes.fromhex(line[1:]) for line in LINES if line[0] == side] for side in "><")


class FlashedBoard:
    """A port that answers the recorded requests, in order, with the recorded replies."""

    name, baud, byte_seconds = "a recording", 115200, 0.0

    def __init__(self):
        self.left = list(zip(REQUESTS, REPLIES, strict=True))

    def write(self, frame):
        request, self.reply = self.left.pop(0)
        assert frame == request

    def read(self):
        return self.reply


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda _: 0)
    return BoardClient(SerialLink(FlashedBoard()), profile_for(**SETTINGS))


def test_the_host_still_speaks_to_a_version_1_board(client):
    check_value = 0xCBF43926  # the catalogue's CRC-32 of "123456789", which that port gives as its image
    assert client.hello == Hello(
        1, "pipe", client.profile.hash, True, 480, 37, 1000, check_value, 15, 7, 4, 5
    )
    model = StageModel(client.profile)
    for stage, inputs in CASES:
        assert board_answer(client, stage, values_of(inputs)) == model.answer(stage, values_of(inputs))

    trace = Trace(1)
    for name, value in model.answer("receive", values_of(RECEIVE)).items():
        if "." in name:
            trace.record(name.partition(".")[0], [0], **{name.partition(".")[2]: np.array([value])})
    replies = client.run("receive", RECEIVE, rows=2)
    assert "combined1.llr" in trace.values
    assert (list(replies["digest"]), list(replies["ticks"])) == ([digests_of(trace)[0]] * 2, [7, 7])
    assert client.link.port.left == []


def test_the_firmware_still_answers_a_version_1_host(tmp_path):
    assert server_on_host(tmp_path, **SETTINGS)(b"".join(REQUESTS)) == b"".join(REPLIES)


def test_the_example_in_the_docs_is_the_recorded_hello():
    page = (Path(__file__).parents[3] / "docs" / "reference" / "wire-protocol.md").read_text(encoding="utf-8")
    assert frame_of(bytes([0, 1, 0])) == REQUESTS[0]
    assert all(frame.hex(" ") in " ".join(page.split()) for frame in (REQUESTS[0], REPLIES[0]))

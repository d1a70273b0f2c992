"""The emulated board against the fixed-point model, in both framings, and a board that is too old."""

from dataclasses import replace

import numpy as np
import pytest

from hwlink.toolchain.build import build_image
from hwlink.wire.board_node import BoardNode
from hwlink.wire.frames import FrameParser
from reference.errors import InputError, LinkError
from reference.node.protocols import FIRMWARE_PROTOCOLS
from reference.node.trace import Trace
from tests.support.board_bench import (
    MICROBIT,
    NEWEST,
    OTHER,
    cable_to,
    cleanly,
    edited,
    exchange,
    first_release_image,
    profile_for,
    sources_for,
)
from twrelay.board.connection import connected

PROFILES = {
    "default": {},
    "newest": NEWEST,
    "chase": OTHER | {"chase": 6},
    "packet": OTHER | {"framing": "packet", "adc_rounding": "nearest"},
    "wide": {"code": "bch:255,239", "adc_bits": 12, "check": "crc16", "framing": "packet", "chase": 2},
}


def node_on(client):
    return BoardNode(client, 0.0, lambda *_: None)


@pytest.mark.parametrize("name", PROFILES)
def test_every_protocol_matches_the_model_in_outputs_digests_and_traces(name):
    profile, met = profile_for(**PROFILES[name]), set()
    with connected("emu://microbit", 115200, profile) as client:
        node = node_on(client)
        for seed, protocol in enumerate(FIRMWARE_PROTOCOLS):
            trace = Trace(32)
            _, inputs = exchange(node, protocol, seed, trace)
            met |= {step for step, ran in trace.ran.items() if ran.any()}
            longest = int(np.argmax(sum(ran.astype(int) for ran in trace.ran.values())))
            expected = {step: tuple(np.ravel(row).tolist()) for step, row in trace.of_frame(longest).items()}
            assert client.trace(client.exchange_stages[1], inputs(longest)) == expected
    assert node.counters["mismatches"] == 0
    assert met >= {"mrc.llr", "combined4.llr"}
    assert ("combined4.flips" in met, "relayed.magnitude" in met) == (profile.chase > 0, profile.packets)


def test_the_new_stages_answer():
    magnitudes = np.full(127, 65535)
    magnitudes[[126, 3, 90, 40, 41]] = 0, 7, 7, 40000, 40000
    with connected("emu://microbit", 115200, profile_for(**NEWEST)) as client:
        limited = client.run("limit", {"llr": [-128, -5, 6, 127], "reliability": 5}, 4)["limited"]
        assert limited.tolist() == [-5, -5, 5, 5]
        assert client.run("weakest", {"magnitudes": magnitudes})["positions"].tolist() == [[126, 3, 90, 40]]
        assert client.run("snr", {"samples": np.full(127, -128)})["magnitude"].tolist() == [127 * 255]
        payload = np.array([*b"ten bytes!", 0x80], np.uint8)
        (codeword,) = client.run("packet_encode", {"payload": payload, "tag": 2**32 - 2})["codeword"]
        node = node_on(client)
        message = node.packets.append_crc(payload[None], np.array([2**32 - 2], np.uint32))
        assert codeword.tolist() == node.codec.encode(message)[0].tolist()
        with pytest.raises(LinkError, match="BAD_VALUE"):
            client.run("limit", {"llr": 0, "reliability": -1})


def test_a_wrong_snr_index_is_a_mismatch_although_it_changes_no_output(tmp_path):
    old, new = "const uint32_t low =", "value += step == TWR_STEP_SNR_INDEX;\nconst uint32_t low ="
    image = build_image(MICROBIT, edited(sources_for(**NEWEST), "twr_tracing.c", old, new))
    (tmp_path / "a.bin").write_bytes(image.flash)
    with connected(f"emu://microbit?image={tmp_path / 'a.bin'}", 115200, profile_for(**NEWEST)) as client:
        node = node_on(client)
        output, _ = exchange(node, "hybrid")
    assert node.counters["mismatches"] == np.count_nonzero(output.case) > 0


def test_an_old_board_answers_what_it_could_and_is_never_sent_the_rest():
    kinds = []

    def noting(cable, number, frame):
        kinds.append(FrameParser().feed(frame)[0][0])
        cleanly(cable, number, frame)

    with cable_to(first_release_image(), noting) as cable:
        with connected(cable.device, 115200, profile_for(), protocols=["sdf", "1bsf"]) as client:
            node = node_on(client)
            exchange(node, "1bsf")
            assert node.counters["mismatches"] == 0
            assert [stage for stage in client.operations if not client.has_stage(stage)] == ["limit"]
            client.require(protocols=FIRMWARE_PROTOCOLS[:4])
        kinds.clear()
        message = "too old for --protocol hybrid; reflash .*\n  twrelay firmware build --board microbit --out"
        with (
            pytest.raises(InputError, match=message),
            connected(cable.device, 115200, profile_for()) as client,
        ):
            client.require(protocols=["hybrid"])
        with (
            pytest.raises(InputError, match=message),
            connected(cable.device, 115200, profile_for(), protocols=["hybrid"]),
        ):
            pytest.fail("the board was handed over")
    assert set(kinds) == {0x00, 0x10}  # hellos, and the question: a record for the relay, which it refuses


def test_an_old_board_is_told_how_to_get_packets():
    profile = replace(profile_for(), framing="packet", chase=4)
    message = "reflash .*\n  twrelay firmware build --board microbit --framing packet --chase 4 --out"
    with cable_to(first_release_image()) as cable, pytest.raises(InputError, match=message):
        connected(cable.device, 115200, profile).__enter__()

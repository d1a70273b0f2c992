"""`hil --soak` on the emulated board, with faults that are too rare for the wire to meet."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

import twrelay
from fixedpoint.soak import SoakBatch, SoakExchanges, soak_link
from hwlink.toolchain.build import build_image
from reference.arrays import unpack
from tests.support.board_bench import (
    MICROBIT,
    RARE_REJECTION,
    edited,
    image_with,
    profile_for,
    sources_for,
    wrapped,
)

RUN = {"protocol": "1bsf", "ebn0": 6.35, "precision": 3, "jobs": 1, "vectors": False}
FLAGS = ("--protocol", "1bsf", "--ebn0", 6.35, "--precision", 3, "--jobs", 1, "--no-vectors")
EMU = "emu://microbit"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def port_with(statement):
    Path("faulty.bin").write_bytes(image_with(statement))
    return f"{EMU}?image=faulty.bin"


def test_a_fault_in_1_of_8192_words_fails_the_run_and_is_saved(cli):
    run = ("hil", "--port", port_with(RARE_REJECTION), *FLAGS, "--json")
    assert cli(*run, "--soak", 0).json["soak"] == {"frames": 0, "differences": 0, "hidden_fault_limit": None}
    finished = cli(*run, "--out", "run")
    soak, first = finished.json["soak"], finished.json["first_mismatch"]
    assert (finished.status, soak["differences"], soak["hidden_fault_limit"]) == (1, 1, None)
    assert first["stage"] == "receive" and "of the soak (1bsf at 6.35 dB)" in first["message"]
    board, fixed, _ = finished.json["points"]
    assert not board["resolved"] and board["ci_high"] > 100 * fixed["bler"]

    replay = shlex.split(finished.err.splitlines()[-1])[1:]
    assert cli(*replay).status == 1 and cli(*replay[:-1], EMU).status == 0
    assert cli(*run, "--out", "run", "--soak", 0).status == 1


def test_a_fault_that_counts_calls_fails_although_its_frame_passes_alone():
    port = port_with("static int calls; if (++calls == 2000) { output->message[0] ^= 1; }")
    result = twrelay.hil(port=port, **RUN)
    assert (result.mismatches, result.soak.differences) == (1, 1)
    assert "right when sent alone" in result.first_mismatch.message
    assert Path(result.first_mismatch.vectors, "vectors.json").is_file()


def test_a_rare_fault_of_the_encoder_is_narrowed_to_it():
    bug = "sound(payload, tag + ((tag & 0x7FFU) == 0), codeword);"
    files = wrapped(sources_for(framing="packet"), "twr_packet_encode", bug)
    Path("faulty.bin").write_bytes(build_image(MICROBIT, files).flash)
    result = twrelay.hil(port=f"{EMU}?image=faulty.bin", framing="packet", **RUN)
    assert result.soak.differences and result.first_mismatch.stage == "packet_encode"


@pytest.mark.parametrize(
    "failure", ['for (;;) { __asm__ volatile(""); }', "*(volatile uint32_t *)0xE000ED0CU = 0x05FA0004U;"]
)
def test_a_hang_or_a_reset_is_reported_with_its_exchanges(cli, monkeypatch, failure):
    monkeypatch.setattr("hwlink.wire.client._MOST_SOAK_SECONDS", 0.4)
    monkeypatch.setattr("hwlink.wire.link.REPLY_SECONDS", 0.3)
    port = port_with(f"if ((input->source_crc & 0x7FFU) == 9) {{ {failure} }}")
    finished = cli("hil", "--port", port, *FLAGS, "--json")
    assert (finished.status, finished.json["complete"]) == (3, False)
    is_unusual = "of the unusual soak" in finished.err
    first = finished.json["unusual_soak_frames"] if is_unusual else finished.json["soak"]["frames"]
    assert f"in exchanges {first:,} to " in finished.err


def test_a_soak_states_its_limit_resumes_and_keeps_to_its_time(cli):
    run = ("hil", "--port", EMU, *FLAGS, "--out", "run")
    assert "1 in 334 of them could still hide" in cli(*run, "--soak", 1000).out
    lines = Path("run/counts.jsonl").read_text().splitlines(keepends=True)
    Path("run/counts.jsonl").write_text("".join(lines)[:-30])  # as a kill leaves it
    soak = cli(*run, "--soak", 1500, "--json").json["soak"]
    assert soak["frames"] == 1500 and (1 - soak["hidden_fault_limit"]) ** 1500 == pytest.approx(0.05)
    rows = [json.loads(line) for line in Path("run/counts.jsonl").read_text().splitlines() if line[-1] == "}"]
    assert sum(row["frames"] for row in rows if row["part"] == "board/soak") == 1500

    stopped = cli(*run, "--soak", 10**9, "--max-time", 0.2, "--json").json
    assert 1500 < stopped["soak"]["frames"] < 10**6 and "stopped the soak" in " ".join(stopped["notes"])


def test_a_board_without_the_soak_still_runs_and_claims_no_limit(cli):
    files = edited(sources_for(), "twr_soak.h", "#ifdef __AVR__", "#if 1")
    Path("old.bin").write_bytes(build_image(MICROBIT, files).flash)
    finished = cli("hil", "--port", f"{EMU}?image=old.bin", *FLAGS)
    assert finished.status == 0 and "cannot soak" in finished.out and "not measured" in finished.out


def test_a_board_with_the_first_soak_gets_no_unusual_exchanges(cli):
    files = edited(sources_for(), "twr_soak.c", " && length != REQUEST_BYTES + 1", "")
    Path("old.bin").write_bytes(build_image(MICROBIT, files).flash)
    finished = cli("hil", "--port", f"{EMU}?image=old.bin", *FLAGS, "--soak", 200)
    assert finished.status == 0 and "soak of 200 ordinary" in finished.out and "soaked: 0." in finished.out


def test_unusual_exchanges_have_every_wrong_check_bit_and_pattern_and_miss_words():
    profile = profile_for(framing="packet", relays=2)
    batch = SoakBatch(7, 2000, "hybrid", 0, (soak_link(profile, 2.0, 0.4),) * 4, unusual=True)
    (_, first), (_, sent), (_, second), *_, (_, received) = SoakExchanges(profile, batch).calls
    theirs, own = unpack(first["payload"], 81), unpack(second["payload"], 81)
    right = twrelay.FixedNode(framing="packet").packet_encode(theirs, first["tag"])[:, :113]
    wrong = unpack(sent["message"], 113) != right
    assert set(wrong.sum(axis=1)) == {0, 1} and set(np.flatnonzero(wrong.any(axis=0))) == set(range(81, 113))
    assert {0, 81} <= set(theirs.sum(axis=1))
    is_varied = own[:, :16].min(axis=1) != own[:, :16].max(axis=1)
    shared_bytes = np.cumprod(theirs == own, axis=1).sum(axis=1) // 8
    assert set(shared_bytes[is_varied]) == set(range(11))
    assert set(received["heard"]) == set(range(8))


@pytest.mark.parametrize("esn0_db", [-2, 2, 6])
def test_its_noise_turns_as_many_signs_as_gaussian_noise(esn0_db):
    profile, amplitude = profile_for(), 10 ** (esn0_db / 20)
    batch = SoakBatch(7, 4000, "1bsf", 0, (soak_link(profile, amplitude),) * 4)
    calls = SoakExchanges(profile, batch).calls
    message, direct = calls[0][1]["message"], calls[-1][1]["direct"]
    wrong = np.mean((direct[:, :113] < 0) != unpack(message, 113))
    assert wrong == pytest.approx(math.erfc(amplitude) / 2, rel=0.1)

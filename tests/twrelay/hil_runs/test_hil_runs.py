"""`twrelay hil` and `vectors check --port` on the emulated board."""

import csv
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import twrelay
from fixedpoint.tables import tables_of
from hwlink.toolchain.build import build_image
from tests.support.board_bench import (
    LARGE,
    MICROBIT,
    OTHER,
    edited,
    first_release_image,
    flags_of,
    image_for,
    image_with,
    profile_for,
    sources_for,
    wrapped,
)

EMU = "emu://microbit"
SHORT = ("--ebn0", 6, "--frames", 100, "--protocol", "1bsf")
PACKETS = {"framing": "packet", "chase": 4}
BITS = {"framing": "packet", "adc_bits": 1, "erasures": 16}
HIL = ("hil", "--no-vectors")
hil_without_vectors = partial(twrelay.hil, vectors=False)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def port_of(image, name="my image.bin"):
    Path(name).write_bytes(image)
    return f"{EMU}?image={name}"


def assert_board_equals_fixed(result):
    board, fixed = (
        [point for point in result.points if point.model == model] for model in ("board", "fixed")
    )
    assert board == [replace(point, model="board", undetected_ci_high=point.ci_high) for point in fixed]
    assert any(point.errors for point in board)
    assert (result.mismatches, result.complete) == (0, True)


def test_a_run_shows_three_models_briefly_and_writes_nothing_unasked(cli):
    run = (*HIL, "--port", EMU, "--ebn0", "4:1:6", "--frames", 24)
    brief, verbose = cli(*run), cli(*run, "--verbose")
    assert brief.status == 0
    assert "144 exchanges to run: about 9 s at 115200 baud" in brief.err
    assert len(brief.out.splitlines()) <= 12
    assert brief.out.splitlines()[1].split()[1::2] == ["board", "fixed", "float"] * 2
    assert brief.out.splitlines()[-2].startswith("Passed: 0 mismatches")
    assert "not measured at 3 of 6 points" in brief.out.splitlines()[-1]
    assert verbose.out.splitlines()[-1] == brief.out.splitlines()[-1]
    for text in ("receive.combined", "Plain frames: ", "144 exchanges", "95% interval"):
        assert text in verbose.out
    assert list(Path().iterdir()) == []


def test_the_link_carries_mostly_payload_and_the_board_times_its_work():
    result = hil_without_vectors(port=EMU, ebn0=6, frames=300, protocol="1bsf")
    link, ticks = result.link, {timing.operation: timing.mean_ticks for timing in result.timings}
    # Four words of samples, the forwarded word, two messages, five CRCs, SNR indices and ten small fields.
    payload = 4 * 127 + 16 + 2 * 15 + 5 * 4 + 8 + 10
    unrepeated = link.bytes_sent + link.bytes_received - 330 * link.repeats  # a busy machine may cause some
    assert link.payload_bytes > 0.85 * unrepeated
    shorter = hil_without_vectors(port=EMU, ebn0=6, frames=20, protocol="1bsf").link
    assert link.payload_bytes - shorter.payload_bytes == 280 * payload
    assert 500 < ticks["receive.direct"] < ticks["relay"] < ticks["receive.combined"] < 15_000


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"h1": 0.01, "ebn0": 3}, id="an SNR below the tables"),
        pytest.param(PACKETS | {"chase": 0, "erasures": 1, "esn0": 2}, id="one weakest position"),
    ],
)
def test_the_ends_of_a_range_pass_too(settings):
    result = hil_without_vectors(port=EMU, frames=8, sampler="plain", soak=60, **settings)
    assert (result.mismatches, result.soak.frames) == (0, 60)


@pytest.mark.parametrize(
    "settings",
    [
        {"protocol": "direct,df,sdf,1bsf", "retries": 4, "ebn0": 3, "frames": 60},
        {"fading": "rayleigh", "snr_error_db": 3, "dc_offset": 0.05, "ebn0": 15, "frames": 100},
        {"sampler": "plain", "ebn0": 2, "frames": 40},
        OTHER | {"retries": 2, "ebn0": "0,4", "frames": 200, "fading": "rician:3"},
        LARGE | {"ebn0": 6, "frames": 12, "protocol": "sdf", "h1": 0.8},
        PACKETS | {"protocol": "direct,sdf,1bsf,hybrid", "gain_db": -3, "esn0": 1, "frames": 24},
        {"protocol": "hybrid", "gain_db": 9, "ebn0": 3, "frames": 24},
        BITS | {"esn0": 2, "frames": 48},
        BITS | {"relays": 3, "fading": "rayleigh", "esn0": 6, "frames": 48},
        {"framing": "packet", "erasures": 16, "relays": 3, "protocol": "hybrid", "esn0": -1, "frames": 24},
        {"radio": "cc1101", "erasures": 16, "esn0": 6, "frames": 48},
        BITS
        | {"modulation": "fsk", "sync_bits": 16, "relays": 2, "fading": "rayleigh", "esn0": 12, "frames": 48},
    ],
    ids=[
        *("protocols", "fading", "plain", "other", "large", "packets", "hybrid"),
        *("bits", "bits-3", "soft-3", "radio", "sync-word"),
    ],
)
def test_the_board_equals_the_fixed_model(settings):
    result = hil_without_vectors(port=EMU, soak=120, **settings)
    assert_board_equals_fixed(result)
    assert (result.soak.frames, result.unusual_soak_frames, result.soak.differences) == (120, 15, 0)


def test_without_a_frame_count_it_reaches_the_precision_in_the_time_that_it_announced():
    result = hil_without_vectors(port=EMU, ebn0=5, protocol="1bsf", precision=0.3, jobs=1, soak=0)
    board, fixed, _ = result.points
    assert board.bler == fixed.bler
    assert board.ci_low < fixed.ci_low and fixed.ci_high < board.ci_high < board.ci_low + 0.6 * board.bler
    assert board.frames < fixed.frames / 5
    assert result.link.wire_seconds == pytest.approx(result.link.expected_wire_seconds, rel=0.2)
    assert result.plot().axes


def test_small_words_share_frames():
    link = hil_without_vectors(port=EMU, ebn0=4, frames=256, **OTHER).link
    assert link.requests < 2 * link.exchanges / 4


@pytest.mark.parametrize("settings", [{}, OTHER], ids=["default", "other"])
def test_the_board_passes_every_stage_and_step_of_a_vector_set(cli, settings):
    cli("vectors", "export", "--out", "set", "--random", 2, *flags_of(settings))
    on_board, on_model = (
        cli("vectors", "check", "set", "--json", *port).json for port in (["--port", EMU], [])
    )
    assert on_board == on_model
    assert (on_board["failed"], on_board["not_run"]) == (0, 0)
    assert on_board["steps_judged"] > 100


def with_edit(name, old, new):
    return build_image(MICROBIT, edited(sources_for(), name, old, new)).flash


def spoiling_direct_words():
    return image_with("output->message[0] ^= output->status == TWR_STATUS_DIRECT;")


def with_table_entry_off_by_one(table, index):
    """Patched in the binary. The tables of 8-bit LLRs have a byte an entry, and the gains have two."""
    entries = getattr(tables_of(profile_for()), table).astype("<i2" if table == "gain" else "i1")
    changed, image = entries.copy(), image_for()
    changed[index] -= 1
    assert image.count(entries.tobytes()) == 1
    return image.replace(entries.tobytes(), changed.tobytes())


TIE = "return half - (product < 0);"
CLEAN_WORD = "    if (errors == TWR_DECODE_FAILED) {"
BUGS = {
    "rounds down": (lambda: with_edit("twr_soft.c", TIE, "return 0 * (half + product);"), "direct.llr"),
    "rounds ties up": (lambda: with_edit("twr_soft.c", TIE, "return half + 0 * product;"), "llr"),
    # Es/N0 is 5.49 dB, and the tables start at -20 dB in steps of 0.25.
    "L in use": (lambda: with_table_entry_off_by_one("reliability", 102), "lut.reliability"),
    "gain not in use": (lambda: with_table_entry_off_by_one("gain", 3), "direct_gain"),
    "error-free words": (
        lambda: with_edit("twr_bch.c", CLEAN_WORD, f"word[0] ^= errors == 0;\n{CLEAN_WORD}"),
        "codeword",
    ),
}
MET_BY_VECTORS_ALONE = ("rounds ties up", "gain not in use")


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught_named_saved_and_replayed(cli, bug):
    make_image, value = BUGS[bug]
    Path("mismatches").mkdir()
    run = ("hil",) if bug in MET_BY_VECTORS_ALONE else HIL
    finished = cli(*run, "--port", port_of(make_image()), "--ebn0", 6, "--frames", 32, "--json")
    first = finished.json["first_mismatch"]
    assert (finished.status, first["vectors"]) == (1, "mismatches-2")
    assert finished.json["mismatches"] > 0
    assert first["value"].endswith(value)
    assert first["value"] in finished.err
    replay = cli(*shlex.split(finished.err.splitlines()[-1])[1:], "--json")
    assert (replay.status, replay.json["failures"][0]["value"]) == (1, first["value"])
    assert cli("vectors", "check", "mismatches-2", "--port", EMU).status == 0


def test_a_packet_nodes_mismatch_is_saved_and_replayed(cli):
    bug = "sound(input, output); output->payload[0] ^= 1;"
    files = wrapped(sources_for(**PACKETS), "twr_packet_receive", bug)
    port = port_of(build_image(MICROBIT, files).flash)
    finished = cli(
        *HIL, "--port", port, *flags_of(PACKETS), "--protocol", "hybrid", "--ebn0", 5, "--frames", 9
    )
    assert finished.status == 1
    replay = cli(*shlex.split(finished.err.splitlines()[-1])[1:], "--json").json
    assert {(failure["stage"], failure["value"]) for failure in replay["failures"]} == {
        ("packet_receive", "payload")
    }


def test_only_the_plain_frames_show_a_bug_that_needs_a_clean_direct_word():
    port = port_of(spoiling_direct_words())
    run = {"port": port, "ebn0": 8, "frames": 64, "protocol": "1bsf"}
    assert hil_without_vectors(**run, plain_share=0).mismatches == 0
    result = hil_without_vectors(**run, plain_share=0.25)
    assert result.mismatches == result.plain_frames >= 16
    assert result.first_mismatch.value == "message"
    errors = {point.model: point.errors for point in result.points}
    assert errors["board"] == errors["fixed"] + result.plain_frames  # the board's own messages are counted


def test_a_board_built_for_another_scenario_is_refused_with_a_command_that_mends_it(cli):
    finished = cli(*HIL, "--port", port_of(image_for()), *SHORT, *flags_of(OTHER), "--out", "run")
    assert finished.status == 2
    assert not Path("run").exists()
    mend = shlex.split(finished.err.splitlines()[-1])
    assert mend[:5] == ["twrelay", "firmware", "build", "--board", "microbit"]
    assert len(mend) == 7 + 2 * len(OTHER)
    port = f"{EMU}?image={cli(*mend[1:], '--json').json['hex']}"
    assert cli(*HIL, "--port", port, *SHORT, *flags_of(OTHER)).status == 0


def test_a_run_folder_adds_to_its_counts_and_belongs_to_one_image(cli):
    run = (*HIL, "--ebn0", 5, "--protocol", "1bsf", "--json")
    whole = cli(*run, "--port", EMU, "--frames", 96).json
    cli(*run, "--port", EMU, "--frames", 64, "--out", "run")
    resumed = cli(*run, "--port", EMU, "--frames", 96, "--out", "run").json
    assert (resumed["points"], resumed["timings"]) == (whole["points"], whole["timings"])
    assert resumed["link"]["exchanges"] == 32
    with Path("run/results.csv").open() as table:
        assert [row["model"] for row in csv.DictReader(table)] == ["board", "fixed", "float"]
    assert "board" in Path("run/bler.svg").read_text()

    other = port_of(with_table_entry_off_by_one("gain", 3))
    finished = cli(*run, "--port", other, "--frames", 96, "--out", "run")
    assert finished.status == 2
    assert "firmware image" in finished.err


def test_a_resumed_run_still_fails_for_its_earlier_mismatches(cli):
    run = (*HIL, "--port", port_of(spoiling_direct_words()), *SHORT)
    first, again = (cli(*run, "--out", "run", "--json") for _ in range(2))
    assert first.json["first_mismatch"]["vectors"] == str(Path("run/mismatches"))
    assert (again.status, again.json["mismatches"]) == (1, first.json["mismatches"])
    assert again.json["link"]["exchanges"] == 0


def test_a_released_run_folder_resumes_and_takes_more_points(cli):
    shutil.copytree(Path(__file__).parent / "hil-v1", "run")
    with Path("run/results.csv").open() as table:
        released = [
            # The strata's weights are worked out again, and scipy's last digits differ between versions.
            (row["model"], pytest.approx(float(row["bler"]), rel=1e-12), int(row["errors"]))
            for row in csv.DictReader(table)
        ]
    run = (*HIL, "--protocol", "1bsf", "--out", "run", "--json")
    again = cli(*run, "--port", EMU, "--ebn0", 4, "--frames", 64).json
    assert [(point["model"], point["bler"], point["errors"]) for point in again["points"]] == released
    assert again["link"]["exchanges"] == 0

    more = cli(*run, "--port", EMU, "--ebn0", "3,4", "--precision", 0.25, "--jobs", 1, "--soak", 0).json
    board_frames = sum(point["frames"] for point in more["points"] if point["model"] == "board")
    assert more["link"]["exchanges"] == board_frames - 64 + 128  # less the stored ones, with the easy ones
    assert all(point["resolved"] for point in more["points"])
    assert cli(*run, "--port", port_of(image_for()), "--ebn0", 4, "--frames", 64).status == 2


def test_a_table_that_cannot_be_written_does_not_hide_a_failure(cli):
    """A folder in its place is refused as Windows refuses a file that Excel holds."""
    run = (*HIL, "--port", port_of(BUGS["rounds down"][0]()), "--out", "run")
    cli(*run, "--ebn0", 4, "--frames", 16)
    Path("run/results.csv").unlink()
    Path("run/results.csv").mkdir()
    finished = cli(*run, "--ebn0", 5, "--frames", 16)
    assert finished.status == 1
    assert "1bsf board" in finished.out and "cannot write" in finished.out
    assert "FAILED" in finished.err


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "needs --port"),
        (["--port", "emu://uno"], "unknown board"),
        (["--port", "emu://microbit?firmware=a"], "emu://BOARD?image=FILE"),
        (["--port", "nonsense://a"], "pyserial URL"),
        (["--port", f"{EMU}?image=absent.hex"], "absent.hex"),
        (["--port", f"{EMU}?image=notes.txt"], "not for the microbit"),
        (["--port", f"{EMU}?image=wrong.hex"], "line 1"),
        (["--port", f"{EMU}?image=cut.hex"], "cut off"),
        (["--port", f"{EMU}?image=cut.elf"], "damaged ELF"),
        (["--port", EMU, "--protocol", "softnc"], "floating point only"),
    ],
)
def test_bad_input_is_named(cli, words, complaint):
    Path("notes.txt").write_text("not an image at all")
    Path("wrong.hex").write_text(":0300000002337A4F\n")
    Path("cut.hex").write_text(":0300000002337A4E\n")
    Path("cut.elf").write_bytes(b"\x7fELF\x01\x01")
    finished = cli(*HIL, *words)
    assert finished.status == 2
    assert complaint in finished.err


def test_an_image_for_another_baud_rate_is_a_failure_of_the_board(cli):
    finished = cli(*HIL, "--port", port_of(image_for()), "--baud", 9600)
    assert finished.status == 3
    assert "--baud" in finished.err


def test_the_bench_example_passes_on_the_emulated_board():
    shutil.copytree(Path(__file__).parents[3] / "examples" / "bench", "bench")
    finished = subprocess.run([sys.executable, "-m", "pytest", "bench", "-q"], capture_output=True, text=True)
    assert "3 passed" in finished.stdout, finished.stdout


@pytest.mark.slow
def test_a_code_whose_syndromes_alone_are_longer_than_a_frame(cli):
    huge = flags_of({"code": "bch:1023,16", "adc_bits": 12})
    assert cli(*HIL, "--port", EMU, *huge, "--ebn0", 6, "--frames", 8, "--protocol", "sdf").status == 0
    cli("vectors", "export", "--out", "set", "--random", 0, *huge)
    assert cli("vectors", "check", "set", "--port", EMU, "--stages", "syndromes,locator").status == 0


def test_the_emulators_own_image_never_carries_on_another_boards_folder(cli):
    assert cli(*HIL, "--port", port_of(first_release_image()), *SHORT, "--out", "run").status == 0
    finished = cli(*HIL, "--port", EMU, *SHORT, "--out", "run")
    assert finished.status == 2 and "firmware image" in finished.err

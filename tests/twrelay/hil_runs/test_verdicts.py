"""`hil` as a step in a user's CI: the vectors, the JUnit report, partial cores, and verdicts of others."""

import os
import re
import shlex
import subprocess
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

import twrelay
from fixedpoint.stage_table import stages_of
from hwlink.toolchain.build import build_image
from hwlink.toolchain.core_export import core_files
from tests.support.board_bench import (
    MICROBIT,
    edited,
    flags_of,
    profile_for,
    sources_for,
    wrapped,
    write_sources,
)

EMU = "emu://microbit"
BITS = {"framing": "packet", "adc_bits": 1, "erasures": 16}
SHORT = ("--ebn0", 6, "--frames", 4, "--protocol", "sdf")
SMALL = {"code": "bch:15,7", "check": "crc8", "adc_bits": 4}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def port_of(files):
    Path("image.bin").write_bytes(build_image(MICROBIT, files).flash)
    return f"{EMU}?image=image.bin"


def outcomes_in(report="hil.xml"):
    """For each test, `passed` or the tag of its element."""
    root = ElementTree.parse(report).getroot()
    outcomes = {test.get("name"): test[0].tag if len(test) else "passed" for test in root.iter("testcase")}
    counts = Counter(outcomes.values())
    totals = [int(root.get(name)) for name in ("tests", "failures", "errors")]
    assert totals == [counts.total(), counts["failure"], counts["error"]]
    return outcomes


def test_the_default_node_runs_every_vector_within_a_minute_of_wire(cli):
    without = cli("hil", "--port", EMU, *SHORT, "--json", "--no-vectors", "--junit", "hil.xml").json
    assert without["vectors"] is None
    assert outcomes_in() == {"exchanges": "passed", "soak": "skipped", "vectors": "skipped"}

    result = cli("hil", "--port", EMU, *SHORT, "--json", "--junit", "hil.xml").json
    ids = [case.id for case in twrelay.export_vectors(protocol="hybrid").vector_set.cases]
    assert result["vectors"] == {"cases": len(ids), "failed": 0, "not_run": 0}
    assert outcomes_in() == {"exchanges": "passed", "soak": "skipped"} | dict.fromkeys(ids, "passed")
    assert result["link"]["wire_seconds"] - without["link"]["wire_seconds"] < 60
    assert result["link"]["expected_wire_seconds"] == pytest.approx(result["link"]["wire_seconds"], rel=0.1)
    assert (result["points"], result["link"]["exchanges"]) == (without["points"], 4)


# The search succeeds for a word that would pass if its check bit 9 were the other way.
IGNORES_A_CHECK_BIT = """
    uint8_t change[TWR_WORD_BYTES] = {0};
    int found = sound(word, positions, erased, tag);

    if (found != TWR_DECODE_FAILED) { return found; }
    change[(TWR_PAYLOAD_BITS + 9) / 8] = 0x80 >> (TWR_PAYLOAD_BITS + 9) % 8;
    twr_encode(change, change);
    for (int i = 0; i < TWR_WORD_BYTES; i++) { word[i] ^= change[i]; }
    found = sound(word, positions, erased, tag);
    for (int i = 0; i < TWR_WORD_BYTES; i++) { word[i] ^= change[i]; }
    return found;
"""
SKIPS_AN_ECHO = """
    twr_packet_receive_input_t own = *input;
    int same = 0;

    while (own.relayed && own.own_payload && same < 10 && own.relayed[same] == own.own_payload[same]) {
        same++;
    }
    own.relayed = same == 10 ? NULL : own.relayed;
    sound(&own, output);
"""


@pytest.mark.parametrize(
    ("function", "bug"),
    [("twr_solve_erasures", IGNORES_A_CHECK_BIT), ("twr_packet_receive", SKIPS_AN_ECHO)],
    ids=["check bit", "echo"],
)
def test_a_core_that_only_odd_words_show_up_fails_both_the_vectors_and_the_soak(cli, function, bug):
    port = port_of(wrapped(sources_for(**BITS), function, bug))
    run = ("hil", "--port", port, *flags_of(BITS), "--protocol", "hybrid", "--esn0", 4, "--frames", 4)
    finished = cli(*run, "--out", "run", "--junit", "hil.xml")
    outcomes = outcomes_in()
    assert finished.status == 1 and outcomes["exchanges"] == "passed" and "failure" in outcomes.values()
    assert cli(*shlex.split(finished.err.splitlines()[-1])[1:]).status == 1
    assert cli(*run, "--out", "run", "--no-vectors").status == 1

    soaked = cli(*run, "--no-vectors", "--soak", 60_000, "--junit", "hil.xml")
    assert soaked.status == 1 and "of the unusual soak" in soaked.err and outcomes_in()["soak"] == "failure"


def test_a_vector_whose_steps_alone_are_wrong_names_the_step():
    files = edited(
        sources_for(**SMALL),
        "twr_tracing.c",
        "    const uint32_t low =",
        "    value += word == TWR_WORD_COMBINED4 && step == TWR_STEP_CRC;\n    const uint32_t low =",
    )
    result = twrelay.hil(port=port_of(files), **SMALL, ebn0=6, frames=4)
    assert result.mismatches == result.vectors.failed > 0
    assert result.first_mismatch.value == "combined4.crc"


@pytest.mark.parametrize(
    "image",
    ["image_start; identity->image_bytes = 0", '(const uint8_t *)"123456789"; identity->image_bytes = 9'],
)
def test_a_board_that_does_not_identify_its_image_inherits_no_verdict(cli, image):
    port = sources_for(**SMALL)["nrf_port.c"]
    files = sources_for(**SMALL) | {
        "nrf_port.c": re.sub(r"(?s)->image = .*?;.*?;", f"->image = {image};", port)
    }
    run = ("hil", "--port", port_of(files), *flags_of(SMALL), *SHORT, "--no-vectors", "--junit", "hil.xml")
    first = cli(*run, "--out", "run")
    assert first.status == 0 and "does not identify its image" in first.out
    counts = Path("run/counts.jsonl").read_bytes()
    again = cli(*run, "--out", "run")
    assert again.status == 2 and "another --out" in again.err and "Passed" not in again.out
    assert outcomes_in() == {"run": "error"}
    assert Path("run/counts.jsonl").read_bytes() == counts


@pytest.mark.parametrize("name", [".", "notes.txt"])
def test_a_report_overwrites_nothing_else(cli, name):
    Path("notes.txt").write_text("my work")
    finished = cli("hil", "--port", EMU, "--junit", name)
    assert finished.status == 2 and "--junit" in finished.err
    assert Path("notes.txt").read_text() == "my work"


def write_partial_core(folder, *functions):
    """A user's core, in one file. It is ours under other names, but for these functions."""
    files = core_files(profile_for(**SMALL))
    sources = [files.pop(name) for name in sorted(files) if name.endswith(".c")]
    hidden = set(re.findall(r"^\w+ (twr_\w+)\(", files["twr.h"], re.M)) - {
        f"twr_{name}" for name in functions
    }
    renames = "".join(f"#define {name} hidden_{name}\n" for name in sorted(hidden))
    own = {
        f"my_{number}.c": renames + text
        for number, text in enumerate(sources)
        if "TWR_FORWARDING" not in text
    }
    write_sources(folder, files | own)
    return [stage for stage in stages_of(profile_for(**SMALL)) if stage not in functions]


@pytest.mark.parametrize("functions", [("decode", "relay"), ("decode",)])
def test_a_core_with_some_stages_is_built_and_checked_and_the_rest_is_listed(cli, functions):
    lacking = write_partial_core(Path("core"), *functions)
    built = cli(
        "firmware", "build", "--board", "microbit", *flags_of(SMALL), "--source", "core", "--out", "image"
    )
    assert built.status == 0 and all(stage in built.err for stage in lacking)
    run = ("hil", "--port", f"{EMU}?image=image/microbit.hex", *flags_of(SMALL), "--ebn0", 3, "--frames", 20)
    finished = cli(*run, "--protocol", "direct,sdf", "--junit", "hil.xml")
    assert finished.status == 0 and f"the stages {', '.join(lacking)}." in finished.out
    assert {id.partition("-")[0] for id, outcome in outcomes_in().items() if outcome == "passed"} >= set(
        functions
    )
    assert outcomes_in()["receive-0001"] == "skipped"
    if "relay" in functions:
        assert "has no destination" in finished.out and "sdf board" in finished.out
        assert "direct" not in finished.out
    else:
        assert "BLER was not measured" in finished.out
        assert cli(*run, "--no-vectors").status == 2


def test_the_documented_build_takes_a_core_with_some_stages(cli, needs):
    """Our twr_node.c is on the include path, and nothing but TWR_SKIP_ says that it is not in use."""
    needs("gcc")
    tty = pytest.importorskip("tty", reason="needs POSIX pseudo-terminals")
    cli("firmware", "export", "--board", "microbit", *flags_of(SMALL), "--out", "export")
    lacking = write_partial_core(Path("core"), "decode", "relay")
    sources = [
        *Path("core").glob("*.c"),
        *Path("export/board").glob("twr_*.c"),
        "export/board/example/pipe_port.c",
    ]
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", *(f"-DTWR_SKIP_{stage.upper()}" for stage in lacking)]
    subprocess.run(["gcc", *flags, "-Iexport", "-Iexport/board", *sources, "-o", "server"], check=True)
    master, slave = os.openpty()
    tty.setraw(slave)
    with subprocess.Popen(["./server"], stdin=master, stdout=master) as server:
        try:
            result = twrelay.hil(port=os.ttyname(slave), **SMALL, ebn0=3, frames=20)
        finally:
            server.kill()
            os.close(master)
            os.close(slave)
    assert (result.mismatches, result.stages_left_out) == (0, lacking)
    assert result.vectors.cases > 0 and result.vectors.not_run > 0

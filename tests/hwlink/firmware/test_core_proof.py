"""Frama-C's Eva proves the core free of bad accesses, signed overflows, bad shifts and unset reads.

core_proof.c and sync_proof.c state what a caller may pass. docs/measurements/core.md says what is proved.
"""

import re
from pathlib import Path

import pytest

from hwlink.toolchain.core_export import BESIDE_THE_CORE, packaged_files
from tests.support.core_build import profile_named, run_tool, write_core, write_files
from twrelay.settings.scenario import Scenario, profile_of

CORE_CALLER = Path(__file__).with_name("core_proof.c")
SYNC_CALLER = Path(__file__).with_name("sync_proof.c")
MACHINES = {32: "x86_32", 16: "x86_16"}  # by the bits of an int

# These options and the core's `/*@` comments only say which cases to keep apart. They assume nothing.
RETURNS_KEPT_APART = (
    *("twr_find_errors:full", "locate_errors:full", "solve_locator:full", "find_roots:full"),
    *("solve_two:0", "search_roots:0", "twr_vote:0", "relayed_passes:0"),
)
PATHS_KEPT_APART = {
    20: "twr_decode locate_errors twr_find_errors solve_locator find_roots solve_two corrections_clear_crc",
    200: "find_word relayed_passes combination_passes twr_vote twr_chase",
    2000: "twr_snr twr_snr_index add_where",
}
CORE_OPTIONS = (
    "-permissive",  # each kind of node lacks some of the functions named here
    "-eva-auto-loop-unroll=300",
    f"-eva-split-return-function={','.join(RETURNS_KEPT_APART)}",
    *(
        f"-eva-slevel-function={function}:{paths}"
        for paths, functions in PATHS_KEPT_APART.items()
        for function in functions.split()
    ),
    "-eva-slevel-merge-after-loop=twr_chase,add_where",
)
SYNC_OPTIONS = (
    "-eva-auto-loop-unroll=2000",
    "-eva-slevel-function=byte_score:300",
    "-eva-subdivide-non-linear-function=byte_score:256",
    "-eva-alloc-builtin=fresh",
    "-eva-no-alloc-returns-null",
)


@pytest.fixture(autouse=True)
def _frama_c(needs):
    needs("frama-c")


def analyse(folder, sources, options, int_bits=32, macros=""):
    command = ["frama-c", f"-machdep={MACHINES[int_bits]}", f"-cpp-extra-args=-I. {macros}", *sources]
    quiet = ["-eva-no-print", "-eva-no-show-progress", "-eva-msg-key=-initial-state,-final-states"]
    return run_tool([*command, "-warn-invalid-pointer", "-eva", *quiet, *options], folder)


def analyse_core(folder, profile, int_bits=32, planted=""):
    sources = [source for source in write_core(folder, profile) if source.name not in BESIDE_THE_CORE]
    plant(folder / "twr_bch.c", "twr_decode", planted)
    return analyse(folder, [*sources, CORE_CALLER], CORE_OPTIONS, int_bits, "-DTWR_PLAIN_NAMES")


def analyse_sync(folder, repeats, word_bytes, int_bits=32, planted=""):
    """`repeats` and `word_bytes` are each the first and the last of a range."""
    write_files(folder, packaged_files("core"))
    plant(folder / "twr_sync.c", "twr_sync_find", planted)
    macros = "-DFIRST_REPEATS={} -DLAST_REPEATS={} -DFIRST_WORD_BYTES={} -DLAST_WORD_BYTES={}"
    sources = [folder / "twr_sync.c", SYNC_CALLER]
    return analyse(folder, sources, SYNC_OPTIONS, int_bits, macros.format(*repeats, *word_bytes))


def plant(source, function, statement):
    """The statement becomes the function's first."""
    opening = rf"^\w+ {function}\([^{{]*\{{"
    text, count = re.subn(opening, rf"\g<0>{statement}", source.read_text(), flags=re.MULTILINE)
    assert count == 1
    source.write_text(text)


def alarms_in(report):
    return [" ".join(alarm.split()) for alarm in re.findall(r"\[eva:alarm\].*(?:\n  .*)*", report)]


def assert_proved(report):
    assert alarms_in(report) == []
    assert " 0 alarms generated" in report
    assert "100% of the logical properties reached have been proven" in report
    # An analysis that stopped early, or skipped a function's body, would raise no alarm either.
    assert "Frama_C_show_each_finished" in report
    assert "Neither code nor specification" not in report
    reached, statements = re.search(r"(\d+) statements reached \(out of (\d+)\)", report).groups()
    assert int(reached) >= 0.98 * int(statements)


def test_the_callers_leave_out_no_function():
    for header, caller in (("twr.h", CORE_CALLER), ("twr_sync.h", SYNC_CALLER)):
        declared = re.findall(r"^\w[\w ]* (twr_\w+\()", packaged_files("core")[header], re.MULTILINE)
        assert declared
        assert [call for call in declared if call not in caller.read_text()] == []


def test_the_bits_only_node_is_proved(tmp_path):
    assert_proved(analyse_core(tmp_path, profile_named("bits")))


@pytest.mark.slow  # .ci/run runs it by name
@pytest.mark.parametrize("name", ["bits-three", "erasures", "packet", "default"])
def test_the_other_measured_nodes_are_proved(tmp_path, name):
    assert_proved(analyse_core(tmp_path, profile_named(name)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bits", "bits-three", "erasures", "packet", "default"])
def test_the_measured_nodes_are_proved_where_int_has_16_bits(tmp_path, name):
    assert_proved(analyse_core(tmp_path, profile_named(name), int_bits=16))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{"relays": 3}, {"code": "bch:224,192", "adc_bits": 1}],
    ids=["three soft relays", "long code"],
)
def test_larger_nodes_are_proved(tmp_path, settings):
    assert_proved(analyse_core(tmp_path, profile_of(Scenario(framing="packet", erasures=16, **settings))))


def test_the_sync_functions_are_proved_for_the_default_code(tmp_path):
    assert_proved(analyse_sync(tmp_path, repeats=(1, 8), word_bytes=(16, 16)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("repeats", "word_bytes", "int_bits"),
    [((9, 64), (16, 16), 32), ((1, 2), (1, 32), 32), ((1, 8), (16, 16), 16)],
    ids=str,
)
def test_the_sync_functions_are_proved_for_other_sizes(tmp_path, repeats, word_bytes, int_bits):
    assert_proved(analyse_sync(tmp_path, repeats, word_bytes, int_bits))


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("word[TWR_WORD_BYTES] = 0;", "out of bounds write"),
        pytest.param("word[0] = word[0] * INT32_MAX > 1;", "signed overflow", marks=pytest.mark.slow),
        pytest.param("word[0] = 1U << word[0] > 1;", "invalid RHS operand for shift", marks=pytest.mark.slow),
        pytest.param("uint8_t unset; word[0] = unset;", "uninitialized", marks=pytest.mark.slow),
    ],
)
def test_a_fault_that_only_rare_words_reach_raises_an_alarm(tmp_path, fault, alarm):
    planted = f"if (word[0] == 0xA5 && word[1] == 0x5A && word[2] == 0xC3) {{ {fault} }}"
    report = analyse_core(tmp_path, profile_named("default"), planted=planted)
    assert any("twr_bch.c" in raised and alarm in raised for raised in alarms_in(report))


def test_a_read_one_byte_past_the_body_raises_an_alarm(tmp_path):
    planted = "if (sync_word == 0x2DD4) { word[0] = body[TWR_SYNC_BODY_BYTES(sync_bits, repeats, 16)]; }"
    report = analyse_sync(tmp_path, repeats=(2, 2), word_bytes=(16, 16), planted=planted)
    assert any("twr_sync.c" in raised and "out of bounds read" in raised for raised in alarms_in(report))

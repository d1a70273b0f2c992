"""An export in a user's build: CMake, C++, two codes in one firmware, and the constants."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import twrelay
from fixedpoint.tables import snr_index
from hwlink.toolchain.core_export import packaged_files
from hwlink.toolchain.prefix import with_prefix, without_prefix
from tests.support.core_build import STRICT, profile_named, run_tool, write_core
from twrelay.settings.scenario import profile_of

BOTH_CODES = """
#include "body.h"
#include "head.h"

int main()
{
    uint8_t body[BODY_WORD_BYTES] = {9}, head[HEAD_WORD_BYTES] = {7};

    body_encode(body, body);
    head_packet_encode(head, 1, head);
    body[0] ^= 3;
    head[0] ^= 1;
    return !(BODY_N == 63 && HEAD_N == 31 && body_decode(body) == 2 && head_decode(head) == 1);
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.13)
project(firmware C CXX)
enable_testing()
add_subdirectory(body)
add_subdirectory("head library")
add_executable(firmware main.cpp)
target_link_libraries(firmware PRIVATE body_core head_core)
add_test(NAME firmware COMMAND firmware)
"""
CALLER = '#include "twr.h"\nint main(void) { uint8_t word[128] = {0}; return twr_decode(word); }\n'
FIRST_RELEASE_FILES = ("twr_bch.c", "twr_crc.c", "twr_node.c", "twr_soft.c", "twr_tables.c")
FIRST_RELEASE_SERVER_HEADER = """\
/* The board's end of the link: one request in, one reply out. */
#ifndef TWR_SERVER_H
#define TWR_SERVER_H

/* Start the port and answer requests. It never returns. */
void twr_serve(void);

#endif
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory, needs):
    """The two 802.15.6 codes: one with a board, and one as an Arduino library with packets."""
    needs("gcc", "g++", "cmake", "ctest")
    folder = tmp_path_factory.mktemp("project")
    twrelay.export_firmware(code="802.15.6", prefix="body", board="microbit", out=folder / "body")
    packets = {"framing": "packet", "check": "crc8", "chase": 2}
    twrelay.export_firmware(
        code="802.15.6-header", prefix="head_", arduino=True, out=folder / "head library", **packets
    )
    return folder


def built_and_tested(source, build, *options):
    run_tool(["cmake", "-S", source, "-B", build, *options], source)
    run_tool(["cmake", "--build", build], source)
    return run_tool(["ctest"], build)


def test_two_codes_live_in_one_cmake_project(project, tmp_path):
    (project / "main.cpp").write_text(BOTH_CODES)
    (project / "CMakeLists.txt").write_text(PROJECT)
    assert "0 tests failed out of 2" in built_and_tested(project, tmp_path, "-DHEAD_BUILD_TESTS=ON")


def test_an_export_alone_tests_itself_and_fails_with_a_bug(project, tmp_path):
    source, build = shutil.copytree(project / "body", tmp_path / "source"), tmp_path / "build"
    assert "0 tests failed out of 1" in built_and_tested(source, build)
    soft = source / "body_soft.c"
    soft.write_text(soft.read_text().replace("return sample < 0;", "return sample <= 0;"))
    with pytest.raises(RuntimeError, match="1 tests failed out of 1"):
        built_and_tested(source, build)


@pytest.mark.parametrize("name", ["body", "head library"])
def test_every_header_works_from_cpp(project, tmp_path, name):
    """Each compiles alone, and gives C linkage to whatever it declares."""
    headers = sorted(path for path in (project / name).rglob("*.h") if "examples" not in path.parts)
    includes = {f"-I{header.parent}" for header in headers}
    run_tool(["g++", "-std=c++11", *STRICT[1:], *includes, "-fsyntax-only", "-xc++", *headers], tmp_path)

    (tmp_path / "all.c").write_text("".join(f'#include "{header.name}"\n' for header in headers))
    run_tool(["gcc", *includes, "-fsyntax-only", "-aux-info", "declared", "all.c"], tmp_path)
    lines = (tmp_path / "declared").read_text().splitlines()
    declared = [line for line in lines if str(project) in line and "*/ extern" in line]
    functions = [line.split(" (")[0].split()[-1].lstrip("*") for line in declared]
    assert len(functions) > 40
    uses = "".join(f"auto *use{number} = {function};\n" for number, function in enumerate(functions))
    (tmp_path / "all.cpp").write_text(f'#include "all.c"\n{uses}')
    run_tool(["g++", *includes, "-c", "all.cpp"], tmp_path)
    needed = run_tool(["nm", "--undefined-only", "all.o"], tmp_path).split()[1::2]
    assert sorted(needed) == sorted(set(functions))


def test_a_header_links_only_against_its_own_core(tmp_path, needs):
    needs("gcc")
    own = profile_of(twrelay.Scenario())
    run_tool(["gcc", "-c", *write_core(tmp_path, own)], tmp_path)
    write_core(tmp_path / "other", profile_of(twrelay.Scenario(rounding="half-even")))
    (caller := tmp_path / "app" / "main.c").parent.mkdir()
    caller.write_text(CALLER)
    objects = list(tmp_path.glob("*.o"))
    with pytest.raises(RuntimeError, match="twr_decode_"):
        run_tool(["gcc", "-O2", "-Wl,--gc-sections", "-Iother", caller, *objects], tmp_path)

    run_tool(["gcc", "-I.", "-DTWR_PLAIN_NAMES", caller, *objects], tmp_path)
    run_tool(["./a.out"], tmp_path)


def test_a_caller_of_the_first_release_builds_from_the_same_files_and_runs(tmp_path, needs):
    needs("gcc")
    write_core(tmp_path, profile_named("default"))
    caller = Path(__file__).with_name("first_release_caller.c")
    run_tool(["gcc", *STRICT, "-I.", caller, *FIRST_RELEASE_FILES], tmp_path)
    run_tool(["./a.out"], tmp_path)


@pytest.mark.parametrize("prefix", ["", "1st", "a-b", "a b", "_a", "a__b", "é", "a\n", "a" * 33, "stdint"])
def test_a_bad_prefix_gets_one_message_and_writes_nothing(cli, tmp_path, prefix):
    finished = cli("firmware", "export", "--prefix", prefix, "--out", tmp_path / "out")
    assert (finished.status, finished.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert "--prefix" in finished.err


def test_arduino_takes_no_board(cli, tmp_path):
    finished = cli("firmware", "export", "--arduino", "--board", "microbit", "--out", tmp_path / "out")
    assert (finished.status, list(tmp_path.iterdir())) == (2, [])
    assert "leave out --board" in finished.err


def test_an_export_of_the_first_release_is_upgraded_and_its_users_cmake_file_kept(cli, tmp_path):
    (header := tmp_path / "board" / "twr_server.h").parent.mkdir()
    header.write_text(FIRST_RELEASE_SERVER_HEADER, newline="\r\n")
    (tmp_path / "CMakeLists.txt").write_text("project(mine)")
    finished = cli("firmware", "export", "--code", "hamming:7,4", "--board", "microbit", "--out", tmp_path)
    assert (finished.status, (tmp_path / "CMakeLists.txt").read_text()) == (0, "project(mine)")
    assert "CMakeLists.txt is your own" in finished.err
    assert "__cplusplus" in header.read_text()


@pytest.mark.parametrize("prefix", ["ban", "Ban_2", "BAN"])
def test_a_released_file_with_a_prefix_is_upgraded_unless_it_was_edited(cli, tmp_path, prefix):
    export = ("firmware", "export", "--code", "hamming:7,4", "--board", "microbit", "--prefix", prefix)
    ((name, released),) = with_prefix({"twr_server.h": FIRST_RELEASE_SERVER_HEADER}, prefix).items()
    (header := tmp_path / "board" / name).parent.mkdir()
    header.write_text(released.replace("never", "seldom"))
    assert "is in the way" in cli(*export, "--out", tmp_path).err
    header.write_text(released)
    (tmp_path / "library.json").write_text("{}")
    assert cli(*export, "--out", tmp_path).status == 0
    assert "__cplusplus" in header.read_text() and (tmp_path / "library.json").read_text() == "{}"


@pytest.mark.parametrize("prefix", ["twr", "own", "relay", "ban_header"])
def test_a_prefix_comes_off_again_even_where_other_names_start_with_it(prefix):
    for folder in ("core", "board", "runner", "arduino", "schedule"):
        files = packaged_files(folder)
        for ours, exported in zip(files.values(), with_prefix(files, prefix).values(), strict=True):
            assert without_prefix(exported, prefix, ours) == ours


@pytest.mark.parametrize(
    "profile",
    [
        *map(profile_named, ["default", "longest", "one-entry"]),
        profile_of(twrelay.Scenario(lut_min_db=-60, lut_max_db=60, lut_step_db=120, adc_full_scale=1000)),
        profile_of(twrelay.Scenario(lut_min_db=-7.3, lut_step_db=1 / 3, adc_full_scale=0.015)),
    ],
)
def test_the_constants_and_the_snr_index_are_the_models(tmp_path, needs, profile):
    needs("gcc")
    write_core(tmp_path, profile)
    names = ["ADC_FULL_SCALE", "LUT_MIN_DB", "LUT_MAX_DB", "LUT_STEP_DB"]
    millionths = ["ADC_FULL_SCALE_MICRO", "LUT_MIN_MICRO_DB", "LUT_MAX_MICRO_DB", "LUT_STEP_MICRO_DB"]
    prints = "".join(f'printf("%.9f ", (double)TWR_{name});' for name in names + millionths)
    loop = 'for (long i = -32768; i < 32768; i++) printf("%d ", twr_snr_index((int16_t)i));'
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "twr.h"\nint main(void) {{{prints}{loop}}}'
    )
    run_tool(["gcc", *STRICT, "-ftrapv", "main.c"], tmp_path)
    reals, integers, indices = np.split(np.array(run_tool(["./a.out"], tmp_path).split(), float), [4, 8])

    last = profile.lut_entries - 1
    first_db, step_db = profile.lut_min_db, profile.lut_step_db
    expected = [profile.adc_full_scale, first_db, first_db + last * step_db, step_db]
    assert reals == pytest.approx(expected, abs=1e-9)
    assert integers == pytest.approx(np.array(expected) * 1e6, abs=0.5)
    snr_db = np.arange(-32768, 32768) / 100 + 1e-9  # so that the model's own rounding decides no tie
    assert indices.tolist() == snr_index(profile, 10 ** (snr_db / 20)).clip(0, last).tolist()

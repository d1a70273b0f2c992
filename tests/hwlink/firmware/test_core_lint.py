"""clang-format and cppcheck on the hand-written C."""

import shutil
import sysconfig
from pathlib import Path

import pytest

from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.generate import generate
from hwlink.toolchain.core_export import packaged_files
from tests.support.core_build import DRIVER, profile_named, run_tool, write_core, write_files
from twrelay.vectors.formats.c_format import c_files

ROOT = Path(__file__).parents[3]
CPPCHECK = (
    *("cppcheck", "--quiet", "--std=c99", "--error-exitcode=1", "--inline-suppr"),
    "--enable=warning,style,performance,portability",
    "-U__cplusplus",
)


def test_all_c_is_formatted():
    clang_format = shutil.which("clang-format", path=sysconfig.get_path("scripts")) or shutil.which(
        "clang-format"
    )
    if clang_format is None:
        pytest.skip("needs clang-format, from the lint extra")
    files = [file for folder in ("hwlink", "examples") for file in (ROOT / folder).rglob("*.[ch]")]
    files += [DRIVER, *(ROOT / "hwlink").rglob("*.ino")]
    assert len(files) > 10
    run_tool([clang_format, "--dry-run", "--Werror", *files], ROOT)


@pytest.mark.parametrize(
    ("name", "macro"), [("default", "TWR_TRACE"), ("shortened", "NDEBUG"), ("packet-crc8", "TWR_CHIEN_ONLY")]
)
def test_cppcheck_finds_nothing_in_the_core(tmp_path, needs, name, macro):
    needs("cppcheck")
    run_tool([*CPPCHECK, f"-D{macro}", *write_core(tmp_path, profile_named(name))], tmp_path)


@pytest.mark.parametrize("name", ["bits", "bits-three"])
def test_cppcheck_finds_nothing_in_the_schedule_and_the_link_test(tmp_path, needs, name):
    needs("cppcheck")
    write_core(tmp_path, profile_named(name))
    sources = write_files(tmp_path, packaged_files("schedule") | packaged_files("arduino"))
    run_tool([*CPPCHECK, "-DNDEBUG", *sources], tmp_path)


def test_cppcheck_finds_nothing_in_the_runner(tmp_path, needs):
    needs("cppcheck")
    profile = profile_named("hamming")
    write_core(tmp_path, profile)
    one_case_a_stage = tuple(cases[0] for _, cases in generate(profile, random_cases=0).by_stage())
    files = {Path(path).name: text for path, text in c_files(VectorSet(profile, one_case_a_stage)).items()}
    run_tool([*CPPCHECK, "-DTWR_TRACE", *write_files(tmp_path, files)], tmp_path)

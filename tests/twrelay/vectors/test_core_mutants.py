"""Bugs planted in the C core. benchmarks/mutation.py plants them all; each takes a compiler run."""

import pytest

from benchmarks.mutation import GROUPS, surviving_bugs
from benchmarks.mutation_bugs import Bug
from hwlink.toolchain.core_export import core_files
from tests.support.core_build import profile_named

ALL = [bug for bugs in GROUPS.values() for bug in bugs]
HARMLESS = Bug("an equivalent comparison", "twr_soft.c", "a < b ? a : b", "a <= b ? a : b")


def test_the_default_packet_and_bits_sets_catch_planted_bugs(tmp_path, needs):
    needs("gcc")
    bugs = [
        *GROUPS["promises"][::2],
        *GROUPS["arithmetic"][::8],
        *GROUPS["packets"][::5],
        *GROUPS["erasures"][::4],
    ]
    bugs = [bug for bug in bugs if bug.settings in ("default", "packet", "bits")]
    assert len(bugs) >= 40
    assert surviving_bugs(tmp_path, [*bugs, HARMLESS]) == [HARMLESS]


def test_every_planted_bug_still_fits_the_core():
    files = core_files(profile_named("default"))
    assert [bug.name for bug in ALL if bug.old not in files[bug.file]] == []


@pytest.mark.slow
def test_every_planted_bug_is_caught(tmp_path, needs):
    needs("gcc")
    assert surviving_bugs(tmp_path, ALL) == []

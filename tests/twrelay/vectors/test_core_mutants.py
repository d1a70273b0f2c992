import pytest
from mutation import surviving_bugs
from mutation_bugs import BUGS, Bug


def test_the_default_set_catches_every_planted_bug(tmp_path, needs):
    needs("gcc")
    bugs = [bug for bug in BUGS if bug.settings == "default"]
    harmless = Bug("an equivalent comparison", "twr_soft.c", "a < b ? a : b", "a <= b ? a : b")
    assert len(bugs) >= 40
    assert surviving_bugs(tmp_path, (*bugs, harmless)) == [harmless]


@pytest.mark.slow
def test_other_sets_catch_the_bugs_that_need_their_code_or_format(tmp_path, needs):
    needs("gcc")
    assert surviving_bugs(tmp_path, tuple(bug for bug in BUGS if bug.settings != "default")) == []

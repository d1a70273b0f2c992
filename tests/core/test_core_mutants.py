from mutation import surviving_bugs
from mutation_bugs import BUGS, Bug


def test_the_vectors_catch_every_planted_bug(tmp_path, needs):
    needs("gcc")
    harmless = Bug("an equivalent comparison", "twr_soft.c", "a < b ? a : b", "a <= b ? a : b")
    assert sum(bug.settings == "default" for bug in BUGS) >= 40
    assert surviving_bugs(tmp_path, (*BUGS, harmless)) == [harmless]

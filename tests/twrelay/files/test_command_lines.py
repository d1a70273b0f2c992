import shlex
from pathlib import Path

import pytest

from twrelay.files.writing import command_line


def test_a_posix_shell_reads_the_words_back():
    words = ["twrelay", "it's $HOME", "a;b", "", "two\nlines"]
    assert shlex.split(command_line([*words, Path("x y"), 9600], windows=False)) == [*words, "x y", "9600"]


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\runs\first", r"C:\runs\first"),
        (r"C:\My runs\it's", '"C:\\My runs\\it\'s"'),
        ("sdf,1bsf", '"sdf,1bsf"'),
        ("a&b", '"a&b"'),
        ("my runs\\", '"my runs\\\\"'),
        ("", '""'),
        ("it's $5", "'it''s $5'"),
    ],
)
def test_windows_quoting(word, quoted):
    assert command_line([word], windows=True) == quoted

import random

import pytest

from reference.errors import InputError
from twrelay.files.text import MAX_LINE_CHARACTERS, read_lines, without_terminal_marks


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_lines_keep_their_numbers_in_any_encoding(tmp_path, encoding):
    (path := tmp_path / "log").write_bytes("5 µs\r\n\rb\nc\x1a".encode(encoding))
    assert list(read_lines(path)) == [(1, "5 µs"), (2, ""), (3, "b"), (4, "c")]


def test_line_noise_at_boot_is_not_a_binary_file(tmp_path):
    (path := tmp_path / "log").write_bytes(random.Random(1).randbytes(200) + b"\r\n7 0a1f\r\n")
    assert list(read_lines(path))[-1][1] == "7 0a1f"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04 sheet", "save it as CSV"),
        (random.Random(1).randbytes(4096), "binary data"),
        (bytes(100), "binary data"),
        (b"1\n" + b"2" * (MAX_LINE_CHARACTERS + 1), "line 2: over 1,048,576 characters"),
    ],
    ids=["spreadsheet", "noise", "zeros", "long line"],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (path := tmp_path / "log").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        list(read_lines(path))


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), (".", "is a folder")])
def test_what_is_not_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        list(read_lines(tmp_path / name))


@pytest.mark.parametrize(
    "mark",
    [
        "[Mon Mar  2 11:29:22.123 2026] ",
        "[2026-03-02 11:29:22] ",
        "11:29:22.123 -> ",
        "11:29:22,123 > ",
        "2026-03-02T11:29:22.123Z\t",
        "3/2/2026 11:29:22 AM - ",
        "Mar  2 11:29:22 ",
        "[    0.123456] ",
        "[00:00:01.234,567] <inf> main: ",
        "\x1b[0;32mI (312) relay: ",
        "00> ",
        "\0\0",
    ],
)
def test_a_terminals_marks_go(mark):
    assert without_terminal_marks(f"{mark}-7 0a1f\x1b[0m ") == "-7 0a1f"


@pytest.mark.parametrize("line", ["[1, 2, 3]", "[12]", "12:34:56,1,2", "4:0.5:7", "12 34 56"])
def test_data_is_not_taken_for_a_timestamp(line):
    assert without_terminal_marks(line) == line

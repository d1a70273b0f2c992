"""`vectors check --results`: the verdict, and files as people save them."""

import csv
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from twrelay import check_vectors
from twrelay.vectors import results
from twrelay.vectors.folder import read_set
from twrelay.vectors.formats.csv_format import csv_files


@pytest.fixture
def check(cli, small_set, tmp_path):
    def run(lines, *words, encoding="utf-8"):
        (tmp_path / "results.txt").write_text("\n".join(lines) + "\n", encoding=encoding)
        return cli("vectors", "check", small_set, "--results", tmp_path / "results.txt", *words)

    return run


def with_value(lines, id, name, text):
    changed = [
        re.sub(rf" {re.escape(name)}=\S+", f" {name}={text}", line) if line.startswith(id) else line
        for line in lines
    ]
    assert changed != lines
    return changed


def value_in(lines, id, name):
    return re.search(rf"^{id}.* {re.escape(name)}=(\S+)", "\n".join(lines), re.MULTILINE)[1]


def in_hex(line):
    return re.sub(r"(?<=[=,])-?\d+\b(?!x)", lambda number: hex(int(number[0]) % 2**32), line)


SAME_RESULT = {
    "as printed": lambda line: line,
    "CRLF": lambda line: line + "\r",
    "blank rows": lambda line: line + "\n\n;;;",
    "upper case": str.upper,
    "tabs": lambda line: re.sub("[ =,]", "\t", line),
    "semicolons, padded": lambda line: re.sub("[ =,]", ";", line) + ";;;",
    "quoted cells": lambda line: '"' + re.sub("[ =]", '","', line) + '"',
    "stray spaces": lambda line: "  " + line.replace("=", " = ").replace(",", " , ") + "\xa0 ",
    "hex numbers": in_hex,
    "words with no prefix": lambda line: line.replace("0x", ""),
    "words a byte at a time": lambda line: re.sub(
        "0x(\\w+)", lambda word: bytes.fromhex(word[1]).hex(" "), line
    ),
    "a value a line": lambda line: re.sub(" ", f"\n{line.split()[0]} ", line).partition("\n")[2],
    "timestamps": lambda line: f"[2026-03-01 12:00:01.250] \x1b[32m{line}\x1b[0m",
    "a prompt and a comment": lambda line: f"12:00:01.250 -> uart:~$ {line} # fine",
    "boot text": lambda line: f"CRC-32 unit on, flash crc=0x12, nrf-52 status 1 é\n{line}",
    "numbers as reals": lambda line: re.sub(
        r"(?<=[=,])-?\d+\b", lambda number: f"{int(number[0]):.18e}", line
    ),
    "ModelSim": lambda line: f"# {line}",
    "old lines commented out": lambda line: f"# {line}9\n// {line}9\n{line}",
    "ids by %0d": lambda line: re.sub("-0+", "-", line, count=1),
    "ids by %d": lambda line: re.sub("-0+", "-         ", line, count=1),
    "words by %0h": lambda line: re.sub("0x0+(?=\\w)", "0x", line),
    "words by %b": lambda line: re.sub(
        "(?<=word=)0x(\\w+)", lambda word: f"{int(word[1], 16):0{4 * len(word[1])}b}", line
    ),
    "Verilog's literals": lambda line: re.sub(r"(?<=[=,])(-?)(\d+)\b", r"\g<1>16'sd\2", line).replace(
        "0x", "'h"
    ),
    "VHDL's literals": lambda line: re.sub("0x(\\w+)", r'x"\1"', in_hex(line)).upper(),
    "VHDL's based numbers": lambda line: re.sub("0x(\\w+)", r"16#\1#", line),
    "VHDL's report": lambda line: (
        "tb.vhd:31:9:@40ns:(report note): "
        + re.sub("indicator=(.)", r"indicator='\1'", line).replace("sent=1", "sent=true")
    ),
    "line noise": lambda line: f"ÿþ{line}",
}


@pytest.mark.parametrize("form", SAME_RESULT)
def test_every_form_gives_the_same_verdict(check, result_lines, form):
    rewrite = SAME_RESULT[form]
    wrong = with_value(result_lines, "adc-0002", "sample", "-77")
    verdict = check(["CaseBuilder run 3", *map(rewrite, wrong)], "--json").json
    assert [(failure["case"], failure["got"]) for failure in verdict["failures"]] == [("adc-0002", -77)]
    assert (verdict["cases"], verdict["steps_judged"]) == (39, " ".join(result_lines).count("."))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp437"])
def test_every_encoding(check, result_lines, encoding):
    assert check(["Résultats", *result_lines], encoding=encoding).status == 0


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_tables_like_the_exported_csv_are_results(check, small_set, delimiter):
    tables = csv_files(read_set(small_set).vector_set).values()
    lines = [delimiter.join(row) for table in tables for row in csv.reader(table.splitlines())]
    assert check(lines).status == 0
    assert check([delimiter.join(line.split(delimiter)[::-1]) for line in lines]).status == 0
    index = next(index for index, line in enumerate(lines) if line.startswith("llr-0001"))
    lines[index] = lines[index].rpartition(delimiter)[0] + delimiter
    assert f"line {index + 1}: llr of llr-0001 has an empty cell" in check(lines).err


def test_the_first_stage_case_and_element_are_named_with_both_values(check, result_lines):
    syndromes = value_in(result_lines, "syndromes-0002", "syndromes").split(",")
    lines = with_value(result_lines, "syndromes-0002", "syndromes", ",".join([*syndromes[:2], "99", "98"]))
    done = check(reversed(with_value(lines, "receive-0001", "decodes", "7")))
    first, second, verdict = done.out.splitlines()
    assert first.startswith("stage syndromes, case syndromes-0002 ")
    assert f"syndromes[2] differs: expected {syndromes[2]}, got 99" in first
    assert (done.status, "receive-0001" in second, verdict[:25]) == (1, True, "FAIL: 39 cases, 2 failed;")


def test_a_word_is_named_by_its_first_wrong_bit(check, result_lines):
    right = int(value_in(result_lines, "encode-0002", "codeword"), 16)
    lines = with_value(result_lines, "encode-0002", "codeword", f"{right ^ 0x00280000:08x}")
    (failure,) = check(lines, "--json").json["failures"]
    assert (failure["element"], failure["expected"], failure["got"]) == (
        10,
        right >> 21 & 1,
        ~right >> 21 & 1,
    )


def test_a_value_that_only_its_printing_spoils_fails_with_a_hint(check, result_lines):
    def failures(pattern, rewrite):
        lines = [re.sub(pattern, rewrite, line) for line in result_lines]
        return [failure["message"] for failure in check(lines, "--json").json["failures"]]

    for hint, messages in {
        "right-aligned": failures(r"(?<=codeword=)\w+", lambda word: f"{int(word[0], 16) >> 1:08x}"),
        "printed as signed": failures(r"(?<=crc=)\w+", lambda crc: str((int(crc[0], 0) ^ 2**31) - 2**31)),
        "bytes swapped": failures(
            r"(?<=crc=)\w+", lambda crc: "0x" + int(crc[0], 0).to_bytes(4, "little").hex()
        ),
        "printed as unsigned": failures(r"(?<= sample=)-\d+", lambda sample: str(int(sample[0]) % 256)),
    }.items():
        assert messages and all(hint in message for message in messages)
    assert not any("print" in message for message in failures(r"(?<=crc=)\w+", "0x1234"))


def with_words_as(lines, form):
    word = r"(\b(?:codeword|message|bits)=)0x(\w+)"
    return [re.sub(word, lambda found: found[1] + form.format(int(found[2], 16)), line) for line in lines]


@pytest.mark.parametrize("form", ["{:d}", "{:010d}", "{:x}", "0x{:x}", "32'd{:d}", "{:012x}"])
def test_a_word_in_decimal_or_unpadded_hex_passes_if_right_and_fails_if_wrong(check, result_lines, form):
    assert check(with_words_as(result_lines, form)).status == 0
    for wrong in ("0x1234", "0x12", "0xabcdef", "0x1a00000000"):
        done = check(
            with_words_as(with_value(result_lines, "encode-0002", "codeword", wrong), form), "--json"
        )
        assert (done.status, [failure["case"] for failure in done.json["failures"]]) == (1, ["encode-0002"])


@pytest.mark.parametrize(("form", "other"), [("{:d}", "{:x}"), ("{:x}", "{:d}")])
def test_the_expected_word_has_no_say_in_the_base(small_set, result_lines, tmp_path, form, other):
    """The same digits are right in the file's base, and wrong where only the other base would be right."""
    vector_set = read_set(small_set).vector_set
    for right in (0x12345678, 0x1234, 5678):
        cases = [replace(c, expected={"codeword": tuple(right.to_bytes(4))}) for c in vector_set.cases]
        for digits, passes in ((form.format(right), True), (other.format(right), False)):
            if digits.isdigit() and len(digits) <= 8:
                lines = with_value(with_words_as(result_lines, form), "encode-0002", "codeword", digits)
                (tmp_path / "out").write_text("\n".join(lines))
                read = results.read_results(tmp_path / "out", replace(vector_set, cases=cases), ["encode"])
                assert (bytes(read.values["encode-0002"]["codeword"]) == right.to_bytes(4)) == passes


def test_a_word_whose_base_nothing_shows_is_refused(check, result_lines):
    done = check(with_value(result_lines, "encode-0002", "codeword", "1234"))
    assert done.status == 2 and "codeword of encode-0002 could be hex or decimal" in done.err


def test_an_unsaturated_value_is_a_failure_and_not_bad_input(check, result_lines):
    assert "got 300" in check(with_value(result_lines, "llr-0001", "llr", "300")).out


def test_missing_and_extra_cases_fail(check, result_lines):
    assert "adc-0001" in check(result_lines[1:]).out
    assert check([], "--json").json["failed"] == 39
    for extra in ("llr-9999 llr=1", "fft-0001 llr=1", "llr-0001b llr=1"):
        done = check([*result_lines, extra])
        assert (done.status, f"{extra.split()[0]}: extra case" in done.out) == (1, True)


def test_steps_are_optional_but_not_for_one_case_alone(check, result_lines):
    bare = [re.sub(r" \w+\.\w+=\S+", "", line) for line in result_lines]
    assert check(bare, "--json").json["failed"] == 0
    assert "direct.bits is missing" in check([*result_lines[:-1], bare[-1]]).out
    assert "should not come to that step" in check([*result_lines, "receive-0001 combined4.corrected=0"]).out


@pytest.mark.parametrize(
    ("id", "name", "text", "cause"),
    [
        ("llr-0001", "llr", "1f", "could be hex or decimal"),
        ("crc-0001", "crc", "00123456", "could be hex or decimal"),
        ("encode-0001", "codeword", "1,22,133,4", "could be hex or decimal"),
        ("llr-0001", "llr", "", "empty cell"),
        ("syndromes-0001", "syndromes", "1,,2,3,4", "empty cell"),
        ("syndromes-0001", "syndromes", "1,2,3", "is cut short: it has 3 elements, not 4"),
        ("encode-0001", "codeword", "ab,cd,ef", "is cut short: it has 3 elements, not 4"),
        ("encode-0001", "codeword", "0x12g4", "write a packed word in hex"),
        ("llr-0001", "llr", "3,0", "has 2 elements, not 1"),
        ("llr-0001", "llr", "1.000", "write a whole number"),
        ("crc-0001", "crc", "1.23457E+09", "write a whole number"),
        ("llr-0001", "llr", "(5)", "may mean a minus"),
        ("llr-0001", "llr", "x", "undefined"),
        ("llr-0001", "llr", "1 lrr=2", "no result called 'lrr'; did you mean llr?"),
        ("llr-0001", "llr", "1 llr=1", "duplicate case"),
    ],
)
def test_what_is_ambiguous_gets_file_line_and_cause(check, result_lines, id, name, text, cause):
    done = check(with_value(result_lines, id, name, text))
    number = next(number for number, line in enumerate(result_lines, 1) if line.startswith(id))
    assert (done.status, done.out) == (2, "")
    assert f"results.txt, line {number}: " in done.err
    assert cause in done.err


def test_other_refusals(check, result_lines, monkeypatch):
    assert "line 40: duplicate case" in check([*result_lines, result_lines[0]]).err
    assert "line 1: adc-0001 needs named values" in check(["adc-0001 -128", *result_lines[1:]]).err
    assert "line 1: these results are for the set 0x12345678" in check(["twrelay-set 0x12345678"]).err
    assert "check one at a time" in check(result_lines, "--port", "emu://microbit").err
    assert "did you mean llr?" in check(result_lines, "--stages", "lrr").err
    monkeypatch.setattr(results, "MAX_BYTES", 100)
    assert "the limit for results" in check(result_lines).err


def test_junit_has_a_test_a_case(check, result_lines, tmp_path):
    report = tmp_path / "reports" / "junit.xml"
    lines = [*with_value(result_lines, "llr-0002", "llr", "300"), "llr-0099 llr=0"]
    verdict = check(lines, "--junit", report, "--stages", "llr, CRC", "--json").json
    root = ElementTree.parse(report).getroot()
    assert (verdict["cases"], verdict["not_run"]) == (6, 33)
    assert (root.get("tests"), root.get("failures")) == ("40", "2")
    assert sum(int(suite.get("skipped")) for suite in root) == 33
    assert root.attrib.keys() <= {"name", "time", "tests", "failures", "errors"}  # as in Jenkins's schema
    assert [test.get("name") for test in root.findall(".//failure/..")] == ["llr-0002", "llr-0099"]


def test_junit_never_overwrites_an_input(check, result_lines, small_set, tmp_path):
    for path in (tmp_path / "results.txt", small_set / "vectors.json"):
        assert "would overwrite" in check(result_lines, "--junit", path).err
    assert check_vectors(small_set, results=tmp_path / "results.txt").failed == 0

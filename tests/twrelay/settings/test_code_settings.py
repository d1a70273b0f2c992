"""A code and its field as settings: how a polynomial is written, and the notes that commands give."""

import pytest

import twrelay
from twrelay.notices import note_once


@pytest.fixture(autouse=True)
def nothing_said_yet():
    note_once.cache_clear()


@pytest.mark.parametrize(
    "written",
    ["x^7+x^3+1", "1 + X**3 + X**7", "D^{7}+D^{3}+D^0", "x⁷+x³+1", "0o211", "0b10001001", "0X89", 137],
)
def test_ways_to_write_one_polynomial(written, tmp_path):
    assert twrelay.Scenario(field_polynomial=written).field_polynomial == 0x89
    (path := tmp_path / "field.toml").write_text(f"field_polynomial = {written}\n", encoding="utf-8")
    assert twrelay.describe_code(path).generator == 0x4377


@pytest.mark.parametrize("written", ["x^7+x^3+x^3+1", "x^7+2x+1", "x^7+", "1,0,0,0,1,0,0,1", "0o8"])
def test_what_is_no_polynomial_is_refused(written):
    with pytest.raises(twrelay.InputError, match="must be written like"):
        twrelay.Scenario(field_polynomial=written)


def test_a_leading_zero_stays_decimal_and_the_note_gives_the_octal(cli):
    words = "code", "--code", "bch:63,51", "--json", "--field-polynomial"
    done = cli(*words, "0103")
    assert (done.json["field_polynomial"], done.err.count("decimal 103")) == (103, 1)
    assert "write 0o103" in done.err
    assert cli(*words, "0o103").json["generator"] == 0x1539


def test_a_well_known_size_is_noted_once_and_beside_the_json(cli):
    done = cli("code", "--code", "bch:64,16", "--json")
    assert (done.json["t"], done.err.count("not the extended BCH")) == (6, 1)


def test_a_function_gives_the_note_too(capsys, tmp_path):
    twrelay.export_firmware(code="hamming:72,64", out=tmp_path / "core")
    assert capsys.readouterr().err.count("SECDED") == 1

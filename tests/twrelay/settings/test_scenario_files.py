import tomllib
from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference.errors import InputError
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario
from twrelay.settings.scenario_file import MAX_CHARACTERS, read_settings, scenario_text

PLAIN = '# Größe\ncode = "bch:63,51"\nebn0 = [4.5, 5.5]\nh = 0.6\nadc_bits = 6\nprotocol = ["1bsf"]\n'
MEANT = Scenario(code="bch:63,51", ebn0=(4.5, 5.5), h=0.6, adc_bits=6, protocol="1bsf")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "run.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    assert resolve(saved(PLAIN.replace("\n", line_end), encoding), {}) == MEANT


@pytest.mark.parametrize(
    "text",
    [
        "Bench run\n\n Code = BCH(63,51) \nEBN0=4,5; 5,5\nH = 0,6;\nADC-Bits = 0X06\nprotocol=TW-1bSF",
        'code\tbch:63,51\nebn0\t4,5:1,0:5,5 \n\t\nh;"0,6"\nadc bits;6;;\n;;\nprotocol\t1BSF',
        "```toml\ncode = “bch:63,51”\nebn0 = [\n 4.5, # low\n 5.5,\n]\nh\xa0= .6\n"
        "--adc-bits = 6.0\n'protocol' = '1bsf'\n```",
        "".join(f"[12:00:01.250] {line}\n" for line in ["Code comparison for March", *PLAIN.splitlines()]),
    ],
)
def test_other_ways_to_type_it(saved, text):
    assert resolve(saved(text), {}) == MEANT


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'out = "C:\temp\new"', r"C:\temp\new"),
        (r'out = "C:\Users\me\"', "C:\\Users\\me\\"),
        (r'out = "C:\\temp\\new"', r"C:\temp\new"),
        (r"out = C:\temp\new  # here", r"C:\temp\new"),
        (r'port = "\\.\COM10"', r"\\.\COM10"),
        ('out = "a#1,5"', "a#1,5"),
        ("out = 2026_03", "2026_03"),
        ("frames = 1_000", 1000),
        ('frames = "1_000";', 1000),
        ("field_polynomial = 0b1000_1001", 137),
        ("h = 0,625", 0.625),
        ("fading = Rician:4,5", "rician:4.5"),
        ("one_way = TRUE", True),
        ("ebn0 = [4,5]", (4, 5)),
        ('ebn0 = "4, 5"', (4, 5)),
        ('ebn0 = "4,5,6.5"', (4, 5, 6.5)),
        ("ebn0 = 4,5,6", (4, 5, 6)),
        ("ebn0 = 4:0,5:5", (4, 4.5, 5)),
        ("ebn0 = [4,5; 6]", (4.5, 6)),
        ("ebn0 = 10:10:30", (10, 20, 30)),  # to TOML, a time of day
        ("ebn0 = [5, 10:10:20]", (5, 10, 20)),
        ("protocol = [sdf, “1bsf”, # both\n 'df',\n]", ("sdf", "1bsf", "df")),
    ],
)
def test_values_with_one_reading(saved, line, value):
    assert list(read_settings(saved(line)).values()) == [value]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("adc_bit = 6", "did you mean adc_bits"),
        ("adc_bits 6", "write adc_bits = VALUE"),
        ("ADC bits: 6", "write adc_bits = VALUE"),
        ("protocl sdf, 1bsf", "write protocol = VALUE"),
        ("code BCH(63, 51)", "write code = VALUE"),
        ("snr: 5", "not key = value"),
        ("Eb/N0 = 5", "write ebn0 = VALUE"),
        ("SNR (dB) = 5", "not key = value"),
        ("[channel]", "section"),
        ("channel.h = 1", "unknown key"),
        ("h = {a = 1}", "finite number"),
        ("ebn0 = " + "[" * 50_000, "no closing ]"),
        ("ebn0 = [4, 5", "closing ]"),
        ("ebn0 = [4,, 5]", "finite number, not ''"),
        ("ebn0 = 4,5", "may mark decimals"),
        ('ebn0 = "4,5"', "may mark decimals"),
        ('ebn0 = "6,2"', "may mark decimals"),
        ("ebn0 = 4,5, 5,5", "may mark decimals"),
        ("ebn0 = 3,5:1:7", "may mark decimals"),
        ('ebn0 = "0:1e-9:10"', "over 1000 points"),
        ('ebn0 = "' + "0:0.1:90," * 20_000 + '1"', "more than 1000 points"),
        ("h = 1,250", "may be 1.250 or 1250"),
        ("frames = 10.000", "no point or comma"),
        ("frames = 10,000", "no point or comma"),
        ("h = nan", "finite"),
        ("h = [1, 2]", "not a list"),
        ("out = [runs]", "not a list"),
        ("h =", "no value"),
        ("adc_bits = 13", "from 1 to 12"),
        ("adc_bits = " + "9" * 5000, "from 1 to 12"),
        ('out = "runs', "closing quote"),
        ('out = """a\nb', 'no closing """'),
        ("out = runs/#3", "in quotes"),
        ('protocol = "sdf", "df"', "after its value"),
        ('code = "bch:127,112"', "113, 106"),
        ("field_polynomial = 0x1f", "primitive"),
        ("format_version = 2\n[future]", "upgrade twrelay"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_name_file_line_and_cause(saved, line, cause):
    with pytest.raises(InputError) as refusal:
        read_settings(saved(f"# first\n{line}\nseed = 1\n"))
    assert "run.toml, line 2: " in str(refusal.value)
    assert cause in str(refusal.value)
    assert len(str(refusal.value)) < 400


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("adc_bits = 6\nADC-BITS = 7", "line 2: adc_bits is already set on line 1"),
        ("seed = 1\nand so on", "line 2: .* not key = value"),
        ("novel = 1\nformat_version = 2", "line 2: format version 2"),
        ("", "no settings"),
        ("Some other kind of file", "no settings"),
        ("#\n" * MAX_CHARACTERS, "too many for a scenario"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_of_the_whole_file(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "ebn0 = [4,5, 6]",
        "ebn0 = [4,5, 5,6]",
        "ebn0 = [ # see [1]\n\n  +4e0,5_0.0e-1, # or ]\n  0x6,\n]\nseed = 0o17",
        'code = """\nbch:\\\n   63,51"""\nh = 0.5',
        "out = '''\nruns\\new # it's mine'''\n'seed' = 1_0",
        'protocol = ["""\nsdf""", "\\u0031bsf"]\nfading = "rician:\\t4"',
    ],
)
def test_valid_toml_means_what_it_means_to_tomllib(saved, text):
    assert resolve(saved(text), {}) == Scenario(**tomllib.loads(text))


def test_a_path_in_a_legacy_code_page_is_not_guessed(saved):
    with pytest.raises(InputError, match=r"line 1: out .* UTF-8"):
        read_settings(saved('out = "опыт"', "cp1251"))


def test_what_is_skipped_or_could_surprise_is_said(saved, capsys):
    assert read_settings(saved('My title\nebn0 = "4,6"')) == {"ebn0": (4, 6)}
    out, err = capsys.readouterr()
    assert not out
    assert "line 1: skipped as a title" in err
    assert "line 2: ebn0 is read as two points" in err
    assert read_settings(saved("ebn0 = [4,5, 5,5]")) == {"ebn0": (4, 5)}
    assert "line 1: ebn0 is read as a list of 4" in capsys.readouterr().err


@given(
    out=st.text(st.sampled_from("\\\"'#,;=[ tnu0\t\n\r\x1b\x7f\x85\ufffd\xa0") | st.characters(), min_size=1),
    h=st.floats(0, 1000),
    ebn0=st.lists(st.floats(-50, 100), min_size=1, max_size=5),
    seed=st.integers(0, 2**63 - 1),
)
def test_any_scenario_survives_its_file(tmp_path_factory, out, h, ebn0, seed):
    out = out.replace("\0", "") + "x"
    scenario = Scenario(out=out, h=h, ebn0=ebn0, seed=seed, fading=f"rician:{h}", bounds=True)
    path = tmp_path_factory.getbasetemp() / "round-trip.toml"
    text = scenario_text(asdict(scenario))
    path.write_bytes(text.encode())
    assert resolve(path, {}) == scenario
    if not any(0xD800 <= ord(character) < 0xE000 for character in out):  # TOML has no lone surrogates
        assert Scenario(**{k: v for k, v in tomllib.loads(text).items() if k != "format_version"}) == scenario


@given(
    st.text(" \t\"'\\[]{},;.:#=-_e0159xob\n", max_size=12), st.sampled_from(["ebn0", "h", "seed", "out", ""])
)
def test_any_line_is_read_or_refused(tmp_path_factory, text, key):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(f"{key} = {text}")
    try:
        assert set(read_settings(path)) == {key}
    except InputError as refusal:
        assert "any.toml" in str(refusal)

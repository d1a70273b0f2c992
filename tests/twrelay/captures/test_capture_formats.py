"""One capture saved in many ways reads alike, and a damaged or ambiguous one is refused with its place."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twrelay import InputError, decode_capture

CODES = np.array([[20, -31, 5, -128, 127, 0, -1], [-12, 44, 18, 9, -70, -3, 61]])
VALUES = (CODES + 0.5) / 32
NAMES = ",".join(f"s{index}" for index in range(7))
ROW = "20,-31,5,-128,127,0,-1"


def rows(samples=CODES, between=",", cell=str, before="", after=""):
    return "".join(before + between.join(map(cell, row)) + after + "\n" for row in samples.tolist())


def column(samples=CODES, **options):
    return rows(samples.reshape(-1, 1), **options)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def with_comma(value):
    return str(value).replace(".", ",")


def in_hex(code):
    return f"{code % 256:02x}"


@pytest.fixture
def decode(tmp_path):
    def run(name, content, headers=None, **options):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        if headers is not None:
            (options.setdefault("headers", tmp_path / "headers.csv")).write_text(headers)
        return decode_capture(path, **{"code": "hamming:7,4", "adc_bits": 8, "adc_full_scale": 4} | options)

    return run


def samples_of(decoded):
    return [frame["stages"]["direct.samples"] for frame in decoded]


# fmt: off
SAME = {
    "plain.csv": rows(),
    "bom.CSV": rows().replace("\n", "\r\n").encode("utf-8-sig"),
    "excel.txt": rows(between="\t", after="\t").encode("utf-16"),
    "legacy.csv": ("Опыт 3\n\n" + rows()).encode("cp1251"),
    "spaces.dat": rows(between="   ", before=" "),
    "stray.csv": "sep=,\nRate,1000\n" + rows(between=" , ", after=",\n") + ",,,\n",
    "quoted.csv": rows(VALUES, cell=lambda value: f'"{with_comma(value)}"'),
    "semicolons.csv": rows(VALUES, ";", with_comma),
    "tabs.tsv": rows(VALUES, "\t", with_comma),
    "commas-and-spaces.txt": rows(VALUES, " ", with_comma),
    "savetxt.txt": "# " + NAMES.replace(",", " ") + "\n" + rows(between=" ", cell="{:.18e}".format),
    "minus.csv": rows().replace("-", "−"),
    "prefixed.csv": rows(cell=lambda code: "0X" + in_hex(code).upper()),
    "python-hex.csv": rows(cell=hex),
    "printf-hex.csv": rows(cell=lambda code: f"0x{code % 2**32:x}"),
    "terminal.log": "ets Jun  8 2016 00:22:57\n"
        + rows(before="[12:00:01.250] \x1b[32m", after="\x1b[0m\nrst:0x1 (POWERON_RESET),boot:0x13"),
    "column.csv": "ADC\n" + column(),
    "column-commas.csv": column(VALUES, cell=with_comma),
    "long.csv": "time\tSample\n" + column(before="12:00:01.250\t"),
    "framed.csv": "frame,sample\n" + column(CODES[:1], before="0,") + column(CODES[1:], before="1,"),
    "one-row.csv": rows(CODES.reshape(1, -1)),
    "named.csv": f"ADC sample dump\nnote,{NAMES.upper()}\n,{'V,' * 7}\n" + rows(before="ok,"),
    "spaced-names.csv": NAMES.replace(",", " , ") + "\n" + rows(between=", "),
    "reversed.csv": ",".join(NAMES.split(",")[::-1]) + "\n" + rows(CODES[:, ::-1]),
    "joined.csv": f"{NAMES}\n{rows(CODES[:1])}{NAMES}\n{rows(CODES[1:])}",
    "pandas.csv": "0,1,2,3,4,5,6\n" + rows(),
    "pandas-index.tsv": "\t0\t1\t2\t3\t4\t5\t6\n" + rows(between="\t", before="7\t"),
    "words.hex": "/* two\nframes */ @10\n" + rows(between=" ", cell=in_hex, after=" // a frame"),
    "column.mem": "Dump of the ADC\n" + column(cell=lambda code: f"0x{code % 2**16:04X}"),
    "wrapped.hex": "@0 14 e1 05 80\n7f 00 ff f4\n@8 2c 1_2 09 ba\nfd 3d\n",
    "codes.npy": npy(CODES.astype(">i2")),
    "whole-floats.npy": npy(CODES.ravel().astype(float)),
    "fortran.npy": npy(np.asfortranarray(VALUES)),
    "unnamed": npy(VALUES.reshape(-1, 1)),
    "codes.i8": CODES.astype("i1").tobytes(),
    "codes.i16": CODES.astype("<i2").tobytes(),
    "values.f32": VALUES.astype("<f4").tobytes(),
}

REFUSED = [
    ("a.csv", f"{ROW}\n20,,5,-128,127,0,-1", "line 2: sample 2 of the row is an empty cell"),
    ("a.tsv", f"{ROW}\n,-31,5,-128,127,0,-1".replace(",", "\t"), "line 2: sample 1 .* empty cell"),
    ("a.csv", f"{ROW}\n20,-31,5\n{ROW}", "line 2: a short row"),
    ("a.csv", f"{ROW}\n20\n{ROW}", "line 2: a short row"),
    ("a.csv", f"{ROW}\n20,-31,Guru Meditation Error\n", "line 2: sample 3"),
    ("a.csv", f"{ROW}\n20,-3rst:0x1 (POWERON_RESET)\n{ROW}", "line 2: sample 2"),
    ("a.csv", f"{ROW}\n{'n/a,' * 7}\n", "line 2: sample 1"),
    ("a.csv", f"#DIV/0!{ROW[2:]}\n{ROW}", "line 1: sample 1 of the row is '#DIV/0!'"),
    ("a.csv", "sample\nn/a" + column()[2:], "perhaps on line 2"),
    ("a.csv", f"{ROW}\n{ROW},4", "line 2: a long row"),
    ("a.csv", rows(before="1,"), "line 1: rows of 8 samples, but a frame has 7"),
    ("a.csv", rows(CODES.T), "line 1: rows of 2 samples"),
    ("a.csv", rows(np.hstack([CODES, CODES])), "line 1: rows of 14 .* --headers"),
    ("a.csv", column().replace("\n5\n", "\n\n"), r"line 9: the last frame is short.*perhaps on line 3"),
    ("a.csv", ROW.replace("5", "nan"), "line 1: sample 3 .* no finite number"),
    ("a.csv", ROW.replace("5", "5e300"), "line 1: .* out of range"),
    ("a.csv", ROW.replace("127", "128"), "line 1: frame 0 has 128 as sample 4, out of range"),
    ("a.csv", rows(CODES + 128), "--units offset-binary"),
    ("a.csv", rows().replace("44", "4.4"), "line 2: .* ADC codes or channel values"),
    ("a.csv", "0,1,1,0,1,0,0", "bits or ADC codes"),
    ("a.txt", rows(between=" ", cell=in_hex), "line 1: sample 2 .* --format readmemh"),
    ("a.txt", "20 90 05 80 17 00 99", "line 1: .* hexadecimal or decimal"),
    ("a.csv", "0x14,0xe1,05,80,0x7f,00,0xff", "line 1: .* hexadecimal or decimal"),
    ("a.hex", ROW, "line 1: .* --format csv"),
    ("a.hex", "14 e1 05 xx 7f 00 ff", "line 1: a sample is .* undefined"),
    ("a.hex", "14 e1 05 180 7f 00 ff", "line 1: .* out of range for 8 bits"),
    ("a.hex", "0014 ffe1 0005\n00c8 007f 0000 ffff", "line 2: .* out of range for 8 bits"),
    ("a.hex", "14 e1 05\n@4 80 7f 00 ff", "line 2: the address '@4' is not the next, @3"),
    ("a.hex", "14 e1 05 80 7f 00 ff\n/* 14 e1", "line 2: .* never ends"),
    ("a.csv", "frame,sample\n" + column(CODES[0, :6], before="0,") + "1,5", "line 8: frame 0 ends after 6"),
    ("a.csv", f"{NAMES},time\n{ROW}", "line 2: 7 cells, but line 1 names 8"),
    ("a.csv", f"{NAMES[3:]}\n{ROW[3:]}", "line 1: rows of 6 samples"),
    ("a.csv", f"{NAMES.replace('s3', 's9')}\n{ROW}", "line 1: .* count up"),
    ("a.csv", f"sorce_crc,{NAMES}\n0x1,{ROW}", "line 1: .* did you mean source_crc"),
    ("a.csv", f"CRC,{NAMES}\n0x1,{ROW}", "line 1: .* did you mean source_crc"),
    ("a.csv", f"source_crc,indicator,{NAMES}\n0x1,1,{ROW}", "line 1: .* lacks the column relay_crc"),
    ("a.csv", f"{NAMES.replace('s', 'relayed')}\n{ROW}", "line 1: relayed samples go with"),
    ("a.csv", NAMES, "no rows of numbers"),
    ("a.csv", "", "no rows of numbers"),
    ("a.xlsx", b"PK\x03\x04", "save it as CSV"),
    ("a.bin", b"1234567", "pass --format"),
    ("a.wav", b"RIFF\0\0\0\0WAVEjunk", "no WAV file"),
    ("a.i8", b"", "no samples"),
    ("a.i8", bytes(13), "frame 1: the last frame is short, with 6 of 7"),
    ("a.i16", bytes(13), "no whole number of 2-byte samples"),
    ("a.i16", (CODES * 16).astype("<i2").tobytes(), "frame 0 has 320 as sample 0, out of range"),
    ("a.f32", bytes(24) + b"\x01\0\x80\x7f", "frame 0 has nan as sample 6"),
    ("a.npy", npy(CODES.T), "transpose it"),
    ("a.npy", npy(CODES)[:-8], "save it again"),
    ("a.npy", npy(CODES)[:40], "no .npy file"),
    ("a.npy", npy(CODES.astype(object)), "array of numbers"),
]
# fmt: on


@pytest.mark.parametrize("name", SAME)
def test_every_way_to_save_it_reads_alike(decode, name):
    assert samples_of(decode(name, SAME[name])) == CODES.tolist()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ((CODES + 128).astype("u1").tobytes(), {"format": "INT8", "units": "offset_binary"}),
        (rows(CODES + 128, cell=in_hex), {"format": "readmemh", "units": "offset-binary"}),
        (rows(cell=lambda code: f"{code % 4096:03x}"), {"format": "readmemh", "adc_bits": 12}),
        (rows(), {"units": "values", "adc_full_scale": 128}),
    ],
    ids=["unsigned", "unsigned hex", "12 bits", "whole values"],
)
def test_flags_say_what_the_file_cannot(decode, content, options):
    assert samples_of(decode("capture.txt", content, **options)) == CODES.tolist()


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_refusals_name_file_place_and_cause(decode, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        decode(name, content)


def test_decimal_codes_of_ones_and_zeros_are_not_binary(decode):
    decoded = decode("a.csv", "1000,10,10,1000,10,1000,10", units="offset-binary", adc_bits=10)
    assert samples_of(decoded) == [[488, -502, -502, 488, -502, 488, -502]]


def test_nothing_is_passed_over_without_a_note(decode):
    notes = " ".join(decode("named.csv", SAME["named.csv"]).summary["notes"])
    assert "lines skipped as text: 2, the first being line 1" in notes
    assert "columns not read: 'note'" in notes
    assert "All samples have one sign" in decode("a.csv", rows(abs(CODES) // 2)).summary["notes"][0]
    assert decode("a.csv", rows(VALUES * 1.5)).summary["clipped"] == 2


# The codewords of the messages 0x30 and 0x40, whose CRC-8s are 0x90 and 0xc7.
CLEAN = "9,9,-9,-9,-9,9,-9\n9,-9,9,9,-9,-9,-9\n"


@pytest.mark.parametrize(
    "headers",
    [
        "source_crc\n0x90\n0XC7",
        "Run 3\n Source CRC \n90\n\nc7",
        "source-crc;note\n144;a\n199,0;b",
        "time\tSOURCE_CRC\n12:00:01\t0x90\n12:00:02\t0xc7",
    ],
)
def test_crcs_in_a_base_that_the_file_shows(decode, headers):
    assert decode("a.csv", CLEAN, headers, check="crc8").summary["statuses"] == {"direct": 2}


@pytest.mark.parametrize(
    ("headers", "cause"),
    [
        ("source_crc\n90\n17", "line 2: a CRC may be hexadecimal or decimal"),
        ("source_crc\n144\nc7", "line 2: a CRC is decimal, but one on line 3"),
        ("source_crc\n0x90\n0x1c7", "line 3: .* too large for crc8"),
        ("source_crc\n0x90\n1.2E+45", "line 3: .* must be hexadecimal"),
        ("frame,source_crc\n0,0x90\n1,", "line 3: .* empty cell"),
        ("source_crc\n0x90", "headers for 1 frames, but .* has 2 of"),
        ("0x90\n0xc7", "line 1: no column names"),
        ("source_crc,source_crc\n0x90,0x90", "line 1: two columns"),
        ("source_crc,first_crc\n0x90,0x90", "line 1: .* mix"),
        ("source_crc,relay_crc,indicator,own_message\n0x90,0x90,2,0x30", "line 2: indicator .* 0 or 1"),
        ("source_crc,relay_crc,indicator,own_message\n0x90,0x90,1,0x3", "line 2: own_message .* 2 hex"),
        ("source_crc,relay_crc,indicator,own_message,snr_direct\n0,0,1,00,5", "line 1: .* snr_uplink1"),
    ],
)
def test_refusals_of_headers(decode, headers, cause):
    with pytest.raises(InputError, match=f"headers.csv.*{cause}"):
        decode("a.csv", CLEAN, headers, check="crc8")


@given(st.sampled_from(sorted(SAME)), st.integers(0, 400), st.integers(0, 3), st.binary(max_size=3))
def test_damage_is_never_a_traceback(tmp_path_factory, name, start, lost, added):
    content = SAME[name].encode() if isinstance(SAME[name], str) else SAME[name]
    start %= len(content)
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(content[:start] + added + content[start + lost :])
    try:
        assert all(len(row) == 7 for row in samples_of(decode_capture(path, code="hamming:7,4")))
    except InputError as refusal:
        assert name in str(refusal)

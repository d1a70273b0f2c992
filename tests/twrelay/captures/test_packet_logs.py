"""Packets as radios and their loggers print them: in hexadecimal, or as bits."""

import zlib

import numpy as np
import pytest

from twrelay import Code, InputError, decode_capture

CODE = Code.parse("bch:31,21")
_PAYLOADS = np.random.default_rng(11).integers(0, 2, (12, 21))
MESSAGES = [row.tobytes().hex() for row in np.packbits(_PAYLOADS, axis=1)]
HEARD = CODE.encode(_PAYLOADS) ^ np.eye(12, 31, 3, np.uint8)  # one wrong bit in each
PACKETS = [row.tobytes() for row in np.packbits(HEARD, axis=1)]


def log(template="{p}", between="", byte="{:02x}", packets=PACKETS):
    """A line a packet: `p` is its bytes, and `i` counts from 10."""
    texts = (between.join(map(byte.format, packet)) for packet in packets)
    return "".join(template.format(p=text, i=i) + "\n" for i, text in enumerate(texts, 10))


def bit_rows(template="{p}", between="", bits=HEARD):
    return log(template, between, "{}", bits.tolist())


def bits_of(decoded):
    return (np.array([frame["stages"]["direct.samples"] for frame in decoded]) < 0).tolist()


@pytest.fixture
def decode(tmp_path):
    def run(content, name="log.txt", **options):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return decode_capture(path, **{"code": CODE.name} | options)

    return run


HEXADECIMAL = {
    "unbroken": log(),
    "one prefix": log("0x{p}", byte="{:02X}"),
    "spaces": log(between=" "),
    "no leading zeros": log(between=" ", byte="{:X}"),
    "padded with spaces": log(between=" ", byte="{:2X}"),
    "dashes": log(between="-"),
    "tabs": log(between="\t"),
    "semicolons": log("{p};", ";"),
    "a C array": log("  {{{p}}}, // {i}", ", ", "0x{:02X}"),
    "a Python list": log("[{p}]", ", ", "'{:#x}'"),
    "prefixed among bare numbers": log("{i} 4 {p} 71", " ", "0x{:x}"),
    "rtl_433": log("[{i}] {{31}} {p} : 10000011 00001000 11000010 1011111", " "),
    "rtl_433 codes": log("codes     : {{31}}{p}"),
    "JSON": log('{{"time": "2026-03-02 09:41:{i}", "len": 31, "data": "{p}"}}'),
    "serial monitor": log("09:41:{i}.250 -> {p}", ":", "{:X}"),
    "a stamp of three bytes": log("09:41:{i} {p}", " "),
    "a stamp of four bytes": log("09:41:{i}:25 {p}", ":"),
    "a date": log("2026-03-02T09:41:{i} {p}", " "),
    "a stamp after it": log("{p} 09:41:{i}", " "),
    "an index and a length": log("{i} 4 {p}", ":"),
    "an index and a colon": log("RX {i}: {p}", " "),
    "RSSI after it": log("{p} -{i} dBm 7.5", " "),
    "RSSI before it": log("rssi -{i} {p}", " "),
    "named RSSI": log("data={p} rssi={i} lqi=4", ","),
    "CSV": log('{i},"{p}",71', " "),
    "unbroken in CSV": log("{i},{p},71,0"),
    "colours": log("\x1b[32m{p}\x1b[0m", " "),
    "pairs of bytes": "".join(packet.hex(" ", 2) + "\n" for packet in PACKETS),
    "UTF-16": log().replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("style", HEXADECIMAL)
def test_a_packet_a_line(decode, style):
    decoded = decode(HEXADECIMAL[style], format="packets")
    assert bits_of(decoded) == HEARD.tolist()
    assert [frame["message"] for frame in decoded] == MESSAGES
    assert not any("log.txt" in note for note in decoded.summary["notes"])
    with pytest.raises(InputError, match=r"pass --format packets$"):
        decode(HEXADECIMAL[style])


@pytest.mark.parametrize("name", ["bch:15,7", "bch:24,14", "bch:127,113"])
def test_words_of_other_lengths(decode, name):
    code = Code.parse(name)
    words = code.encode(np.random.default_rng(1).integers(0, 2, (5, code.k)))
    text = log("2026-03-02 09:41:{i}.250 {p} -71", ":", packets=np.packbits(words, axis=1).tolist())
    assert bits_of(decode(text, code=name, format="packets")) == words.tolist()


@pytest.mark.parametrize(("between", "group"), [("-", 4), (":", 2), ("-", 3), (" ", 8)])
def test_bytes_in_groups_are_read_but_a_uuid_is_not(decode, between, group):
    code = Code.parse("bch:127,113")
    words = code.encode(np.random.default_rng(1).integers(0, 2, (5, code.k)))
    cells = [packet.tobytes().hex(between, -group).upper() for packet in np.packbits(words, axis=1)]
    lines = [f'"AA555A0000000000","CRC_BAD",16,"{cell}"' for cell in cells]
    text = "\n".join(["id 123e4567-e89b-12d3-a456-426614174000", *lines])
    assert bits_of(decode(text, code=code.name, format="packets")) == words.tolist()


@pytest.mark.parametrize(
    "dump",
    [
        "<inf> radio: rx\n   {0} |................\n   {1}   |..\n",
        "rx\n0000  {0}\n0010  {1}\n",
        "rx\n{0}\n{1}\n",
    ],
)
def test_a_dump_that_wraps_is_named(decode, dump):
    text = dump.format(bytes(range(160, 176)).hex(" "), "b0 b1") * 3
    with pytest.raises(InputError, match="line 3: a packet seems to wrap"):
        decode(text, code="bch:140,124", format="packets")
    notes = decode(text, code="bch:127,113", format="packets").summary["notes"]
    assert "line 3: a packet seems to wrap" in notes[1]


@pytest.mark.parametrize("start", ["d4c3b2a1", "a1b2c3d4", "4d3cb2a1", "0a0d0d0a1c0000004d3c2b1a"])
def test_a_sniffers_file_is_named(decode, start):
    for options in {}, {"format": "packets"}:
        with pytest.raises(InputError, match=r"pcap file; export .* tshark"):
            decode(bytes.fromhex(start) + bytes(40), "sniffed", **options)


def test_a_packet_of_decimal_digits_is_no_time_stamp(decode):
    lines = ["12:34:56:78", "09:41:10.250 -> 12:34:56:78 ok", "83:12:34:56 ok", "09:41:10:25 timeout"]
    decoded = decode("\n".join(lines), format="packets")
    assert [frame["stages"]["direct.bits"] for frame in decoded] == ["12345678", "12345678", "83123456"]


def test_other_lines_are_skipped_and_counted(decode):
    others = [
        "Ready",
        "83 08 c2",
        "83 08 c2 be 71",
        "8308c2b",
        "8308c2be,6673d4d0",
        "83 08 c2 bg",
        "83 08 c2 1be",
    ]
    decoded = decode("\n" + "\n".join(others) + "\n" + log(between=" "), format="packets")
    assert [frame["line"] for frame in decoded] == list(range(9, 21))
    assert "4 hexadecimal bytes: 7, the first being line 2." in decoded.summary["notes"][0]


def test_a_line_that_only_looks_like_a_packet_is_pointed_out(decode):
    notes = decode("entry 0x400805f0\n" + log(between=" "), format="packets").summary["notes"]
    assert "line 1 looks unlike the rest" in notes[0]


def test_bytes_that_would_fill_frames_as_samples_are_not_read_so(decode):
    with pytest.raises(InputError, match="pass --format packets"):
        decode(log(between=" ", packets=(PACKETS * 3)[:31]), "log.hex")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (log("{p} 71", " "), {"format": "packets"}, "no line of .* exactly one run of 4 hexadecimal bytes"),
        ("", {"format": "packets"}, "no line of"),
        (log(), {"format": "packets", "units": "codes"}, "leave out --units"),
        (log(), {"format": "packets", "column": 2}, "leave out --column"),
        (
            bytes([0, 1] * 15 + [3]),
            {"format": "uint8", "units": "bits"},
            "3 as sample 30, but a bit is 0 or 1",
        ),
    ],
    ids=["RSSI as a fifth byte", "empty", "units", "column", "no bit"],
)
def test_refusals(decode, content, options, cause):
    with pytest.raises(InputError, match=cause):
        decode(content, **options)


BITS = {
    "rows.txt": bit_rows(),
    "rows.memb": bit_rows(),
    "labelled.log": "Ready\n" + bit_rows("09:41:{i}.250 -> rx 1000 {p} -71"),
    "whole-bytes.txt": log(between=" ", byte="{:08b}"),
    "one-line.txt": bit_rows().replace("\n", ""),
    "commas.csv": bit_rows(between=","),
    "spaces.txt": bit_rows(between=" "),
    "column.csv": "bit\n" + bit_rows(between="\n"),
    "gnuradio.bin": HEARD.tobytes(),
    "gnuradio": HEARD.tobytes(),
    "floats.f32": HEARD.astype("<f4").tobytes(),
}


@pytest.mark.parametrize("name", BITS)
def test_bits(decode, name):
    decoded = decode(BITS[name], name, units="bits")
    assert bits_of(decoded) == HEARD.tolist()
    assert decoded.summary["units"] == "bits"
    with pytest.raises(InputError, match="--units bits"):
        decode(BITS[name], name)


@pytest.mark.parametrize(
    ("options", "zero", "one"),
    [({}, 127, -128), ({"adc_bits": 3, "adc_rounding": "nearest"}, 3, -3), ({"invert": True}, -128, 127)],
)
def test_bits_are_mirror_images_at_the_adc(tmp_path, options, zero, one):
    np.save(path := tmp_path / "a.npy", HEARD.astype(bool))
    frames = decode_capture(path, code=CODE.name, units="bits", **options)
    assert [frame["stages"]["direct.samples"] for frame in frames] == np.where(HEARD, one, zero).tolist()


@pytest.mark.parametrize(
    ("byte", "options"), [("{:02x}", {"format": "packets"}), ("{:08b}", {"units": "bits"})]
)
def test_reversed_bits_are_noticed(decode, byte, options):
    def is_noticed(packets):
        notes = decode(log(byte=byte, packets=packets), **options).summary["notes"]
        return any("each byte's bits reversed" in note for note in notes)

    low_bit_first = np.packbits(HEARD, axis=1, bitorder="little").tolist()
    assert is_noticed(low_bit_first)
    assert is_noticed(low_bit_first[:4])
    assert not is_noticed(PACKETS)
    assert not is_noticed(np.random.default_rng(0).integers(0, 256, (100, 4)).tolist())


def test_a_headers_file_checks_the_packets(decode, tmp_path):
    crcs = [hex(zlib.crc32(bytes.fromhex(message))) for message in MESSAGES]
    (headers := tmp_path / "crcs.csv").write_text("\n".join(["source_crc", *crcs]))
    assert decode(log(), format="packets", headers=headers).summary["statuses"] == {"direct": 12}
    with pytest.raises(InputError, match=r"headers for 12 frames, but .* has 11 .* the first being line 1"):
        decode(log()[1:], format="packets", headers=headers)

"""Logs as radios and monitors leave them: each row is replayed, counted in a note, or refused."""

import hashlib
import random
import re
from contextlib import suppress

import pytest

from twrelay import InputError
from twrelay.logs.columns import Columns
from twrelay.logs.reader import read_log

_RANDOM = random.Random(5)
PACKETS = [_RANDOM.randbytes(32) for _ in range(12)]
MISSED, DAMAGED = (3, 8), (1, 6)


def received(index, packet):
    return b"" if index in MISSED else bytes([packet[0] ^ (index in DAMAGED)]) + packet[1:]


def rows(change=lambda packet: packet):
    pairs = [(packet, received(index, packet)) for index, packet in enumerate(PACKETS)]
    return [f"{sent.hex()},{(heard and change(heard)).hex()}" for sent, heard in pairs]


@pytest.fixture
def read(tmp_path):
    def run(*lines, end="\n"):
        (path := tmp_path / "link.csv").write_text("\n".join(lines) + end)
        return read_log(str(path), 127)

    return run


def missed_in(log):
    (packets,) = log.links.values()
    return packets.missed.nonzero()[0].tolist()


def notes_of(log):
    return " ".join(log.notes())


@pytest.mark.parametrize("numbers", [None, range(7, 19), range(12, 0, -1), [0] * 12, ["x"] * 12])
def test_rows_with_bytes_keep_their_order_and_the_hash_that_run_folders_hold(read, numbers):
    lines = ["sent,received", *rows()]
    if numbers:
        lines = [f"{number},{line}" for number, line in zip(["seq", *numbers], lines, strict=True)]
    log, sha256 = read(*lines), hashlib.sha256("".join(f"{row}\n" for row in rows()).encode()).hexdigest()
    assert (log.description, missed_in(log)) == (f"12 packets, {sha256[:12]}", [3, 8])
    assert ("number is not used" in notes_of(log)) == isinstance(numbers, list)


def test_a_long_packet_is_cut_and_a_short_one_is_missed(read):
    with_status = read("sent,received", *rows(lambda packet: packet + b"\x47\x00"))
    assert with_status.description == read(*rows()).description and "were cut: 10" in notes_of(with_status)
    log = read("sent,received", *rows()[:-1], rows()[-1][:-2])
    assert missed_in(log) == [3, 8, 11] and "count as missed: 1" in notes_of(log)


def test_a_copy_may_start_or_end_anywhere_in_a_row(read):
    first, *middle, last = rows()
    for cut in range(1, len(first) - 32):
        log = read(first[cut:], *middle, last)
        if cut != 65:  # there, the received packet looks like a sent one that was missed
            assert missed_in(log) == [2, 7] and "cut short: 1" in notes_of(log), cut
    for cut in set(range(1, len(last))) - {64, 65}:  # those two are how a miss is written
        log = read("sent,received", first, *middle, last[:cut], end="")
        assert (log.rounds, missed_in(log)) == (11, [3, 8]) and "cut short: 1" in notes_of(log), cut


def test_a_reset_may_cut_a_row(read):
    log = read("sent,received", *rows()[:4], rows()[4][: 71 + 1], "boot", "sent,received", *rows()[5:])
    assert (log.rounds, log.summaries[0].skipped_lines) == (11, 2)


@pytest.mark.parametrize(
    "miss", ["{} timeout", "{},TIMEOUT", "{},lost", "{},-", "{},N/A", "rx timed out: {}", "{} no packet,"]
)
def test_a_miss_may_be_logged_in_words(read, miss):
    log = read("sent,received", *[miss.format(row[:-1]) if row.endswith(",") else row for row in rows()])
    assert log.description == read(*rows()).description and "in words as missed: 2" in notes_of(log)


@pytest.mark.parametrize("miss", [",", '"",""', "timeout", ",timeout"])
def test_a_miss_without_its_packet_is_counted_and_the_note_says_how_to_write_it(read, miss):
    log = read("sent,received", *[miss if row.endswith(",") else row for row in rows()])
    assert log.rounds == 10 and re.search(": 2, the first at line 5. If .* write a missed", notes_of(log))


def shifted(bits):
    return lambda packet: (int.from_bytes(packet) >> bits).to_bytes(len(packet))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda packet: packet[1:] + b"\0", "shifted by 1 byte, and lack their start"),
        (lambda packet: b"\x20\x01" + packet, "shifted by 2 bytes, behind something else"),
        (shifted(3), "shifted by 3 bits"),
        (lambda packet: bytes(255 - byte for byte in packet), "inverted"),
        (lambda packet: bytes(int(f"{byte:08b}"[::-1], 2) for byte in packet), "bits reversed"),
        (lambda packet: hashlib.sha256(packet).digest(), "whitening"),
    ],
)
def test_a_fault_in_every_packet_is_named(read, fault, cause):
    assert cause in notes_of(read("sent,received", *rows(fault)))


def test_a_log_with_misses_and_no_damage_names_the_radios_crc(read):
    assert not read(*rows()).notes()
    assert "radio's own CRC" in notes_of(read(*[row for i, row in enumerate(rows()) if i not in DAMAGED]))


@pytest.mark.parametrize(
    ("text", "rounds", "missed"),
    [
        ("seq,rssi,crc 10,-80,1 11,-81,0 14,-82,1", 5, [1, 2, 3]),
        ("rssi;Round -80,5;3 -80,5;1 -81;4", 4, [1]),
        ("seq,crc 0.0,True 1.0,False 2.0,True", 3, [1]),
        ("seq,rssi 0,-80 1,TIMEOUT 2,-81 3,lost", 4, [1, 3]),
        ("seq 0x0e 0x10", 3, [1]),
        ("seq 254 255 1 2", 5, [2]),
        ("seq 65534 0", 3, [1]),
        ("seq 1 1 3", 3, [1]),
        ("seq,from,to 1,a,b 3,a,b", 3, [1]),
        (f"seq,sent,received 5,{rows()[0]} 6,, 8,{rows()[1]}", 4, [1, 2]),
    ],
)
def test_a_gap_in_the_numbers_is_a_miss(read, text, rounds, missed):
    log = read(*text.split())
    assert (log.rounds, missed_in(log)) == (rounds, missed)
    assert ("cannot show what decoding gains" in notes_of(log)) == ("sent" not in text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seq 0 1 2 0 1", "line 5: this link has had round 0 before"),
        ("seq,crc 0,1 0,0", "line 3: this link has had round 0 before"),
        ("seq,crc 0,1 1,maybe 2,1", "line 3: `crc` is 'maybe'"),
        ("seq 0 1.5 2", "line 3: the round is '1.5'"),
        ("seq 0 1700000000", "over 1,000,000"),
        ("seq,received 0,1 1,0", "only `received`"),
        ("seq,crc 0,1 seq,rssi 1,-80", "line 3: this header names other columns"),
        ("round,from,to 0,s1,s2 0,s1,node7", "line 3: `to` is 'node7'; name the nodes s1, s2, r1"),
        ("round,from,to 0,s1,s2 0,s1,s1", "line 3: `from` and `to` are both s1"),
        ("time,rssi 0,-80", "`round` or `seq`"),
    ],
)
def test_what_has_two_readings_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(*text.split())


def test_a_round_that_the_files_end_cuts_is_no_miss(read):
    lines = [f"{round},{link},{rows()[0]}" for round in range(3) for link in ("s1,s2", "s1,r1", "r1,s2")]
    for cut in set(range(1, len(lines[-2]))) - {72, 73}:
        log = read("round,from,to,sent,received", *lines[:-2], lines[-2][:cut], end="")
        assert [(link.packets, link.missed) for link in log.summaries] == [(2, 0)] * 3, cut


_DAMAGE = [
    "{0} timeout",
    "{0} ???",
    "#N/A,{0}",
    "tx {0}",
    "{0};{1}",
    "{0} {1}",
    "{0},{1},{1}",
    "{0}{1}",
    ",{0}",
    "{0},{1}f",
    "{0}",
    "{0},{1}ffff",
    "{0},ff",
    "{0},\x07",
    "x{0},{1}",
    "{0},{1} ok",
    "[12:00:01] {0},{1}",
    '"{0},{1}',
    "0x{0},0x{1}",
]


@pytest.mark.parametrize("header", ["sent,received", "", "seq,sent,received"])
def test_no_row_with_a_sent_packet_is_dropped_in_silence(read, header):
    rng, opened = random.Random(29), 0
    for _ in range(200):
        lines = rows()
        for place in rng.choices([0, 1, 5, 10, 11], k=rng.randint(1, 2)):
            lines[place] = rng.choice(_DAMAGE).format(*rows()[place].split(","))
        lines = [f"{number},{line}" if "seq" in header else line for number, line in enumerate(lines)]
        with suppress(InputError):
            log = read(header, *lines, end=rng.choice(["", "\n"]))
            noted = re.findall(r"skipped[^:]*: (\d+)", notes_of(log))
            assert log.rounds + sum(map(int, noted)) >= len(PACKETS) >= log.rounds, lines
            opened += 1
    assert opened > 40


def test_the_quick_reader_agrees_with_the_full_one():
    rng, agreed = random.Random(3), 0
    columns = Columns(127, ",", ["round", "from", "to", "sent", "received"])
    quick = columns.quick_reader()
    for _ in range(3000):
        characters = list(f"17,s1,R1,{rng.choice(rows())}")
        characters.insert(rng.choice([0, 1, 2, 3, 5, 9, 11, 12, 73, 74, 200]), rng.choice(" ,0a-+"))
        line = ",".join(rng.choice(["{}", '"{}"']).format(cell) for cell in "".join(characters).split(","))
        if row := quick(line):
            assert row == columns.row_of(line, 32), line
            agreed += 1
    assert agreed > 300


@pytest.mark.parametrize("row", ["#REF!,1", "#N/A,1", "#2,1"])
def test_a_row_without_bytes_behind_a_hash_is_counted_and_a_comment_is_not(read, row):
    log = read("round,crc", "0,1", "# the door was shut", "1,1", row, "3,1")
    assert "packets skipped behind a #: 1, the first at line 5." in notes_of(log)
    assert missed_in(log) == [2]

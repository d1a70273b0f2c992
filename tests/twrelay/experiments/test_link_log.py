"""`--link-log`: the file as people save it, the replay against closed forms, and run folders."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import twrelay
from twrelay import InputError
from twrelay.logs import reader, table

BITS = {"framing": "packet", "adc_bits": 1, "jobs": 1}
FLAGS = ("--framing", "packet", "--adc-bits", 1, "--jobs", 1)
SENT = bytes(range(0x0A, 0x1A))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(rows, name="link.csv"):
    """Each row is the positions of its wrong bits, or None for a missed packet."""
    lines = ["sent,received"]
    for wrong in rows:
        errors = np.packbits(np.isin(np.arange(128), wrong or []))
        received = "" if wrong is None else (np.frombuffer(SENT, np.uint8) ^ errors).tobytes().hex()
        lines.append(f"{SENT.hex()},{received}")
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def described(path):
    (log,) = reader.logged_channel(path, twrelay.Code.parse("bch:127,113")).logs
    return log


def between_bytes(separator, form="{:02x}"):
    def respelt(packet):
        return separator.join(form.format(byte) for byte in bytes.fromhex(packet[0]))

    return lambda text: re.sub("[0-9a-f]{32}", respelt, text)


def each_line(form):
    return lambda text: "".join(form.format(*line.split(",")) + "\n" for line in text.splitlines())


ROWS = [None, [], [3], [0, 126, 127], list(range(20)), None]
SAVINGS = {
    "semicolons": each_line("{};{}"),
    "tabs": each_line("{}\t{}"),
    "spaces": each_line("{}  {}"),
    "quotes": each_line('"{}", "{}"'),
    "as text in a spreadsheet": each_line('="{}",="{}"'),
    "swapped, tabs": each_line("{1}\t{0}"),
    "more columns": lambda text: each_line("12:00:01\t{}\t{}\t-71")(text).replace("12:00:01", "time", 1),
    "capitals": str.upper,
    "spaced bytes": between_bytes(" "),
    "colons": between_bytes(":"),
    "no leading zeros": between_bytes(" ", "{:X}"),
    "0x": between_bytes(" ", "0x{:02x}"),
    "monitor": each_line("12:00:01.250 -> {},{}"),
    "monitor, tabs": each_line("[2026-03-01 12:00:01.250] {}\t{}"),
    "monitor, colons": lambda text: each_line("12:00:01 {},{}")(between_bytes(":")(text)),
    "title": lambda text: "Sent and received packets, 20260301\n2026,03\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,\n\n"),
    "no header": lambda text: text.partition("\n")[2],
    "a title like a header": lambda text: "Round, trip\n" + text.partition("\n")[2],
    "header again": lambda text: text + "sent,received\n# the receiver was reset\n",
}


@pytest.mark.parametrize("name", SAVINGS)
def test_a_log_is_read_as_people_save_it(name):
    plain = described(saved(ROWS))
    assert (plain.packets, plain.missed, plain.wrong_bits) == (6, 2, {0: 1, 1: 1, 2: 1, 20: 1})
    text = SAVINGS[name](Path("link.csv").read_text())
    for encoding, newline in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")):
        Path("link.csv").write_text(text, encoding, newline=newline)
        assert described("link.csv") == plain


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("{0},{0}\n0a0b,0a0b", "line 3: a packet of 2 bytes is shorter than a word of 127 bits"),
        ("{0},{0}\n{0},0a0\n{0},{0}", "line 3: `received` is '0a0', not whole bytes"),
        ("{0},{0}\n{0},same", "for a missed packet, leave it empty"),
        ("{0},{0}\nsending {0}", "line 3: `sent` is .* start a comment with #"),
        (",{0}", "`sent` is ''"),
        ("{0},\n{0},", "no packet in link.csv was heard"),
        ("", "has no rows"),
        ("{0},{0}\n" * 4, "over 3 rows"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused_before_any_folder_is_made(monkeypatch, rows, complaint):
    monkeypatch.setattr(table, "MOST_ROUNDS", 3)
    Path("link.csv").write_text("sent,received\n" + rows.format(SENT.hex()))
    with pytest.raises(InputError, match=complaint):
        twrelay.simulate(**BITS, link_log="link.csv", out="run")
    assert not Path("run").exists()


def test_other_text_among_the_rows_is_counted_in_a_note():
    Path(saved(ROWS)).write_text(Path("link.csv").read_text() + "rst:0x1 (POWERON_RESET),boot:0x13\n")
    assert "skipped as no rows: 1" in twrelay.simulate(**BITS, link_log="link.csv", frames=9).notes[0]


@pytest.mark.parametrize("relays", [1, 3])
def test_missed_packets_give_the_closed_forms(relays):
    """S1's link is used once and S2's twice, but hybrid forwards S1's word without S2's."""
    logs = [saved([None] * missed + [[5]] * (10 - missed), f"{missed}.csv") for missed in (5, 1, 3)]
    result = twrelay.simulate(**BITS, link_log=logs, relays=relays, frames=40_000)
    lost = {"direct": 1, "sdf": 1 - 0.9 * 0.7 * 0.7, "hybrid": 1 - 0.9 * 0.7}
    for point in result.points:
        expected = 0.5 * lost.pop(point.protocol) ** relays
        assert abs(point.bler - expected) < 4 * (expected * (1 - expected) / 40_000) ** 0.5
        assert point.ebn0_db is None and point.model == "fixed"
    assert not lost and not result.crossings


def test_erasures_repair_what_two_damaged_copies_disagree_on():
    logs = saved([[1, 20, 40, 60]], "direct.csv"), saved([[7, 27, 47, 67]], "s1.csv"), saved([[]], "s2.csv")
    rows = twrelay.sweep(
        **BITS, link_log=",".join(logs), protocol="hybrid", vary="erasures=0,8", frames=400
    ).rows
    assert [row.bler for row in rows] == [1, 0]


def test_the_output_describes_the_log_first_and_a_folder_knows_it_by_its_content(cli):
    run = ("simulate", *FLAGS, "--frames", 500, "--out", "run", "--link-log")
    lines = cli(*run, saved(ROWS)).out.splitlines()
    assert lines[4].split() == ["link.csv", "6", "33.3%", "16.7%", "33.3%", "0.0%", "16.7%"]
    assert "short log limits the answer" in lines[-2] and "dB" not in Path("run/bler.svg").read_text()
    counts = Path("run/counts.jsonl").read_text()
    Path("link.csv").rename("moved.csv")
    assert cli(*run, "moved.csv").status == 0 and Path("run/counts.jsonl").read_text() == counts
    assert "its link_log is 6 packets" in cli(*run, saved([*ROWS[:-1], []], "moved.csv")).err
    Path("moved.csv").unlink()
    assert len(twrelay.plot("run").runs[0].points) == 3
    with pytest.raises(InputError, match="cannot share a plot"):
        twrelay.plot("run", twrelay.simulate(ebn0=4, frames=100))


def test_a_sweeps_folder_knows_the_log_too():
    run = BITS | {"vary": "code=bch:127,113;bch:63,51", "frames": 100, "out": "s"}
    assert twrelay.sweep(**run, link_log=saved(ROWS)).link_logs[0].packets == 6
    with pytest.raises(InputError, match="its link_log is"):
        twrelay.sweep(**run, link_log=saved(ROWS[1:]))


def test_a_board_runs_on_it_and_soaks():
    logs = saved([None] * 3, "no direct link.csv"), saved(ROWS), "link.csv"
    result = twrelay.hil(**BITS, port="emu://microbit", link_log=logs, frames=40, soak=300)
    board, fixed = result.points[-2:]
    assert (result.mismatches, result.soak.frames) == (0, 300) and board.errors == fixed.errors > 0


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        (["simulate"], "add --framing packet --adc-bits 1"),
        (["compare", *FLAGS], "use `twrelay simulate`"),
        (["energy", *FLAGS], "leave out --link-log"),
        (["tune", *FLAGS], "twrelay sweep"),
        (["bounds", *FLAGS], "use `twrelay simulate`"),
        (["simulate", *FLAGS, "--fading", "rayleigh"], "leave out --fading"),
        (["simulate", *FLAGS, "--sampler", "rare"], "use --sampler plain"),
        (["sweep", *FLAGS, "--vary", "esn0=1,2"], "no SNR to vary"),
    ],
)
def test_what_has_no_meaning_on_a_log_says_what_to_use(cli, words, fix):
    finished = cli(*words, "--link-log", saved(ROWS))
    assert finished.status == 2 and fix in finished.err


def test_the_example_log_is_what_its_script_writes(tmp_path):
    examples = Path(__file__).parents[3] / "examples"
    runpy.run_path(str(examples / "link_source.py"))["main"](tmp_path)
    assert (tmp_path / "link.csv").read_text() == (examples / "link.csv").read_text()

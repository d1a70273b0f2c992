"""`twrelay hil` through a pty that misbehaves, and on ports that cannot be used."""

import errno
import os
import random
import signal
import threading
import time

import pytest
import serial

import twrelay
from hwlink.wire import link, session
from hwlink.wire import messages as wire
from hwlink.wire.frames import FrameParser, frame_of
from tests.support.board_bench import LARGE, OTHER, ImagePort, cable_to, cleanly, image_for, profile_for
from twrelay.board.connection import connected

RUN = {"ebn0": 4, "frames": 64, "protocol": "1bsf", "vectors": False}
FLAGS = ("--ebn0", 4, "--frames", 64, "--protocol", "1bsf", "--json", "--no-vectors")
MID_RUN = 80  # past the 65 requests of the hello and the first chunk
BOOT_TEXT = b"\r\nBootloader v2.1\r\n\xff\xfe\0ready> "


@pytest.fixture(scope="module")
def clean_run():
    return twrelay.hil(port="emu://microbit", **RUN)


def changed(change):
    """One byte of the request or of the reply."""

    def fault(cable, frame, rng):
        def damaged(data):
            at = rng.randrange(1, len(data) - 1)
            return data[:at] + change(data[at : at + 1], rng) + data[at + 1 :]

        cable.send(cable.ask(damaged(frame)) if rng.random() < 0.5 else damaged(cable.ask(frame)))

    return fault


def trickle(cable, frame, rng):
    for byte in cable.ask(frame):
        cable.send(bytes([byte]))
        time.sleep(0.003)


def late(cable, frame, rng):
    """Held back until the host has asked again, and then until it has moved on."""
    held, carry = [frame, cable.ask(frame)], cable.carry

    def release(cable, number, later):
        if later != held[0]:
            cable.send(held[1])
            cable.carry = carry
        cleanly(cable, number, later)

    cable.carry = release


def reset(cable, frame, rng):
    half = cable.ask(frame)[:12]
    cable.board.send_break(0)
    cable.send(half + BOOT_TEXT)


# Each fault, and the statistic that must show it.
FAULTS = {
    "lost byte": (changed(lambda byte, rng: b""), "repeats"),
    "flipped bit": (changed(lambda byte, rng: bytes([byte[0] ^ 1 << rng.randrange(8)])), "repeats"),
    "repeated byte": (changed(lambda byte, rng: byte * 2), "repeats"),
    "overflow text": (changed(lambda byte, rng: b"<DAPLink:Overflow>\n"), "damaged_frames"),
    "lost request": (lambda cable, frame, rng: None, "repeats"),
    "repeated request": (
        lambda cable, frame, rng: cable.send(cable.ask(frame) + cable.ask(frame)),
        "stale_replies",
    ),
    "boot text": (lambda cable, frame, rng: cable.send(BOOT_TEXT + cable.ask(frame)), "damaged_frames"),
    "echo": (lambda cable, frame, rng: cable.send(frame + cable.ask(frame)), "bytes_received"),
    "trickle": (trickle, None),
    "late reply": (late, "stale_replies"),
    "reset": (reset, "resets"),
}


def now_and_then(faults, every):
    rng = random.Random(0)

    def carry(cable, number, frame):
        if number % every:
            cleanly(cable, number, frame)
        else:
            faults[number // every % len(faults)](cable, frame, rng)

    return carry


@pytest.mark.parametrize("name", FAULTS)
def test_the_counts_equal_those_of_a_clean_run(clean_run, name):
    fault, statistic = FAULTS[name]
    with cable_to(image_for(), now_and_then([fault], every=25)) as cable:
        result = twrelay.hil(port=cable.device, **RUN)
    assert (result.points, result.timings, result.mismatches) == (clean_run.points, clean_run.timings, 0)
    assert result.link.payload_bytes == clean_run.link.payload_bytes
    if statistic == "bytes_received":
        assert result.link.bytes_received > clean_run.link.bytes_received + 1000
    elif statistic:
        assert getattr(result.link, statistic) > 0


def test_records_in_parts_and_replies_in_pages_survive_every_fault():
    profile, rng = profile_for(**LARGE), random.Random(1)
    samples = [rng.randrange(-2048, 2048) for _ in range(1023)]
    inputs = {"protocol": 1, "first_crc": 0, "second_crc": 0, "first": samples, "second": samples[::-1]}
    # The record takes 7 parts and the trace 4 pages. One reset comes between parts, and one between pages.
    due = [reset, *(fault for fault, _ in FAULTS.values() if fault not in (reset, trickle))]
    pages = set()

    def faultily(cable, number, frame):
        if FrameParser().feed(frame)[0][0] == wire.RUN_LOADED and frame not in pages:
            pages.add(frame)
            if len(pages) == 3:
                return reset(cable, frame, rng)
        if number > 2 and number % 2 and due:
            return due.pop(0)(cable, frame, rng)
        return cleanly(cable, number, frame)

    traces = []
    for carry in (cleanly, faultily):
        with cable_to(image_for(**LARGE), carry) as cable, connected(cable.device, 10**6, profile) as board:
            traces.append(board.trace("relay", inputs))
    assert traces[0] == traces[1]
    assert len(traces[0]["second.locator"]) == 2 * profile.code.t
    assert (due, board.link.statistics.resets) == ([], 2)


def test_a_line_that_is_always_slow_is_soon_waited_for():
    def slowly(cable, number, frame):
        time.sleep(0.2)
        cleanly(cable, number, frame)

    with cable_to(image_for(), slowly) as cable, connected(cable.device, 115200, profile_for()) as board:
        samples = [int(board.run("adc", {"fine": 256 * code})["sample"][0]) for code in range(6)]
    assert samples == list(range(6))
    assert 0 < board.link.statistics.repeats < 2 * 7  # without learning, each request takes three


def from_mid_run(fault):
    requests = set()

    def carry(cable, number, frame):
        requests.add(frame)
        (cleanly if len(requests) < MID_RUN else fault)(cable, number, frame)

    return carry


def unplug(cable, number, frame):
    cable.unplugged.set()


def fall_silent(cable, number, frame):
    """From the next request on the host is impatient, so that the test need not wait."""
    if link.REPLY_SECONDS > 1:
        link.REPLY_SECONDS = 0.1
        cable.last_answered = frame
    if frame == cable.last_answered:
        cleanly(cable, number, frame)


def reflash_with(make_image):
    def reflash(cable, number, frame):
        cable.board, cable.carry = ImagePort(make_image()), cleanly

    return reflash


def with_another_name():
    return image_for().replace(b"microbit", b"microbot")


@pytest.mark.parametrize(
    ("failure", "complaint"),
    [
        (unplug, "was unplugged"),
        (fall_silent, "stopped answering"),
        (reflash_with(lambda: image_for(**OTHER)), "twrelay firmware build --board microbit --out firmware"),
        (reflash_with(with_another_name), "another image"),
    ],
    ids=["unplugged", "silent", "other scenario", "other image"],
)
def test_a_failure_in_mid_run_exits_3_keeps_the_counts_and_resumes(
    cli, tmp_path, monkeypatch, clean_run, failure, complaint
):
    image_for(**OTHER)  # not while the host waits
    with monkeypatch.context() as patch, cable_to(image_for(), from_mid_run(failure)) as cable:
        patch.setattr(link, "REPLY_SECONDS", link.REPLY_SECONDS)
        failed = cli("hil", "--port", cable.device, *FLAGS, "--out", tmp_path)
    assert (failed.status, failed.json["complete"], failed.json["mismatches"]) == (3, False, 0)
    assert complaint in failed.err and "the same command resumes" in failed.err
    assert {point["frames"] for point in failed.json["points"]} == {32}
    assert (tmp_path / "results.csv").exists()
    resumed = cli("hil", "--port", "emu://microbit", *FLAGS, "--out", tmp_path).json
    assert (resumed["points"], resumed["link"]["exchanges"]) == (clean_run.as_dict()["points"], 32)


def test_ctrl_c_keeps_the_counts(cli, tmp_path, clean_run):
    def interrupt(cable, number, frame):
        cable.carry = lambda *_: None
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with cable_to(image_for(), from_mid_run(interrupt)) as cable:
        assert cli("hil", "--port", cable.device, *FLAGS, "--out", tmp_path).status == 130
    signal.signal(signal.SIGINT, previous)
    resumed = twrelay.hil(port="emu://microbit", out=str(tmp_path), **RUN)
    assert (resumed.points, resumed.link.exchanges) == (clean_run.points, 32)


def rewritten(change):
    """A sound frame with other content: a fault of the board, which no repeat would mend."""

    def carry(cable, number, frame):
        (content,) = FrameParser().feed(cable.ask(frame))
        cable.send(frame_of(change(content)))

    return carry


@pytest.mark.parametrize(
    ("carry", "complaint"),
    [
        (from_mid_run(rewritten(lambda content: content[:-1])), "bytes, not"),
        (from_mid_run(rewritten(lambda content: content[:3] + b"\x02" + content[4:8])), "UNKNOWN_KIND"),
        (rewritten(lambda content: content[:8] + bytes([wire.VERSION + 1])), "upgrade twrelay"),
        (rewritten(lambda content: content[:12]), "hello is malformed"),
    ],
)
def test_a_board_that_breaks_the_protocol_exits_3(cli, carry, complaint):
    with cable_to(image_for(), carry) as cable:
        finished = cli("hil", "--port", cable.device, *FLAGS)
    assert finished.status == 3
    assert complaint in finished.err


def test_a_name_from_the_board_never_reaches_the_command_or_the_terminal_raw(cli):
    with cable_to(image_for(), rewritten(lambda content: content[:28] + b"x; \x1b[2J$(y)\0")) as cable:
        finished = cli("hil", "--port", cable.device, "--adc-bits", 4)
    assert "\x1b" not in finished.err
    assert finished.err.splitlines()[-1] == "  twrelay firmware export --adc-bits 4 --out firmware"


@pytest.mark.parametrize("heard", [b"", b"Hello from MicroPython\r\n"], ids=["silent", "chatty"])
def test_a_port_with_no_board_of_ours_exits_3(cli, monkeypatch, heard):
    monkeypatch.setattr(session, "HELLO_SECONDS", 0.2)
    with cable_to(image_for(), lambda cable, *_: cable.send(heard)) as cable:
        finished = cli("hil", "--port", cable.device)
    assert finished.status == 3
    assert "no board answers" in finished.err and "twrelay firmware build" in finished.err


def test_a_missing_or_busy_port_or_a_plain_file_exits_3(cli, tmp_path):
    (tmp_path / "notes").write_text("kept")
    with cable_to(image_for()) as cable, serial.Serial(cable.device, exclusive=True):
        ports = {
            tmp_path / "ttyACM9": "no port",
            cable.device: "is busy",
            tmp_path / "notes": "as a serial port",
        }
        for port, complaint in ports.items():
            finished = cli("hil", "--port", port)
            assert finished.status == 3
            assert complaint in finished.err
    assert (tmp_path / "notes").read_text() == "kept"


@pytest.mark.parametrize(
    ("error", "complaint"),
    [
        (serial.SerialException(errno.EACCES, os.strerror(errno.EACCES)), "usermod -aG dialout"),
        (
            serial.SerialException("could not open port 'COM3': PermissionError(13, 'Access is denied.')"),
            "busy",
        ),
        (serial.SerialException("could not open port 'COM3': FileNotFoundError(2, 'Not found.')"), "no port"),
    ],
)
def test_the_systems_refusals_are_explained(cli, monkeypatch, tmp_path, error, complaint):
    def refuse(port):
        raise error

    monkeypatch.setattr(serial.Serial, "open", refuse)
    finished = cli("hil", "--port", tmp_path / "COM3")
    assert finished.status == 3
    assert complaint in finished.err

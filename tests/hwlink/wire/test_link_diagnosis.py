"""Links that answer the hello and then damage some bytes or lengths, and ports that need more to open."""

import pytest
import serial

from hwlink.wire import link, session
from hwlink.wire import messages as wire
from hwlink.wire.frames import FrameParser, frame_of
from reference.errors import LinkError
from tests.support.board_bench import cable_to, cleanly, first_release_image, image_for, profile_for
from twrelay.board.connection import connected

RELAY = {"protocol": 1, "first_crc": 0, "second_crc": 0, "first": range(127), "second": range(-127, 0)}


def answer(cable, request):
    """The board's, with one image CRC in every hello, so that no build puts a damaged value there."""
    replies = FrameParser().feed(cable.ask(request))
    return b"".join(frame_of(r[:18] + b"UUUU" + r[22:] if r[0] == 0x80 | wire.HELLO else r) for r in replies)


def through(to_board=bytes, to_host=bytes):
    return lambda cable, number, frame: cable.send(to_host(answer(cable, to_board(frame))))


def with_flow_control():
    """Takes XON and XOFF out of the stream, and after XOFF sends nothing until XON."""
    paused = False

    def carry(cable, number, frame):
        nonlocal paused
        if frame.rfind(0x11) != frame.rfind(0x13):
            paused = frame.rfind(0x13) > frame.rfind(0x11)
        reply = answer(cable, frame.translate(None, b"\x11\x13"))
        cable.send(b"" if paused else reply)

    return carry


@pytest.mark.parametrize(
    ("image", "carry", "message"),
    [
        (
            first_release_image,
            through(lambda data: data.replace(b"\r", b"\n"), lambda data: data.replace(b"\n", b"\r\n")),
            "bytes: 0x0A from the board, 0x0D to the board; turn off CR/LF translation",
        ),
        (image_for, with_flow_control(), "0x11 to the board, 0x13 to the board; turn off software flow"),
        (image_for, through(to_board=lambda data: data[:32]), "frames of over 32 bytes to the board"),
        (image_for, through(to_host=lambda data: data[:64]), "long serial frames from the board"),
    ],
    ids=["line endings", "flow control", "short buffer", "long replies"],
)
def test_what_the_link_damages_is_named(monkeypatch, image, carry, message):
    with cable_to(image(), through()) as cable, connected(cable.device, 115200, profile_for()) as board:
        cable.carry = carry
        monkeypatch.setattr(link, "REPLY_SECONDS", 0.01)
        with pytest.raises(LinkError, match=message):
            board.trace("relay", RELAY)


def test_a_hello_that_is_lost_for_its_sequence_number_is_sent_under_another(monkeypatch):
    monkeypatch.setattr(link.secrets, "randbelow", lambda _: 0x0C)
    monkeypatch.setattr(session, "HELLO_SECONDS", 1.0)
    with (
        cable_to(image_for(), through(lambda data: data.replace(b"\r", b"\n"))) as cable,
        connected(cable.device, 115200, profile_for()) as board,
    ):
        assert (board.hello.name, board.link.statistics.requests) == ("microbit", 2)


def test_a_board_that_rts_holds_in_reset_answers_with_the_flag_that_the_message_names(cli, monkeypatch):
    """A pty has no such lines, so this takes the levels from where pyserial would set them."""
    levels = {}
    monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda port: levels.update(rts=port.rts))
    monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda port: levels.update(dtr=port.dtr))
    with cable_to(image_for(), lambda *frame: levels["rts"] or cleanly(*frame)) as cable:
        run = "hil", "--port", cable.device, "--ebn0", 4, "--frames", 2, "--no-vectors"
        with monkeypatch.context() as patch:
            patch.setattr(session, "HELLO_SECONDS", 0.02)
            in_reset = cli(*run)
        assert (in_reset.status, levels) == (3, {"rts": True, "dtr": True})
        assert "add --release-rts-dtr" in in_reset.err
        assert (cli(*run, "--release-rts-dtr").status, levels) == (0, {"rts": False, "dtr": False})


@pytest.mark.parametrize(
    ("url", "fix"), [("hwgrep://*Arduino*", "regular expression"), ("hwgrep://Uno&n", "give a device")]
)
def test_a_url_that_pyserial_cannot_read_gets_one_message(cli, monkeypatch, url, fix):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda *_: [])
    finished = cli("hil", "--port", url)
    assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert fix in finished.err

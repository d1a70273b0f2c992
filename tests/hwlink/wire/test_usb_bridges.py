"""What stands between a host and a real board: a J-Link that cuts writes, wrong speeds, a bootloader."""

import pytest

import twrelay
from hwlink.boards import BOARDS, arduino_baud_warning, baud_warning
from hwlink.wire import discovery, link, session
from hwlink.wire import messages as wire
from hwlink.wire.frames import SHORT_CONTENT_BYTES, FrameParser, frame_of
from reference.errors import LinkError
from tests.support.board_bench import cable_to, cleanly, first_release_image, image_for, profile_for
from twrelay.board.connection import connected

RUN = {"ebn0": 4, "frames": 32, "protocol": "1bsf", "vectors": False}
FLAGS = ("--ebn0", 4, "--frames", 32, "--protocol", "1bsf", "--json", "--no-vectors")
RELAY = {"protocol": 1, "first_crc": 0, "second_crc": 0, "first": range(127), "second": range(-127, 0)}


@pytest.fixture
def impatient(monkeypatch):
    """Only where no reply will come, so that a busy machine cannot fail a test."""

    def request(self, kind, body, reply_bytes, work_seconds=0.0, patience=None):
        return patient(self, kind, body, reply_bytes, work_seconds, 0.01 if lost(kind, body) else 30)

    def expect_loss(predicate):
        nonlocal lost
        lost = predicate

    patient, lost = link.SerialLink.request, None
    monkeypatch.setattr(link.SerialLink, "request", request)
    return expect_loss


def is_long(kind, body):
    return len(body) > 60


def cut_at_64(cable, number, frame):
    cleanly(cable, number, frame[:64])


def test_a_short_frame_fits_63_bytes():
    assert {len(frame_of(bytes([fill]) * SHORT_CONTENT_BYTES)) for fill in (0, 1)} == {63}


@pytest.mark.parametrize("image", [image_for, first_release_image])
def test_a_run_goes_on_in_short_frames_where_writes_are_cut(cli, impatient, image):
    impatient(is_long)
    with cable_to(image(), cut_at_64) as cable:
        finished = cli("hil", "--port", cable.device, *FLAGS)
    impatient(lambda *_: False)
    assert (finished.status, finished.json["mismatches"]) == (0, 0)
    assert finished.json["points"] == twrelay.hil(port="emu://microbit", **RUN).as_dict()["points"]
    assert finished.err.count("MSDDisable") == 1 and "cable" not in finished.err
    assert "serial frames of over 64 bytes" in finished.err


def test_a_trace_goes_on_in_short_frames_too(impatient):
    traces = []
    for carry, lost in ((cleanly, lambda *_: False), (cut_at_64, is_long)):
        impatient(lost)
        with cable_to(image_for(), carry) as cable, connected(cable.device, 115200, profile_for()) as board:
            traces.append(board.trace("relay", RELAY))
    assert traces[0] == traces[1] != {}


def test_a_bridge_that_a_long_write_kills_is_named_too(cli, impatient):
    dead = []

    def die(cable, number, frame):
        if len(frame) > 64:
            dead.append(frame)
        if not dead:
            cleanly(cable, number, frame)

    impatient(lambda kind, body: dead or is_long(kind, body))
    with cable_to(image_for(), die) as cable:
        finished = cli("hil", "--port", cable.device, *FLAGS)
    assert finished.status == 3
    assert "MSDDisable" in finished.err


def test_a_board_that_drops_one_kind_is_not_taken_for_a_bridge(impatient, capsys):
    def hellos_only(cable, number, frame):
        if [content[0] for content in FrameParser().feed(frame)] == [wire.HELLO]:
            cleanly(cable, number, frame)

    impatient(lambda kind, body: kind != wire.HELLO)
    with (
        cable_to(image_for(), hellos_only) as cable,
        connected(cable.device, 115200, profile_for()) as board,
        pytest.raises(LinkError, match="stopped answering") as failure,
    ):
        board.run("relay", RELAY)
    assert "MSDDisable" not in str(failure.value) + capsys.readouterr().err


@pytest.mark.parametrize("carry", [cleanly, cut_at_64])
@pytest.mark.parametrize(("stage", "inputs"), [("relay", RELAY), ("adc", {"fine": 5})])
def test_the_bytes_foretold_are_those_on_the_wire(impatient, carry, stage, inputs):
    frames = {}

    def counted(cable, number, frame):
        reply = cable.ask(frame[:64] if carry is cut_at_64 else frame)
        frames[frame] = len(frame) + len(reply)  # a repeat counts once
        cable.send(reply)

    impatient(is_long if carry is cut_at_64 else lambda *_: False)
    with cable_to(image_for(), counted) as cable, connected(cable.device, 115200, profile_for()) as board:
        board.run("relay", RELAY)
        frames.clear()
        rows = 4 if stage == "relay" else 78 * 13
        board.run(stage, inputs, rows)
    assert sum(frames.values()) / rows == pytest.approx(board.wire_bytes(stage), rel=0.005)


def test_each_board_is_warned_of_the_speeds_that_its_bridge_misses():
    speeds = (115200, 230400, 250000, 460800, 921600, 1000000)
    warned = {name: [baud for baud in speeds if baud_warning(board, baud)] for name, board in BOARDS.items()}
    assert warned == {
        "microbit": [230400, 460800, 921600, 1000000],
        "microbit-v2": [460800, 921600],
        "nrf52840dk": [921600],
    }


@pytest.mark.parametrize(
    ("baud", "error"), [(9600, None), (115200, None), (230400, "3.5%"), (250000, None), (921600, "8.5%")]
)
def test_an_uno_is_warned_of_the_speeds_that_its_divider_misses(baud, error):
    """16 MHz / 8 / 9 is 222,222, and 16 MHz / 8 / 2 is 1,000,000."""
    warning = arduino_baud_warning(baud)
    assert f"{error} off" in warning if error else warning is None


@pytest.mark.parametrize(
    "words", [("build", "--board", "microbit"), ("export", "--board", "microbit"), ("export", "--arduino")]
)
def test_a_build_or_an_export_names_a_speed_that_the_board_misses(cli, tmp_path, words):
    finished = cli("firmware", *words, "--code", "bch:7,4", "--baud", 460800, "--out", tmp_path)
    assert finished.status == 0
    assert "8.5% off" in finished.err and "with --baud 250000" in finished.err


@pytest.mark.parametrize(("baud", "warned"), [(460800, True), (250000, False)])
def test_the_no_answer_message_names_a_speed_that_a_bridge_misses(cli, monkeypatch, baud, warned):
    monkeypatch.setattr(session, "HELLO_SECONDS", 0.05)
    with cable_to(image_for(), lambda *_: None) as cable:
        finished = cli("hil", "--port", cable.device, "--baud", baud)
    assert finished.status == 3
    assert ("8.5% off on the microbit" in finished.err and "with --baud 250000" in finished.err) == warned


def test_the_emulator_says_that_the_real_bridge_would_fail(capsys):
    with connected("emu://microbit", 460800, profile_for()):
        assert "--baud 250000" in capsys.readouterr().err


def test_a_board_that_resets_as_its_port_opens_is_waited_for():
    """An Uno's bootloader swallows the first hellos, and may answer them in its own protocol."""

    def booting(cable, number, frame):
        cable.send(b"\x14\x10" if number < 8 else cable.ask(frame))

    with cable_to(image_for(), booting) as cable, connected(cable.device, 115200, profile_for()) as board:
        assert board.link.statistics.repeats >= 8
        assert board.run("adc", {"fine": 5 * 256})["sample"].tolist() == [5]


def test_only_a_usb_port_that_may_be_an_arduino_gets_time_for_its_bootloader(monkeypatch, tmp_path):
    mega, microbit, alias = (str(tmp_path.resolve() / name) for name in ("ttyACM0", "ttyACM1", "by-id"))
    (tmp_path / "by-id").symlink_to(mega)
    ports = [
        discovery.PortInfo(mega, "Mega 2560", "2341:0042", None, None),
        discovery.PortInfo(microbit, "micro:bit", "0d28:0204", None, "DAPLink"),
        discovery.PortInfo("COM1", "built in", None, None, None),
    ]
    monkeypatch.setattr(discovery, "serial_ports", lambda: ports)
    devices = (mega, alias, microbit, "COM1", "emu://microbit")
    assert [discovery.seconds_to_start(device) for device in devices] == [2, 2, 0, 0, 0]

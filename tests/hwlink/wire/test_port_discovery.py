"""`twrelay ports` and `--port auto`, on a made-up list of ports."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support.board_bench import OTHER, cable_to, cleanly, image_for

DAPLINK, JLINK, MODEM = (0x0D28, 0x0204), (0x1366, 0x1015), (0x12D1, 0x1001)
AUTO = ("hil", "--port", "auto", "--ebn0", 5, "--frames", 8, "--json", "--no-vectors")


@pytest.fixture
def plug_in(monkeypatch):
    """Adds a pty to the list. Returns its name, and the list of the frames that it is sent."""
    listed = []
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: listed)
    with ExitStack() as cables:

        def plug(usb_id, **settings):
            heard = []

            def carry(cable, number, frame):
                heard.append(frame)
                cleanly(cable, number, frame)

            device = cables.enter_context(cable_to(image_for(**settings), carry)).device
            vid, pid = usb_id
            listed.append(
                SimpleNamespace(device=device, description="[a]", vid=vid, pid=pid, serial_number="7")
            )
            return device, heard

        yield plug


def test_ports_lists_devices_without_opening_them(cli, plug_in):
    assert "No serial port" in cli("ports").out
    (board, heard), _ = plug_in(DAPLINK), plug_in((None, None))
    listed = {port["device"]: port for port in cli("ports", "--json").json["ports"]}
    assert {port["usb_id"]: bool(port["bridge"]) for port in listed.values()} == {
        "0d28:0204": True,
        None: False,
    }
    assert board in cli("ports").out
    assert heard == []


def test_auto_never_opens_another_kind_of_device(cli, plug_in):
    _, heard = plug_in(MODEM)
    finished = cli(*AUTO)
    assert finished.status == 3
    assert "no supported board" in finished.err
    board, _ = plug_in(DAPLINK)
    assert cli(*AUTO).json["board"]["port"] == board
    assert heard == []


@pytest.mark.parametrize("product", [0x1050, 0x1060])
def test_auto_finds_a_j_link_whose_drive_is_off(cli, plug_in, product):
    board, _ = plug_in((0x1366, product))
    assert cli(*AUTO).json["board"]["port"] == board


def test_auto_picks_the_board_built_for_the_scenario_and_never_guesses_between_two(cli, plug_in):
    plug_in(DAPLINK, **OTHER)
    board, _ = plug_in(JLINK)
    assert cli(*AUTO).json["board"]["port"] == board
    twin, _ = plug_in(DAPLINK)
    finished = cli(*AUTO)
    assert finished.status == 2
    assert board in finished.err and twin in finished.err

"""From `--port A,B,...` to the radios of boards that answer, by the nodes that they stand for."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from hwlink.boards import BOARDS
from hwlink.recording.radio_client import RadioClient, RadioSettings
from hwlink.wire.link import SerialLink
from hwlink.wire.serial_port import unopened_port
from hwlink.wire.session import Session
from reference.channel.logged import NODES
from reference.errors import InputError
from reference.progress import Progress
from twrelay.board import protocol_emu
from twrelay.board.connection import opened
from twrelay.files.writing import command_line
from twrelay.notices import note
from twrelay.settings.scenario import Scenario, default_of

if TYPE_CHECKING:
    from hwlink.emulator.machine import Machine


class RadioBoard(NamedTuple):
    name: str
    radio: RadioClient
    machine: "Machine | None"  # of an emulated board


def ports_by_node(port: str | None) -> dict[str, str]:
    urls = [url.strip() for url in (port or "").split(",")]
    if not 2 <= len(urls) <= len(NODES) or {"", "auto"} & {url.lower() for url in urls}:
        raise InputError(
            f"record needs --port with 2 to {len(NODES)} boards in a comma list: S1, S2, then the relays. "
            "Name devices from `twrelay ports`, or try emu://microbit,emu://microbit,emu://microbit"
        )
    devices = [os.path.realpath(url) for url in urls if not url.lower().startswith("emu://")]
    if len(set(devices)) < len(devices):
        raise InputError(f"--port {port} names a board twice; each node needs one of its own")
    return dict(zip(NODES, urls, strict=False))


@contextmanager
def connected_radios(
    urls: Sequence[str], scenario: Scenario, settings: RadioSettings, progress: Progress
) -> Iterator[list[RadioBoard]]:
    """An image for any scenario will do, since the node takes no part."""
    with ExitStack() as open_ports:
        boards = []
        for url in urls:
            port = unopened_port(url)
            line = open_ports.enter_context(opened(port, scenario.baud, scenario.release_rts_dtr, progress))
            session = Session(SerialLink(line), None, note)
            _check_radio(session, settings.power_dbm)
            machine = port.machine if isinstance(port, protocol_emu.Serial) else None
            boards.append(RadioBoard(session.hello.name, RadioClient(session, settings), machine))
        if len({board.machine is None for board in boards}) > 1:
            raise InputError("emulated and real boards cannot hear each other; give --port one kind only")
        yield boards


def _check_radio(session: Session, power_dbm: int) -> None:
    port, board = session.link.port, BOARDS.get(session.hello.name)
    named = f"the {session.hello.name} on {port.name}"
    if board is None and not session.hello.radio:
        raise InputError(
            f"{named} has no radio driver; use a micro:bit or an nRF52840 DK, give your port the functions "
            "of twr_port_radio.h, or record with the Arduino sketch link_test"
        )
    if board and not session.hello.radio:
        speed = ["--baud", str(port.baud)] if port.baud != default_of("baud") else []
        command = ["twrelay", "firmware", "build", "--board", board.name, *speed, "--out", "firmware"]
        raise InputError(
            f"{named} has an image without the radio driver: it is of an earlier release, or its node left "
            f"no RAM. To reflash it, copy the HEX file that this writes to its USB drive:\n"
            f"  {command_line(command)}"
        )
    if board and power_dbm not in board.tx_powers:
        powers = ", ".join(map(str, sorted(board.tx_powers)))
        raise InputError(f"{named} has no --power {power_dbm}; its {board.chip} has {powers} dBm")

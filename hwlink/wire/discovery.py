"""The serial ports of this machine, and the one that `--port auto` means."""

import os
from contextlib import closing
from dataclasses import dataclass

from serial.tools import list_ports

from hwlink.wire.link import SerialLink
from hwlink.wire.serial_port import SerialPort, unopened_port
from hwlink.wire.session import HELLO_SECONDS, greet
from reference.errors import InputError, LinkError

# The serial bridges of the supported boards. No other device is ever opened unasked.
# A J-Link's product id depends on its firmware. The lowest bit of a 10xx id says that its drive is on.
_J_LINKS = ("0105", "1014", "1015", "1024", "1025", "1050", "1051", "1060", "1061")
_BRIDGES = {"0d28:0204": "DAPLink (micro:bit)"} | {f"1366:{id}": "J-Link (nRF52840 DK)" for id in _J_LINKS}
_BOOTLOADER_SECONDS = 2.0


@dataclass(frozen=True)
class PortInfo:
    device: str
    description: str
    usb_id: str | None  # vendor:product, in hexadecimal
    serial_number: str | None
    bridge: str | None  # set if the USB id is that of a supported board


def serial_ports() -> list[PortInfo]:
    """Read from the system's list, without opening any."""
    found = []
    for port in sorted(list_ports.comports(), key=lambda port: port.device):
        usb_id = None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}"
        bridge = _BRIDGES.get(usb_id or "")
        found.append(PortInfo(port.device, port.description, usb_id, port.serial_number, bridge))
    return found


def seconds_to_start(device: str) -> float:
    """How long to keep quiet after opening a port. An Arduino resets then, and a Mega stays in its
    bootloader for as long as bytes keep coming. Any USB port but our boards' may be one."""
    if "://" in device:
        return 0.0
    names = device.upper(), os.path.realpath(device).upper()
    unknown = (port for port in serial_ports() if port.usb_id and not port.bridge)
    return _BOOTLOADER_SECONDS if any(port.device.upper() in names for port in unknown) else 0.0


def find_board(profile_hash: int, baud: int, release_rts_dtr: bool) -> str:
    """The only supported port, or among several the only one that answers, best with this hash."""
    devices = [port.device for port in serial_ports() if port.bridge]
    if not devices:
        raise LinkError(
            "--port auto found no supported board; plug one in, or name a port from `twrelay ports`, "
            "or use --port emu://microbit"
        )
    if len(devices) == 1:
        return devices[0]
    hashes, failures = {}, []
    for device in devices:
        try:
            with closing(SerialPort(unopened_port(device), baud, release_rts_dtr)) as port:
                hashes[device] = greet(SerialLink(port), HELLO_SECONDS / len(devices)).profile_hash
        except LinkError as error:
            failures.append(str(error))
    if not hashes:
        raise LinkError("\n  ".join(["--port auto found no board that answers:", *failures]))
    chosen = [device for device in hashes if hashes[device] == profile_hash] or list(hashes)
    if len(chosen) > 1:
        raise InputError(f"--port auto found several boards: {', '.join(chosen)}; name one with --port")
    return chosen[0]

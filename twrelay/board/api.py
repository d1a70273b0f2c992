"""`ports` as a function."""

from hwlink.wire.discovery import PortInfo, serial_ports


def ports() -> list[PortInfo]:
    """This machine's serial ports. None is opened."""
    return serial_ports()

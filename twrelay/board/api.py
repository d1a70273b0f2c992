"""`ports` as a function."""

from hwlink.wire.discovery import PortInfo, serial_ports


def ports() -> list[PortInfo]:
    """List this machine's serial ports. It takes no arguments, opens no port, and raises nothing.

    Returns:
        A `PortInfo` for each. `device` is what `port` takes, and `bridge` is set for a supported board.

    Example:
        >>> boards = [port.device for port in ports() if port.bridge]
    """
    return serial_ports()

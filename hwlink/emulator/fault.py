"""What the emulated chip says when firmware breaks one of its rules."""

from serial import SerialException

from reference.errors import LinkError


class BoardFaultError(LinkError, SerialException):
    """Also a SerialException, for programs that know `emu://` only as a pyserial port."""

"""A pyserial port whose every call ends soon, and whose every failure is a LinkError with a fix."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from reference.errors import InputError, LinkError

# Set once: changing a timeout configures the port again, and DAPLink then empties its buffers.
_READ_SECONDS = 0.01
_WRITE_SECONDS = 1.0
_BITS_PER_BYTE = 10
_LONGEST_WRITE_BYTES = 512


def unopened_port(url: str) -> serial.SerialBase:
    try:
        return serial.serial_for_url(url, do_not_open=True)
    except OSError as error:  # hwgrep:// searches at once
        raise LinkError(_opening_failure(url, error)) from None
    except Exception as error:  # each URL handler has its own ways to refuse
        fix = "give a device, a pyserial URL, emu://BOARD or auto"
        if isinstance(error, re.error):
            fix = "hwgrep:// takes a regular expression, so write .* for any text"
        raise InputError(f"--port {url}: {error}; {fix}") from None


class SerialPort:
    def __init__(self, port: serial.SerialBase, baud: int, release_rts_dtr: bool = False) -> None:
        self._port, self.name = port, str(port.port)
        self.baud, self.byte_seconds = baud, _BITS_PER_BYTE / baud
        port.baudrate, port.timeout, port.exclusive = baud, _READ_SECONDS, True
        port.rts = port.dtr = not release_rts_dtr  # Nordic's kits need DTR asserted
        if not self.name.lower().startswith("rfc2217://"):  # it has a timeout of its own, and refuses ours
            port.write_timeout = _WRITE_SECONDS + _LONGEST_WRITE_BYTES * self.byte_seconds
        try:
            port.open()  # type: ignore[attr-defined]
        except (InputError, LinkError):
            raise
        except ValueError as error:
            raise InputError(f"cannot open {self.name} at --baud {baud}: {error}") from None
        except Exception as error:  # termios.error is no OSError
            raise LinkError(_opening_failure(self.name, error)) from None
        with suppress(AttributeError, ValueError, NotImplementedError):
            port.set_low_latency_mode(True)  # type: ignore[attr-defined]  # FTDI waits 16 ms otherwise

    def write(self, data: bytes) -> None:
        """A write that stalls is a lost serial frame, like any other."""
        with self._unplugging_reported(), suppress(serial.SerialTimeoutException):
            self._port.write(data)

    def read(self) -> bytes:
        """What has arrived, after a short wait if nothing has."""
        with self._unplugging_reported():
            return self._port.read(self._port.in_waiting or 1)  # type: ignore[attr-defined]

    def close(self) -> None:
        if isinstance(self._port, serial.Serial):
            with suppress(Exception):
                self._port.reset_output_buffer()  # Linux would wait 30 s for unsent bytes
        with suppress(Exception):
            self._port.close()

    @contextmanager
    def _unplugging_reported(self) -> Iterator[None]:
        try:
            yield
        except LinkError:
            raise
        except Exception as error:
            raise LinkError(
                f"{self.name} was unplugged or closed ({error}); plug the board in again, "
                "and check the port's name with `twrelay ports`"
            ) from None


def _opening_failure(name: str, error: Exception) -> str:
    # On Windows pyserial keeps only the text of the cause, and a port in use is "access denied".
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {name}; plug the board in, and find its port with `twrelay ports`"
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{name} is busy; close the terminal or other program that has it open"
    if number in (errno.EACCES, errno.EPERM):
        return f"permission denied for {name}; {_permission_fix(name)}"
    if "://" in name:
        return f"cannot open {name}: {text}; check the URL, and that its server is running"
    return f"cannot use {name} as a serial port ({text}); find the board's port with `twrelay ports`"


def _permission_fix(device: str) -> str:
    group = "dialout"
    if sys.platform != "win32":
        import grp

        with suppress(OSError, KeyError):
            if owner := os.stat(device).st_gid:  # noqa: PTH116
                group = grp.getgrgid(owner).gr_name
    return f"join its group with `sudo usermod -aG {group} $USER`, and log in again"

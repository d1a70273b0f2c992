"""An emulated board as a pyserial port. It needs no thread: the board runs inside `write` and `read`."""

from __future__ import annotations

import threading
import time
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from serial.serialutil import PortNotOpenError, SerialBase, SerialException

from hwlink.boards import Board
from hwlink.extra import require

if TYPE_CHECKING:
    from hwlink.emulator.machine import Machine

_SLICE_INSTRUCTIONS = 2_000_000  # tens of milliseconds, so that a program that hangs leaves us in control
_PIECE_BYTES = 4096


class EmulatedPort(SerialBase):
    """One thread may read while another writes."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._changed = threading.Condition()
        self._machine: Machine | None = None
        super().__init__(*arguments, **options)

    @abstractmethod
    def board_and_image(self) -> tuple[Board, bytes]:
        """What the port's URL names."""

    @property
    def machine(self) -> Machine:
        if self._machine is None:
            raise PortNotOpenError
        return self._machine

    def open(self) -> None:
        if self.is_open:
            raise SerialException("the port is already open")
        require("unicorn", "emu://")
        from hwlink.emulator.machine import Machine

        machine = Machine(*self.board_and_image(), self.baudrate)
        machine.run(_SLICE_INSTRUCTIONS)
        self._machine, self.is_open = machine, True

    def close(self) -> None:
        with self._changed:
            self._machine, self.is_open = None, False
            self._changed.notify_all()

    def write(self, data: Any) -> int:
        sent = bytes(data)
        with self._changed:
            for start in range(0, len(sent), _PIECE_BYTES):
                self.machine.uart.receive(sent[start : start + _PIECE_BYTES])
                self.machine.run(_SLICE_INSTRUCTIONS)
            self._changed.notify_all()
        return len(sent)

    @property
    def in_waiting(self) -> int:
        with self._changed:
            self.machine.run(_SLICE_INSTRUCTIONS)
            return len(self.machine.transmitted)

    def read(self, size: int = 1) -> bytes:
        deadline = None if self.timeout is None else time.monotonic() + self.timeout
        with self._changed:
            while self.in_waiting < size:
                left = None if deadline is None else deadline - time.monotonic()
                if left is not None and left <= 0:
                    break
                self._changed.wait(left if self.machine.idle else 0)
            transmitted = self.machine.transmitted
            data = bytes(transmitted[:size])
            del transmitted[:size]
            return data

    def reset_input_buffer(self) -> None:
        with self._changed:
            self.machine.transmitted.clear()

    def reset_output_buffer(self) -> None:
        """Nothing waits on the host's side."""

    def _reconfigure_port(self) -> None:
        self.machine.uart.set_host_baud(self.baudrate)

    def _update_break_state(self) -> None:
        """DAPLink resets its target on a break."""
        if self.break_condition:
            with self._changed:
                self.machine.reset()
                self.machine.run(_SLICE_INSTRUCTIONS)

    def _update_dtr_state(self) -> None:
        """The bridge has no such line."""

    _update_rts_state = _update_dtr_state

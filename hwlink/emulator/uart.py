"""The legacy UART of the nRF51 and nRF52, strict about pins, speed and the order of its registers.

This is its set-up and the host's end of its line. The registers that carry data are in `hooks.py`.
"""

from typing import Any

import numpy as np

from hwlink.emulator import hooks
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.peripherals import Peripherals, pin_name

_STARTRX, _STARTTX = 0x000, 0x008
_INTENSET, _INTENCLR, _ENABLE = 0x304, 0x308, 0x500
_PSELRTS, _PSELTXD, _PSELCTS, _PSELRXD = 0x508, 0x50C, 0x510, 0x514
_BAUDRATE, _CONFIG = 0x524, 0x56C
_PIN_SELECTS = (_PSELRTS, _PSELTXD, _PSELCTS, _PSELRXD)
_ENABLED, _INTERRUPT_RXDRDY = 4, 1 << 2
_BAUD_PER_UNIT = 16e6 / 2**32
_BAUD_TOLERANCE = 0.025


class Uart:
    def __init__(self, peripherals: Peripherals, host_baud: int, state: Any) -> None:
        self._peripherals, self._state = peripherals, state
        self._registers = dict.fromkeys(_PIN_SELECTS, 0xFFFF_FFFF) | {_BAUDRATE: 0x0400_0000}
        self._registers |= dict.fromkeys((_INTENSET, _ENABLE, _CONFIG), 0)
        self._receiving = False
        for name in hooks.UART_FIELDS:
            state[name] = 0
        self.set_host_baud(host_baud)

    @property
    def wakes(self) -> bool:
        """Whether a byte from the host would end a WFI."""
        return bool(self._registers[_INTENSET] & _INTERRUPT_RXDRDY) and self._peripherals.uart_irq_enabled

    def set_host_baud(self, baud: int) -> None:
        self.host_baud = baud
        self._state["bytes_per_instruction"] = baud / 10 / self._peripherals.board.cpu_hz

    def receive(self, data: bytes) -> None:
        """From the host. A board that has left a whole buffer unread loses what comes after it."""
        if not self._receiving or not data:
            return
        self._check_baud()
        state = self._state
        unread = state["line"][state["line_start"] : state["line_end"]].tobytes()
        if not unread:
            state["rx_ready"], state["arrived"], state["counted_at"] = 1, 1.0, state["executed"]
        line = np.frombuffer(unread + data, np.uint8)[: hooks.BUFFER_BYTES]
        state["line"][: len(line)] = line
        state["line_start"], state["line_end"], state["empty_polls"] = 0, len(line), 0

    def collect(self) -> bytes:
        """What the firmware has sent since the last call. Raises if it has broken a rule meanwhile."""
        state = self._state
        if state["fault"]:
            raise BoardFaultError(hooks.FAULTS[state["fault"] - 1])
        sent, state["sent_count"] = state["sent"][: state["sent_count"]].tobytes(), 0
        return bytes(sent)

    def read(self, offset: int) -> int:
        return self._registers[self._known(offset)]

    def _start(self, task: int) -> None:
        if self._registers[_ENABLE] != _ENABLED:
            raise BoardFaultError(f"it starts the UART before setting ENABLE to {_ENABLED}")
        if self._registers[_CONFIG]:
            raise BoardFaultError("it turns on parity or flow control, and the host uses neither")
        self._check_baud()
        self._receiving |= task == _STARTRX
        self._state["sending"] |= task == _STARTTX

    def write(self, offset: int, value: int) -> None:
        registers = self._registers
        if offset in (_STARTRX, _STARTTX):
            return self._start(offset)
        if offset in _PIN_SELECTS and registers[_ENABLE]:
            raise BoardFaultError("it selects a UART pin while the UART is enabled")
        if offset == _ENABLE and value:
            self._check_enabling(value)
        elif offset == _ENABLE:
            self._receiving = self._state["sending"] = False
        elif offset == _INTENSET:
            value |= registers[_INTENSET]
        elif offset == _INTENCLR:
            offset, value = _INTENSET, registers[_INTENSET] & ~value
        registers[self._known(offset)] = value

    def _check_enabling(self, value: int) -> None:
        board = self._peripherals.board
        if value != _ENABLED:
            raise BoardFaultError(f"it sets ENABLE to {value}, and the legacy UART needs {_ENABLED}")
        for line, register, wired in (("TX", _PSELTXD, board.tx_pin), ("RX", _PSELRXD, board.rx_pin)):
            if (selected := self._registers[register]) != wired:
                wrong, right = pin_name(selected), pin_name(wired)
                raise BoardFaultError(f"it selects {wrong} for {line}, and this board's is {right}")
        self._peripherals.check_ready_for_uart()

    def _check_baud(self) -> None:
        baud = self._registers[_BAUDRATE] * _BAUD_PER_UNIT
        if abs(baud / self.host_baud - 1) > _BAUD_TOLERANCE:
            raise BoardFaultError(
                f"its UART runs at about {baud:.0f} baud and the host at {self.host_baud}; "
                "give the --baud that the image was built for"
            )

    def _known(self, offset: int) -> int:
        if offset not in self._registers:
            address = hooks.UART_BASE + offset
            raise BoardFaultError(f"it uses the register {address:#010x}, which the emulator does not have")
        return offset

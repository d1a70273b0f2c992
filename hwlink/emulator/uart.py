"""The legacy UART of the nRF51 and nRF52, strict about pins, speed and the order of its registers."""

from collections import deque
from collections.abc import Callable
from typing import NoReturn

from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.peripherals import Peripherals, pin_name

BASE = 0x4000_2000
FIFO_BYTES = 6

_STARTRX, _STARTTX = 0x000, 0x008
_RXDRDY, _TXDRDY = 0x108, 0x11C
_INTENSET, _INTENCLR, _ENABLE = 0x304, 0x308, 0x500
_PSELRTS, _PSELTXD, _PSELCTS, _PSELRXD = 0x508, 0x50C, 0x510, 0x514
_RXD, _TXD, _BAUDRATE, _CONFIG = 0x518, 0x51C, 0x524, 0x56C
_ERROR, _ERRORSRC = 0x124, 0x480
_PIN_SELECTS = (_PSELRTS, _PSELTXD, _PSELCTS, _PSELRXD)
_ENABLED, _INTERRUPT_RXDRDY, _OVERRUN = 4, 1 << 2, 1
_BAUD_PER_UNIT = 16e6 / 2**32
_BAUD_TOLERANCE = 0.025
_IDLE_POLLS = 16


class Uart:
    """What the host writes arrives at the line's speed, measured against the instructions that run.

    Bytes that find the FIFO full are lost, as on the chip. Waiting for a byte takes no emulated time.
    """

    def __init__(
        self, peripherals: Peripherals, host_baud: int, executed: Callable[[], int], pause: Callable[[], None]
    ) -> None:
        self.transmitted = bytearray()
        self.overruns = 0
        self._peripherals, self._executed, self._pause = peripherals, executed, pause
        self._registers = dict.fromkeys(_PIN_SELECTS, 0xFFFF_FFFF) | {_BAUDRATE: 0x0400_0000}
        self._registers |= dict.fromkeys((_INTENSET, _ENABLE, _CONFIG, _ERROR, _ERRORSRC), 0)
        self._receiving = self._sending = self._rx_ready = self._tx_ready = self._tx_busy = False
        self._line: deque[int] = deque()  # the FIFO, then what the host has yet to get across
        self._arrived = 0.0  # how many of those had arrived when `_counted_at` instructions had run
        self._counted_at = self._empty_polls = 0
        self.set_host_baud(host_baud)

    @property
    def wakes(self) -> bool:
        """Whether a byte from the host would end a WFI."""
        return bool(self._registers[_INTENSET] & _INTERRUPT_RXDRDY) and self._peripherals.uart_irq_enabled

    @property
    def byte_ready(self) -> bool:
        return self._rx_ready

    @property
    def polled_in_vain(self) -> bool:
        """The firmware spins on RXDRDY where ours would sleep."""
        return self._empty_polls >= _IDLE_POLLS

    def set_host_baud(self, baud: int) -> None:
        self._host_baud = baud
        self._bytes_per_instruction = baud / 10 / self._peripherals.board.cpu_hz

    def receive(self, data: bytes) -> None:
        if self._receiving and data:
            self._check_baud()
            if not self._line:
                self._rx_ready, self._arrived, self._counted_at = True, 1.0, self._executed()
            self._line.extend(data)
            self._empty_polls = 0

    # These two run several times for each byte, so the common registers come first.
    def read(self, _engine: object, offset: int, size: int, _data: object) -> int:
        if size != 4:
            self._refuse_width(offset, size)
        if offset == _RXDRDY:
            if not self._rx_ready:
                self._empty_polls += 1
                if self._empty_polls >= _IDLE_POLLS:
                    self._pause()
            return self._rx_ready
        if offset == _RXD:
            return self._take()
        if offset == _TXDRDY:
            self._tx_busy = False
            return self._tx_ready
        return self._registers[self._known(offset)]

    def write(self, _engine: object, offset: int, size: int, value: int, _data: object) -> None:
        if size != 4:
            self._refuse_width(offset, size)
        if offset == _RXDRDY:
            self._rx_ready = value != 0
        elif offset == _TXDRDY:
            self._tx_ready = value != 0
        elif offset == _TXD:
            self._send(value & 0xFF)
        elif offset in (_STARTRX, _STARTTX):
            self._start(offset)
        else:
            self._configure(offset, value)

    def _take(self) -> int:
        line = self._line
        if self._rx_ready:
            raise BoardFaultError("it reads RXD before clearing RXDRDY, which loses the next byte's event")
        if not line:
            raise BoardFaultError("it reads RXD with no byte in it, which stops the UART")
        now = self._executed()
        arrived = self._arrived + (now - self._counted_at) * self._bytes_per_instruction
        if arrived >= FIFO_BYTES + 1:
            for _ in range(min(int(arrived), len(line)) - FIFO_BYTES):
                del line[FIFO_BYTES]
                self.overruns += 1
                self._registers |= {_ERROR: 1, _ERRORSRC: _OVERRUN}
            arrived = FIFO_BYTES
        self._arrived, self._counted_at = arrived - 1 if arrived > 2 else 1.0, now
        self._rx_ready = len(line) > 1
        return line.popleft()

    def _send(self, byte: int) -> None:
        if not self._sending:
            raise BoardFaultError("it writes TXD before TASKS_STARTTX")
        if self._tx_ready:
            raise BoardFaultError("it writes TXD before clearing TXDRDY")
        if self._tx_busy:
            raise BoardFaultError("it writes TXD without waiting for TXDRDY after the byte before")
        self._tx_ready = self._tx_busy = True
        self._arrived += 1  # sending a byte takes as long as receiving one
        self._empty_polls = 0
        self.transmitted.append(byte)

    def _start(self, task: int) -> None:
        if self._registers[_ENABLE] != _ENABLED:
            raise BoardFaultError(f"it starts the UART before setting ENABLE to {_ENABLED}")
        if self._registers[_CONFIG]:
            raise BoardFaultError("it turns on parity or flow control, and the host uses neither")
        self._check_baud()
        self._receiving |= task == _STARTRX
        self._sending |= task == _STARTTX

    def _configure(self, offset: int, value: int) -> None:
        registers = self._registers
        if offset in _PIN_SELECTS and registers[_ENABLE]:
            raise BoardFaultError("it selects a UART pin while the UART is enabled")
        if offset == _ENABLE and value:
            self._check_enabling(value)
        elif offset == _ENABLE:
            self._receiving = self._sending = False
        elif offset == _INTENSET:
            value |= registers[_INTENSET]
        elif offset in (_INTENCLR, _ERRORSRC):  # a 1 clears its bit
            offset = _INTENSET if offset == _INTENCLR else offset
            value = registers[offset] & ~value
        registers[self._known(offset)] = value

    def _check_enabling(self, value: int) -> None:
        board = self._peripherals.board
        if value != _ENABLED:
            raise BoardFaultError(
                f"it sets the UART's ENABLE to {value}, and the legacy UART needs {_ENABLED}"
            )
        for line, register, wired in (("TX", _PSELTXD, board.tx_pin), ("RX", _PSELRXD, board.rx_pin)):
            if (selected := self._registers[register]) != wired:
                raise BoardFaultError(
                    f"it selects {pin_name(selected)} for {line}, and this board's is {pin_name(wired)}"
                )
        self._peripherals.check_ready_for_uart()

    def _check_baud(self) -> None:
        baud = self._registers[_BAUDRATE] * _BAUD_PER_UNIT
        if abs(baud / self._host_baud - 1) > _BAUD_TOLERANCE:
            raise BoardFaultError(
                f"its UART runs at about {baud:.0f} baud and the host at {self._host_baud}; "
                "give the --baud that the image was built for"
            )

    def _known(self, offset: int) -> int:
        if offset not in self._registers:
            raise BoardFaultError(
                f"it uses the register {BASE + offset:#010x}, which the emulator does not have"
            )
        return offset

    def _refuse_width(self, offset: int, size: int) -> NoReturn:
        raise BoardFaultError(f"it uses {size} of the 4 bytes of the register {BASE + offset:#010x}")

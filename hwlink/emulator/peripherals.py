"""The nRF registers that firmware needs beside the UART's and the RADIO's: clock, power, pins and so on."""

from collections.abc import Callable

from hwlink.boards import Board
from hwlink.emulator.fault import BoardFaultError

UART_IRQ_MASK = 1 << 2

_HFCLKSTART, _HFCLKSTOP, _HFCLKSTARTED = 0x4000_0000, 0x4000_0004, 0x4000_0100
_RAMON, _RAMONB = 0x4000_0524, 0x4000_0554
_TIMER_START, _TIMER_STOP, _TIMER_CLEAR = 0x4000_8000, 0x4000_8004, 0x4000_800C
_TIMER_CAPTURE, _TIMER_CC = 0x4000_8040, 0x4000_8540
_TIMER_MODE, _TIMER_BITMODE, _TIMER_PRESCALER = 0x4000_8504, 0x4000_8508, 0x4000_8510
_TIMER_BITS, _TIMER_HZ = (16, 8, 24, 32), 16_000_000
_GPIO, _GPIO_PORT_STEP = 0x5000_0000, 0x300
_OUT, _OUTSET, _OUTCLR, _DIR, _DIRSET, _DIRCLR, _PIN_CNF = 0x504, 0x508, 0x50C, 0x514, 0x518, 0x51C, 0x700
_PIN_IS_OUTPUT, _PIN_INPUT_DISCONNECTED = 1, 2
_NVIC_ISER, _NVIC_ICER, _NVIC_ICPR = 0xE000_E100, 0xE000_E180, 0xE000_E280
_AIRCR, _RESET_REQUEST = 0xE000_ED0C, 0x05FA_0004
_ICACHECNF = 0x4001_E540
_CHIP_ID = 0xF000_0FE0
_FICR_OVERRIDEEN, _FICR_NRF_1MBIT = 0x1000_00AC, 0x1000_00B0
_ONE_IN_EACH_PAGE = _HFCLKSTART, _TIMER_START, _ICACHECNF, _GPIO, _NVIC_ISER, _CHIP_ID, _FICR_OVERRIDEEN
PAGES = {address & ~0xFFF for address in _ONE_IN_EACH_PAGE}
_NRF51_ID = (1, 0, 0x70, 0)  # revision 7, which needs no errata applied
NRF51_TRIM = (0x11, 0x22, 0x33, 0x44, 0x55)  # made up: this chip's radio needs them in MODE 0


class ResetRequested(Exception):
    """The firmware has asked for a system reset."""


class Peripherals:
    """Any register that is not in `_registers` faults, since nothing would model its effect."""

    def __init__(self, board: Board, executed: Callable[[], int]) -> None:
        self.board, self._executed = board, executed
        self._crystal_started = self.crystal_runs = False  # it runs once the firmware has waited for it
        self._timer_runs = False
        self._timer_instructions = self._timer_updated_at = 0
        self._ports = range(1 if board.is_nrf51 else 2)
        self._registers = {_HFCLKSTARTED: 0, _NVIC_ISER: 0, _TIMER_CC: 0}
        self._registers |= {_TIMER_MODE: 0, _TIMER_BITMODE: 0, _TIMER_PRESCALER: 4}
        for port in self._ports:
            self._registers[_GPIO + _GPIO_PORT_STEP * port + _OUT] = 0
            self._registers |= {_pin_register(32 * port + pin): _PIN_INPUT_DISCONNECTED for pin in range(32)}
        if board.is_nrf51:
            self._registers |= {_RAMON: 0, _RAMONB: 0}
            self._registers |= {_CHIP_ID + 4 * i: value for i, value in enumerate(_NRF51_ID)}
            self._registers[_FICR_OVERRIDEEN] = 0xFFFF_FFFE
            self._registers |= {_FICR_NRF_1MBIT + 4 * i: value for i, value in enumerate(NRF51_TRIM)}
        else:
            self._registers[_ICACHECNF] = 0  # it changes no count: the emulated flash has no wait states

    @property
    def uart_irq_enabled(self) -> bool:
        return bool(self._registers[_NVIC_ISER] & UART_IRQ_MASK)

    def read(self, address: int) -> int:
        if address == _HFCLKSTARTED:
            if not self._crystal_started:
                raise BoardFaultError("it waits for the crystal without TASKS_HFCLKSTART")
            self.crystal_runs = True
        if address not in self._registers:
            raise BoardFaultError(f"it reads the register {address:#010x}, which the emulator does not have")
        return self._registers[address]

    def write(self, address: int, value: int) -> None:
        registers = self._registers
        if _GPIO <= address < _GPIO + 0x1000:
            self._write_gpio(address, value)
        elif address in (_TIMER_CAPTURE, _TIMER_START, _TIMER_STOP, _TIMER_CLEAR):
            self._timer_task(address)
        elif address == _HFCLKSTART:
            self._crystal_started, registers[_HFCLKSTARTED] = True, 1
        elif address == _HFCLKSTOP:
            self._crystal_started = self.crystal_runs = False
        elif address == _NVIC_ISER:
            registers[_NVIC_ISER] |= value
        elif address == _NVIC_ICER:
            registers[_NVIC_ISER] &= ~value
        elif address == _AIRCR and value == _RESET_REQUEST:
            raise ResetRequested
        elif address != _NVIC_ICPR:
            self._store(address, value)

    def check_ready_for_uart(self) -> None:
        board, registers = self.board, self._registers
        if board.is_nrf51 and registers[_RAMON] & registers[_RAMONB] & 3 != 3:
            raise BoardFaultError("it has not powered the RAM blocks through RAMON and RAMONB")
        if not self.crystal_runs:
            raise BoardFaultError("it enables the UART before it has started the crystal and waited for it")
        if not registers[_pin_register(board.tx_pin)] & _PIN_IS_OUTPUT:
            raise BoardFaultError(f"it has not made the TX pin {pin_name(board.tx_pin)} an output")
        if registers[_pin_register(board.rx_pin)] & (_PIN_IS_OUTPUT | _PIN_INPUT_DISCONNECTED):
            raise BoardFaultError(f"it has not made the RX pin {pin_name(board.rx_pin)} a connected input")

    def _store(self, address: int, value: int) -> None:
        if address not in self._registers:
            raise BoardFaultError(f"it writes the register {address:#010x}, which the emulator does not have")
        self._registers[address] = value

    def _timer_task(self, task: int) -> None:
        """The timer runs as if each instruction took one cycle."""
        if self._timer_runs:
            self._timer_instructions += self._executed() - self._timer_updated_at
        self._timer_updated_at = self._executed()
        self._timer_runs = task == _TIMER_START or (self._timer_runs and task != _TIMER_STOP)
        if task == _TIMER_CLEAR:
            self._timer_instructions = 0
        elif task == _TIMER_CAPTURE:
            ticks = self._timer_instructions * _TIMER_HZ // self.board.cpu_hz
            ticks >>= self._registers[_TIMER_PRESCALER]
            self._registers[_TIMER_CC] = ticks % (1 << _TIMER_BITS[self._registers[_TIMER_BITMODE] & 3])

    def _write_gpio(self, address: int, value: int) -> None:
        registers = self._registers
        for port in self._ports:
            base = _GPIO + _GPIO_PORT_STEP * port
            if address - base in (_OUTSET, _OUTCLR):
                out = registers[base + _OUT]
                address, value = base + _OUT, out | value if address - base == _OUTSET else out & ~value
            elif address - base in (_DIR, _DIRSET, _DIRCLR):
                for pin in range(32):
                    if address - base == _DIR or value >> pin & 1:
                        is_output = value >> pin & 1 and address - base != _DIRCLR
                        config = _pin_register(32 * port + pin)
                        self._write_gpio(config, registers[config] & ~_PIN_IS_OUTPUT | is_output)
                return
        self._store(address, value)
        port, bit = divmod(self.board.tx_pin, 32)
        is_high = registers[_GPIO + _GPIO_PORT_STEP * port + _OUT] >> bit & 1
        if registers[_pin_register(self.board.tx_pin)] & _PIN_IS_OUTPUT and not is_high:
            raise BoardFaultError("it drives the TX pin low; set the pin high before making it an output")


def pin_name(pin: int) -> str:
    return f"P{pin // 32}.{pin % 32:02}" if pin < 64 else "no pin"


def _pin_register(pin: int) -> int:
    return _GPIO + _GPIO_PORT_STEP * (pin // 32) + _PIN_CNF + 4 * (pin % 32)

"""The processor and memory of an emulated board."""

import signal
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import unicorn
from unicorn import arm_const

from hwlink.boards import RAM_START, Board
from hwlink.emulator import hooks
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.peripherals import PAGES, Peripherals, ResetRequested
from hwlink.emulator.radio import RADIO_BASE, AirBits, Carrier, RadioPeripheral
from hwlink.emulator.uart import Uart
from reference.errors import InputError

RAM_FILL = 0xA5  # real RAM does not start as zeros either
CPUS = {"cortex_m0": arm_const.UC_CPU_ARM_CORTEX_M0, "cortex_m4": arm_const.UC_CPU_ARM_CORTEX_M4}

_PAGE_BYTES = 0x1000
_NO_ADDRESS = 0xFFFF_FFFE
_EXCEPTIONS = {3: "fetches from a bad address", 4: "makes an unaligned access", 7: "hits a breakpoint"}


class Machine:
    def __init__(self, board: Board, image: bytes, host_baud: int) -> None:
        _check_image(board, image)
        self.board, self._image = board, image
        self.transmitted = bytearray()  # for the host to take
        self.antenna: Callable[[Carrier, AirBits], None] = lambda carrier, bits: None  # a `Medium` sets it
        self._asleep, self._fault = False, ""
        # UC_MODE_MCLASS would give a Cortex-M33, which forgives unaligned accesses and has a divider.
        engine = self._engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        engine.ctl_set_cpu_model(CPUS[board.cpu])
        engine.ctl_set_tcg_buffer_size(16 << 20)  # the default reserves a gigabyte
        engine.mem_map(0, board.flash_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        engine.mem_write(0, image.ljust(board.flash_bytes, b"\xff"))
        engine.mem_map(RAM_START, board.ram_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        engine.mem_write(RAM_START, bytes([RAM_FILL]) * board.ram_bytes)
        for page in (*PAGES, RADIO_BASE, hooks.UART_SETUP_BASE):
            engine.mmio_map(page, _PAGE_BYTES, self._read, page, self._write, page)
        engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._on_bad_access)
        engine.hook_add(unicorn.UC_HOOK_INTR, self._on_exception)
        self._state = hooks.install(engine, image)
        self._power_on(host_baud)

    def reset(self) -> None:
        """RAM keeps its content, and the host still gets what was sent before."""
        self._power_on(self.uart.host_baud)

    def executed(self) -> int:
        """Instructions so far."""
        return int(self._state["executed"])

    def ram(self) -> bytes:
        return bytes(self._engine.mem_read(RAM_START, self.board.ram_bytes))

    @property
    def idle(self) -> bool:
        """Nothing will happen until the host writes."""
        waits = self._asleep or bool(self._state["empty_polls"] >= hooks.POLLS_BEFORE_WAITING)
        return not self._fault and not self._state["rx_ready"] and waits

    def run(self, instructions: int) -> None:
        """Until the firmware waits for the host, or has run about this many instructions."""
        if not self._fault and not self.idle:
            try:
                self._run(instructions)
            except ResetRequested:
                self.reset()
            except BoardFaultError as error:
                self._fault = self._fault or str(error)
            except unicorn.UcError as error:
                is_undefined = error.errno == unicorn.UC_ERR_INSN_INVALID
                cause = f"it has an instruction that the {self.board.chip} lacks" if is_undefined else error
                self._fault = self._fault or f"{cause}, near {self._pc():#x}"
        if self._fault:
            raise BoardFaultError(f"the firmware on the emulated {self.board.name} faulted: {self._fault}")

    def hear(self, carrier: Carrier, bits: AirBits, noise: Callable[[int], AirBits]) -> None:
        """Another board's packet. A fault that it brings to light is this board's, not the sender's."""
        try:
            self.radio.hear(carrier, bits, noise)
        except BoardFaultError as error:
            self._fault = self._fault or str(error)

    def _run(self, instructions: int) -> None:
        self._state["limit"], self._state["stopped"] = self.executed() + instructions, 0
        with _ctrl_c_deferred():
            try:
                self._engine.emu_start(self._pc() | 1, _NO_ADDRESS)
            finally:
                self.transmitted += self.uart.collect()
        self._asleep = not self._state["stopped"]  # Unicorn returns at a WFI
        if self._asleep and not self.uart.wakes:
            raise BoardFaultError("it sleeps, and the RXDRDY interrupt is not enabled in both UART and NVIC")
        if self.uart.wakes and not self._engine.reg_read(arm_const.UC_ARM_REG_PRIMASK):
            raise BoardFaultError("it leaves the UART interrupt unmasked, and the emulator runs no handlers")
        if self.idle:
            self.radio.finish()

    def _power_on(self, host_baud: int) -> None:
        self._peripherals = Peripherals(self.board, self.executed)
        self.uart = Uart(self._peripherals, host_baud, self._state)
        self.radio = RadioPeripheral(
            self._peripherals, self._engine, self._state, lambda *sent: self.antenna(*sent)
        )
        stack, entry = struct.unpack_from("<II", self._image)
        self._engine.reg_write(arm_const.UC_ARM_REG_PRIMASK, 0)
        self._engine.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self._engine.reg_write(arm_const.UC_ARM_REG_PC, entry)
        self._asleep, self._fault = False, ""

    def _pc(self) -> int:
        return int(self._engine.reg_read(arm_const.UC_ARM_REG_PC))

    def _read(self, _engine: object, offset: int, _size: int, page: int) -> int:
        try:
            if page == hooks.UART_SETUP_BASE:
                return self.uart.read(offset)
            if page == RADIO_BASE:
                return self.radio.read(offset)
            return self._peripherals.read(page + offset)
        except BoardFaultError as error:  # ctypes needs a value even so
            self._fault, self._state["limit"] = self._fault or str(error), 0
            return 0

    def _write(self, _engine: object, offset: int, _size: int, value: int, page: int) -> None:
        if page == hooks.UART_SETUP_BASE:
            self.uart.write(offset, value)
        elif page == RADIO_BASE:
            self.radio.write(offset, value)
        else:
            self._peripherals.write(page + offset, value)

    def _on_bad_access(self, _engine: object, _access: int, address: int, *_: object) -> bool:
        if RAM_START - self.board.ram_bytes <= address < RAM_START:
            self._fault = f"its stack overflows, near {self._pc():#x}"
        else:
            self._fault = f"it makes a forbidden access to {address:#010x}, near {self._pc():#x}"
        return False

    def _on_exception(self, _engine: object, number: int, _data: object) -> None:
        cause = _EXCEPTIONS.get(number, f"raises exception {number}")
        raise BoardFaultError(f"it {cause}, near {self._pc():#x}")


def _check_image(board: Board, image: bytes) -> None:
    """As DAPLink does before it flashes a file."""
    if len(image) > board.flash_bytes:
        raise InputError(f"the image is larger than the {board.name}'s {board.flash_bytes >> 10} KB of flash")
    stack, *handlers = struct.unpack_from("<4I", image.ljust(16, b"\0"))
    handlers_valid = all(handler & 1 and handler < len(image) for handler in handlers)
    if not (RAM_START < stack <= RAM_START + board.ram_bytes and handlers_valid):
        raise InputError(
            f"the image is not for the {board.name}: it does not start with a valid stack pointer and reset, "
            f"NMI and HardFault vectors; build one with `twrelay firmware build --board {board.name}`"
        )


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """ctypes would swallow a KeyboardInterrupt inside a callback, and give the firmware a wrong value."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (in_main_thread and callable(signal.getsignal(signal.SIGINT))):
        yield
        return
    caught: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            signal.raise_signal(signal.SIGINT)

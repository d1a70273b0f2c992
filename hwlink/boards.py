"""The boards that firmware is built for, and that the emulator stands in for."""

from dataclasses import dataclass

from reference.errors import InputError

RAM_START = 0x2000_0000
# The speeds that Nordic lists for the UART, each with the value of its BAUDRATE register.
BAUD_REGISTERS = {
    1200: 0x0004F000,
    2400: 0x0009D000,
    4800: 0x0013B000,
    9600: 0x00275000,
    14400: 0x003B0000,
    19200: 0x004EA000,
    28800: 0x0075F000,
    38400: 0x009D5000,
    57600: 0x00EBF000,
    76800: 0x013A9000,
    115200: 0x01D7E000,
    230400: 0x03AFB000,
    250000: 0x04000000,
    460800: 0x075F7000,
    921600: 0x0EBED000,
    1000000: 0x10000000,
}


@dataclass(frozen=True)
class Board:
    name: str
    chip: str
    cpu: str
    cpu_hz: int
    flash_bytes: int
    ram_bytes: int
    tx_pin: int  # P1.nn is 32 + nn
    rx_pin: int

    @property
    def is_nrf51(self) -> bool:
        return self.chip.startswith("nRF51")


BOARDS = {
    board.name: board
    for board in (
        Board("microbit", "nRF51822", "cortex_m0", 16_000_000, 256 << 10, 16 << 10, 24, 25),
        Board("microbit-v2", "nRF52833", "cortex_m4", 64_000_000, 512 << 10, 128 << 10, 6, 32 + 8),
        Board("nrf52840dk", "nRF52840", "cortex_m4", 64_000_000, 1024 << 10, 256 << 10, 6, 8),
    )
}


def board_named(name: str) -> Board:
    try:
        return BOARDS[name.strip().lower()]
    except KeyError:
        raise InputError(f"unknown board {name!r}; use one of {', '.join(BOARDS)}") from None

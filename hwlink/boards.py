"""The boards that firmware is built for, and that the emulator stands in for."""

from dataclasses import dataclass

from reference.errors import InputError

RAM_START = 0x2000_0000
# The speeds that Nordic lists for the UART of all three chips.
BAUD_RATES = (
    *(1200, 2400, 4800, 9600, 14400, 19200, 28800, 31250, 38400, 56000, 57600, 76800),
    *(115200, 230400, 250000, 460800, 921600, 1000000),
)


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

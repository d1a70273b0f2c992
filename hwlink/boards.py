"""The boards that firmware is built for, and that the emulator stands in for."""

from dataclasses import dataclass

from reference.errors import InputError

ARDUINO = "arduino"  # what the server sketch calls any board
RAM_START = 0x2000_0000
RADIO_BAND_MHZ = 83  # the band runs from 2400 MHz to half a megahertz past this
# Each output power in dBm, with the value of TXPOWER, from nrfx's SVD files.
_NRF51_POWERS = {-30: 0xD8} | {dbm: dbm & 0xFF for dbm in range(-20, 5, 4)}
_NRF52_POWERS = {-40: 0xD8} | {dbm: dbm & 0xFF for dbm in (*range(-20, 1, 4), *range(2, 9))}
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
# The speeds that a board's USB bridge cannot make, and by how much it misses them. Worked out from
# DAPLink's dividers (for the micro:bit V2, those of revision 2.0) and SEGGER's figures.
_BRIDGE_ERRORS = {
    "microbit": {230400: "8.5%", 460800: "8.5%", 921600: "63%", 1000000: "50%"},
    "microbit-v2": {460800: "8.5%", 921600: "8.5%"},
    "nrf52840dk": {921600: "7% or more"},
}
_EXACT_BAUD = 250000  # on every bridge, and on a 16 MHz AVR
_AVR_HZ = 16_000_000
_MOST_AVR_ERROR = 0.025  # 115200, at which an Uno's own bootloader runs, is 2.1% off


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

    @property
    def tx_powers(self) -> dict[int, int]:
        """The radio's output powers in dBm, each with the value of its TXPOWER register."""
        return _NRF51_POWERS if self.is_nrf51 else _NRF52_POWERS


BOARDS = {
    board.name: board
    for board in (
        Board("microbit", "nRF51822", "cortex_m0", 16_000_000, 256 << 10, 16 << 10, 24, 25),
        Board("microbit-v2", "nRF52833", "cortex_m4", 64_000_000, 512 << 10, 128 << 10, 6, 32 + 8),
        Board("nrf52840dk", "nRF52840", "cortex_m4", 64_000_000, 1024 << 10, 256 << 10, 6, 8),
    )
}


def baud_warning(board: Board | None, baud: int) -> str | None:
    """If the chip can make this speed and its USB bridge cannot. With no board, it speaks of them all."""
    misses = [
        f"{errors[baud]} off on the {name}'s USB bridge"
        for name, errors in _BRIDGE_ERRORS.items()
        if baud in errors and (board is None or board.name == name)
    ]
    return _warning(baud, misses if board else misses + _avr_misses(baud))


def arduino_baud_warning(baud: int) -> str | None:
    return _warning(baud, _avr_misses(baud))


def _avr_misses(baud: int) -> list[str]:
    """With the divider that Arduino's `Serial.begin` picks."""
    divider = (max(_AVR_HZ // 4 // baud, 1) - 1) // 2 + 1
    error = abs(_AVR_HZ / 8 / divider / baud - 1)
    return [f"{error:.1%} off on a 16 MHz Arduino such as the Uno"] if error > _MOST_AVR_ERROR else []


def _warning(baud: int, misses: list[str]) -> str | None:
    if not misses:
        return None
    return (
        f"--baud {baud} is {', and '.join(misses)}, so frames may not pass on a real board. "
        f"Build and run with --baud {_EXACT_BAUD}."
    )


def board_named(name: str) -> Board:
    try:
        return BOARDS[name.strip().lower()]
    except KeyError:
        raise InputError(f"unknown board {name!r}; use one of {', '.join(BOARDS)}") from None

"""Mistakes to plant in the radio driver. One image holds them all, and a word of its flash chooses one."""

from functools import cache

from hwlink.toolchain.build import build_image
from tests.support.board_bench import MICROBIT, edited, sources_for

# Each mistake is a statement or an expression of the driver, and what takes its place.
_TXEN, _RXEN, _START = (f"RADIO_TASKS_{task} = 1;" for task in ("TXEN", "RXEN", "START"))
_POINTER = "(uint32_t)(uintptr_t)body"

# By the emulator's complaint.
FAULTS = {
    "TASKS_START in the state RXRU": ("!comes_in_time(&RADIO_EVENTS_READY)", "0"),
    "TASKS_RXEN in the state TXIDLE": (
        _TXEN,
        f"RADIO_SHORTS = SHORT_READY_START; {_TXEN} return !comes_in_time(&RADIO_EVENTS_END);",
    ),
    "while the crystal is stopped": (_TXEN, f"REGISTER(0x40000004U) = 1; {_TXEN}"),
    "PACKETPTR at 0x00000100, outside RAM": (_POINTER, "0x100"),
    "PACKETPTR at 0x20003ff0, outside RAM": (_POINTER, "0x20003FF0"),
    "changes the RADIO's buffer": (_START, f"{_START} MEMORY_BARRIER(); body[0] ^= 1;"),
    "trim values": ("FICR_NRF_1MBIT(4) | OVERRIDE4_ENABLE", "FICR_NRF_1MBIT(4)"),
    "TXPOWER to 0xe2, which the nRF51822 lacks": (_TXEN, f"RADIO_TXPOWER = 0xE2; {_TXEN}"),
    "FREQUENCY to 84, outside": (_TXEN, f"RADIO_FREQUENCY = 84; {_TXEN}"),
    "RADIO's CRC": ("RADIO_CRCCNF = 0;", "RADIO_CRCCNF = 2;"),
    "BALEN to 5": ("radio->sync_bits / 8U - 1U", "5"),
}
DEAF = {
    "tunes after the ramp-up": (_RXEN, f"RADIO_FREQUENCY = 2; {_RXEN} RADIO_FREQUENCY = radio->channel;"),
    "has another mode": ("RADIO_MODE = MODE_NRF_1MBIT;", "RADIO_MODE = 3;"),
    "does not mirror the address": ("(31U - bit)", "bit"),
    "enables no address": ("RADIO_RXADDRESSES = 1;", "RADIO_RXADDRESSES = 0;"),
}
IDLE = {"has no TXEN": (_TXEN, ""), "has no RXEN": (_RXEN, ""), "has no START": (_START, "")}
_ALL = {"none": (_START, _START), **FAULTS, **DEAF, **IDLE}
_ALL["reads the buffer early"] = "RADIO_EVENTS_END != 0", "({ if (RADIO_EVENTS_END) return 0; 0; })"
_UNCHOSEN = 0x51C7_A9E3


@cache
def _image_with_all():
    planted = {}
    for number, (right, wrong) in enumerate(_ALL.values()):
        otherwise = planted.get(right, right)
        if right.endswith(";"):
            planted[right] = f"if (CHOSEN == {number}) {{ {wrong} }} else {otherwise}"
        else:
            planted[right] = f"(CHOSEN == {number} ? {wrong} : {otherwise})"
    files = sources_for()
    for right, choices in planted.items():
        files = edited(files, "nrf_radio.c", right, choices)
    chooser = f"static const unsigned chosen = {_UNCHOSEN};\n"
    chooser += "#define CHOSEN (*(const volatile unsigned *)&chosen)\n"
    return build_image(MICROBIT, files | {"nrf_radio.c": chooser + files["nrf_radio.c"]}).flash


def image_with(mistake):
    before, after = _image_with_all().split(_UNCHOSEN.to_bytes(4, "little"))
    return before + list(_ALL).index(mistake).to_bytes(4, "little") + after

"""Finds which lengths or byte values a serial link damages, once a board that answered its hello has failed.

Every probe is a hello. The board ignores its padding, which tests a length, and echoes its sequence number,
which carries a byte value there and back.
"""

from hwlink.wire.link import SerialLink

_HARMLESS, _XON = 0x55, b"\x11"
# The other byte of the sequence number. Each gives other CRCs, which may hold a damaged value by chance.
_VARIANTS = b"ABCDEF"
_SETTINGS = {
    "CR/LF translation (in ESP-IDF, set the line endings of stdin and stdout to LF)": {0x0A, 0x0D},
    "software flow control (XON/XOFF)": {0x11, 0x13},
}


def passes(link: SerialLink, value: int = _HARMLESS, padding: int = 0) -> bool:
    for variant in _VARIANTS:
        link.port.write(_XON)  # in case an XOFF has paused the board; between serial frames it does no harm
        if link.ping(variant << 8 | value, padding):
            return True
    return False


def is_alive(link: SerialLink) -> bool:
    return any(passes(link) for _ in range(3))


def longest_body(link: SerialLink, most: int) -> int:
    """The most bytes after a request's header that reach the board. Upward, since only a loss takes long."""
    return next((size for size in range(most) if not passes(link, padding=size + 1)), most)


def damaged_values(link: SerialLink) -> str | None:
    """What is damaged, and the fix. None if every value passes, or if the board stops answering."""
    damaged = {}
    for value in range(1, 256):  # zero delimits every serial frame, so it passes
        before = link.statistics.damaged_frames
        if not passes(link, value):
            # A board answers no damaged request, so damaged replies show which way the fault lies.
            replied = link.statistics.damaged_frames - before > len(_VARIANTS) / 2
            damaged[value] = f"0x{value:02X} {'from' if replied else 'to'} the board"
            if not is_alive(link):
                return None
    settings = [name for name, values in _SETTINGS.items() if values & damaged.keys()]
    fix = " and ".join(settings) or "whatever gives these bytes a meaning, such as a console or a line editor"
    return f"{', '.join(damaged.values())}; turn off {fix}" if damaged else None

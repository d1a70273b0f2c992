"""The radio chips that `--radio` names: what each can do, and the settings that our firmware gives it.

Each preset has the fewest bytes that bring `hybrid --erasures 16` to a BLER of 1e-3 at 8.2 dB, for as long as
our firmware listens before a packet. None has been on the air.
"""

from dataclasses import dataclass, replace

from reference.errors import InputError

# The lengths that twr_sync.c takes. From 16 bits on, each word is far from its own shifts in a packet.
SYNC_WORDS = {8: 0x2D, 16: 0x2DD4, 24: 0x2DD4C6, 32: 0x2DD4A0CF}


def body_bytes(sync_bits: int, sync_repeats: int, word_bytes: int) -> int:
    """The packet length that a radio is given: the further sync words, a marker byte and the word.

    Example:
        >>> body_bytes(16, 1, 16), body_bytes(16, 6, 16)
        (16, 27)
    """
    if sync_repeats == 1 or not sync_bits:
        return word_bytes
    further_bits = (sync_repeats - 1) * sync_bits
    return (further_bits + 7) // 8 + 1 + word_bytes


@dataclass(frozen=True)
class Radio:
    """A chip, under our firmware's settings."""

    name: str
    sync_word: int  # as on the air, top bit first
    sync_bits: int
    sync_errors: int
    sync_repeats: int
    listen_bits: int  # of noise, before a packet is due
    bit_rate: int  # a second
    preamble_bytes: int
    buffer_bytes: int  # the longest body
    sync_modes: tuple[tuple[int, int], ...]  # each pair of sync bits and sync errors that the chip has

    def sync_word_of(self, sync_bits: int) -> int:
        """Our firmware's word on this chip, for a length in `SYNC_WORDS`."""
        return self.sync_word if sync_bits == self.sync_bits else SYNC_WORDS[sync_bits]


def _exact(*lengths: int) -> tuple[tuple[int, int], ...]:
    return tuple((bits, 0) for bits in lengths)


# The sketches listen for 35 ms before a packet. Noise would match 16 exact bits in one such wait of 400.
_SKETCH_LISTEN_BITS = 168

# Modes, FIFO and preamble: RadioLib 7.7.1, CC1101.h. With PQT = 0 no preamble gates the sync word: TI's
# datasheet SWRS061I, page 73.
_CC1101 = Radio(
    name="cc1101",
    sync_word=0x2DD42DD4,  # the chip sends its 16 bits twice
    sync_bits=32,
    sync_errors=2,
    sync_repeats=2,
    listen_bits=_SKETCH_LISTEN_BITS,
    bit_rate=4800,
    preamble_bytes=2,
    buffer_bytes=62,  # two status bytes share the FIFO of 64
    sync_modes=((16, 0), (16, 1), (32, 2)),
)

# Sync lengths: Semtech's datasheet, revision 4, page 99, whose register has no tolerance. FIFO: RadioLib
# 7.7.1, SX127x.h. Unconfirmed: that it locks on a later copy with its preamble detector off.
_SX1276 = Radio(
    name="sx1276",
    sync_word=SYNC_WORDS[24],
    sync_bits=24,
    sync_errors=0,
    sync_repeats=8,
    listen_bits=_SKETCH_LISTEN_BITS,
    bit_rate=4800,
    preamble_bytes=2,
    buffer_bytes=64,
    sync_modes=_exact(8, 16, 24, 32, 40, 48, 56, 64),
)

# Sync lengths and buffer: RadioLib 7.7.1, SX126x_config.cpp. Unconfirmed: that the match is exact,
# and that it locks on a later copy with its preamble detector off.
_SX1262 = replace(_SX1276, name="sx1262", buffer_bytes=255)

# The address is the sync word. Lengths, preamble and buffer: the RADIO's registers in nrfx 4.2.1.
# Unconfirmed: that the match is exact, and needs no preamble just before it.
_NRF52 = Radio(
    name="nrf52",
    sync_word=SYNC_WORDS[32],  # noise would match 24 bits every 17 s, and `record` listens for long
    sync_bits=32,
    sync_errors=0,
    sync_repeats=10,
    listen_bits=10_000,  # a guard of 10 ms
    bit_rate=1_000_000,
    preamble_bytes=1,
    buffer_bytes=255,
    sync_modes=_exact(24, 32, 40),
)

# The same on the air, so that the two families hear each other.
_NRF51 = replace(_NRF52, name="nrf51")

RADIOS = {radio.name: radio for radio in (_CC1101, _SX1276, _SX1262, _NRF51, _NRF52)}


def radio_named(name: str) -> Radio:
    try:
        return RADIOS[name.strip().lower()]
    except KeyError:
        raise InputError(f"unknown radio {name!r}; use one of {', '.join(RADIOS)}") from None

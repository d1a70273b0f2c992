"""The sync settings as C macros, so that firmware puts on the air what was simulated."""

from dataclasses import dataclass

from hwlink.radios import RADIOS, SYNC_WORDS, Radio
from hwlink.toolchain.core_export import GENERATED
from reference.errors import InputError

SYNC_HEADER = "twr_sync_config.h"


@dataclass(frozen=True)
class SyncSettings:
    """A scenario's, under the same names. `radio` is None where only sync flags were given."""

    radio: Radio | None
    sync_bits: int
    sync_errors: int
    sync_repeats: int
    listen_bits: int

    def __post_init__(self) -> None:
        if self.radio:
            modes = [mode for mode in self.radio.sync_modes if mode[0] in SYNC_WORDS]
            if (self.sync_bits, self.sync_errors) not in modes:
                choices = ", ".join(f"{bits} with {errors}" for bits, errors in modes)
                raise InputError(
                    f"the firmware cannot give the {self.radio.name} --sync-bits {self.sync_bits} with "
                    f"--sync-errors {self.sync_errors}; use one of {choices}"
                )
        elif self.sync_bits not in SYNC_WORDS:
            lengths = ", ".join(map(str, SYNC_WORDS))
            raise InputError(f"the firmware has no --sync-bits {self.sync_bits}; use one of {lengths}")

    @property
    def sync_word(self) -> int:
        """Without a radio, it is the word of the first chip that has this length and tolerance."""
        mode = (self.sync_bits, self.sync_errors)
        radio = self.radio or next((one for one in RADIOS.values() if mode in one.sync_modes), None)
        return radio.sync_word_of(self.sync_bits) if radio else SYNC_WORDS[self.sync_bits]


def preset_of(radio: Radio) -> SyncSettings:
    return SyncSettings(radio, radio.sync_bits, radio.sync_errors, radio.sync_repeats, radio.listen_bits)


def chip_number(radio: Radio) -> str:
    """The digits of its name, which the preprocessor can compare."""
    return "".join(filter(str.isdigit, radio.name))


def sync_header(settings: SyncSettings | None) -> str:
    """Every export has this file, so that none is left from an earlier one."""
    if settings is None:
        macros = "/* Export with --radio NAME to get that chip's settings here. */\n"
    elif settings.radio is None:
        macros = sync_macros(settings)
    else:
        macros = f"#define TWR_RADIO_CHIP {chip_number(settings.radio)} /* {settings.radio.name} */\n"
        macros += sync_macros(settings)
    return f"""\
/* {GENERATED}
 *
 * The settings for the radio, and for the functions of twr_sync.h. The radio may let TWR_SYNC_ERRORS bits of
 * its sync word be wrong. Turn its receiver on at most TWR_LISTEN_BITS before a packet is due.
 */
#ifndef TWR_SYNC_CONFIG_H
#define TWR_SYNC_CONFIG_H

{macros}
#endif
"""


def sync_macros(settings: SyncSettings) -> str:
    return f"""\
#define TWR_SYNC_WORD 0x{settings.sync_word:X}UL
#define TWR_SYNC_BITS {settings.sync_bits}
#define TWR_SYNC_ERRORS {settings.sync_errors}
#define TWR_SYNC_REPEATS {settings.sync_repeats}
#define TWR_LISTEN_BITS {settings.listen_bits}L
"""

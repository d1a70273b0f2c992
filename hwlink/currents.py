"""What the chips of `--radio` draw, and where each figure comes from. None was measured by us."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from reference.errors import InputError


class Sourced(NamedTuple):
    """A figure is confirmed only if it was read in its maker's own document."""

    value: float
    source: str
    confirmed: bool = False


@dataclass(frozen=True)
class Currents:
    """The fields are the settings of the same names. A processor sleeps while its radio works."""

    power: float  # in dBm, as our firmware sets it
    tx_ma_by_dbm: dict[int, Sourced]
    rx_ma: Sourced
    sleep_ua: Sourced  # of the radio and the processor, with a clock running
    ramp_us: Sourced
    cpu_ma: Sourced
    cpu_mhz: Sourced

    def tx_ma(self, dbm: float) -> Sourced:
        """Between two listed powers, the current is taken to rise in step with the milliwatts."""
        listed = self.tx_ma_by_dbm
        if not min(listed) <= dbm <= max(listed):
            raise InputError(
                f"--power {dbm:g} is outside this radio's {min(listed)} to {max(listed)} dBm; "
                "for another amplifier, give --tx-ma"
            )
        below, above = max(one for one in listed if one <= dbm), min(one for one in listed if one >= dbm)
        if below == above:
            return listed[below]
        share = (10 ** ((dbm - below) / 10) - 1) / (10 ** ((above - below) / 10) - 1)
        between = listed[below].value + share * (listed[above].value - listed[below].value)
        return Sourced(round(between, 2), f"interpolated between {below} and {above} dBm")


def _all_from(source: str, ma_by_dbm: dict[int, float], *, confirmed: bool = False) -> dict[int, Sourced]:
    return {dbm: Sourced(ma, source, confirmed) for dbm, ma in ma_by_dbm.items()}


_RECALLED = "recalled from the datasheet"

# The nRF chips run on their LDO, as our images leave them. Their DC/DC converter saves about a third.
_NRF51 = Currents(
    power=0,
    tx_ma_by_dbm=_all_from(_RECALLED, {-30: 5.5, -20: 5.5, -16: 6, -12: 6.5, -8: 7, -4: 8, 0: 10.5, 4: 16}),
    rx_ma=Sourced(13, _RECALLED),
    sleep_ua=Sourced(2.6, "the nRF51822's specification, quoted second-hand"),
    ramp_us=Sourced(140, "Zephyr's radio driver"),
    cpu_ma=Sourced(4.4, _RECALLED),
    cpu_mhz=Sourced(16, "the chip's only speed", confirmed=True),
)

_NRF52840 = "the nRF52840's specification 1.11, quoted second-hand"
_NRF52 = Currents(
    power=0,
    tx_ma_by_dbm=_all_from(
        _RECALLED, {-40: 4.6, -20: 5.6, -16: 6, -12: 6.4, -8: 7.2, -4: 8.1, 4: 21.4, 8: 32.7}
    )
    | _all_from(_NRF52840, {0: 10.8}),
    rx_ma=Sourced(10.1, _NRF52840),
    sleep_ua=Sourced(3.2, _NRF52840),
    ramp_us=Sourced(140, "the nRF52832's specification 1.8"),
    cpu_ma=Sourced(6.3, _NRF52840),
    cpu_mhz=Sourced(64, "the chip's only speed", confirmed=True),
)

# The other radios have no processor. These are the figures of any radio that has none of its own.
_STAND_IN = "an nRF51 stands in for your processor"
STAND_IN = {
    "sleep_ua": Sourced(_NRF51.sleep_ua.value, _STAND_IN),
    "ramp_us": Sourced(1000, "a guess, for the crystal and the synthesiser"),
    "cpu_ma": Sourced(_NRF51.cpu_ma.value, _STAND_IN),
    "cpu_mhz": Sourced(_NRF51.cpu_mhz.value, _STAND_IN),
}


def _asleep(radio_ua: float) -> Sourced:
    total_ua = round(radio_ua + STAND_IN["sleep_ua"].value, 2)
    return Sourced(total_ua, f"{radio_ua:g} for the radio; {_STAND_IN}")


_SWRS061 = "TI's datasheet SWRS061B, figure 5"
_CC1101 = Currents(
    power=10,
    tx_ma_by_dbm=_all_from(_SWRS061, {-6: 13.1, 0: 16.8, 10: 32.8}, confirmed=True)
    | _all_from(_RECALLED, {-30: 12, 12: 34.2}),
    rx_ma=Sourced(15.7, _SWRS061, confirmed=True),
    **STAND_IN | {"sleep_ua": _asleep(0.2)},
)

_RFO = "the datasheet, second-hand; pin RFO, and PA_BOOST draws more"
_SX1276 = replace(
    _CC1101,
    tx_ma_by_dbm=_all_from("the lowest power that the datasheet lists is 7 dBm", {-4: 20})
    | _all_from(_RFO, {7: 20, 13: 29})
    | _all_from("the datasheet, second-hand; pin PA_BOOST", {17: 87, 20: 120}),
    rx_ma=Sourced(10.8, _RECALLED),
)

_SWL2001 = "Semtech's SWL2001, ral_sx126x_bsp.c"
_SX1262_TX_MA = {-9: 24, -5: 30.6, 0: 40.6, 5: 54.1, 10: 70.5, 14: 89.3, 17: 95.4, 20: 103.8, 22: 117.9}
_SX1262 = replace(
    _CC1101,
    tx_ma_by_dbm=_all_from(f"{_SWL2001}: DC/DC, the amplifier set for 22 dBm", _SX1262_TX_MA, confirmed=True),
    rx_ma=Sourced(4.2, f"{_SWL2001}, which doubts it"),
    sleep_ua=_asleep(0.6),
)

CURRENTS = {"cc1101": _CC1101, "sx1276": _SX1276, "sx1262": _SX1262, "nrf51": _NRF51, "nrf52": _NRF52}

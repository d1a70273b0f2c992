"""What a node does in a period, and the energy that this takes."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

SOURCES = ("s1", "s2")
DIRECTIONS = (("s1", "s2"), ("s2", "s1"))


class PacketFormat(NamedTuple):
    """What a packet needs in order to arrive, and how long it is on the air."""

    sync_repeats: int
    bits: int  # after the sync words
    t: int  # how many of those may be wrong
    air_s: float


class SlotTimes(NamedTuple):
    guard_s: float
    ramp_s: float  # before each transmission and each stretch of listening
    period_s: float

    def slot_s(self, packet: PacketFormat) -> float:
        return packet.air_s + 2 * self.guard_s

    def listening_s(self, packet: PacketFormat, slots: float, heard: float) -> float:
        """A node listens from a slot's start until a packet has arrived, or else to the slot's end."""
        return slots * self.slot_s(packet) - heard * self.guard_s


@dataclass
class Activity:
    """Means over many periods. The seconds are kept by purpose: `data`, `acks`, `beacons` or `timing`."""

    sending_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    listening_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    sends: float = 0.0
    listens: float = 0.0
    decodes: float = 0.0  # an encode counts as one
    searches: float = 0.0

    def send(self, purpose: str, times: float, packet: PacketFormat) -> None:
        self.sends += times
        self.sending_s[purpose] += times * packet.air_s

    def listen(self, purpose: str, times: float, total_s: float) -> None:
        self.listens += times
        self.listening_s[purpose] += total_s


class Supply(NamedTuple):
    """What a node draws in each state, and what its battery holds."""

    volts: float
    tx_ma: float
    rx_ma: float
    cpu_ma: float
    sleep_ua: float
    battery_mah: float

    def days(self, period_uj: float, period_s: float) -> float:
        battery_j = 3.6 * self.battery_mah * self.volts
        return battery_j / (period_uj * 1e-6) * period_s / 86_400


def energy_uj(activity: Activity, decoding_s: float, times: SlotTimes, supply: Supply) -> dict[str, float]:
    """A period's energy, by where it goes. A ramp draws the current of the state that it leads to."""
    tx_uw, rx_uw, cpu_uw = (1e3 * supply.volts * ma for ma in (supply.tx_ma, supply.rx_ma, supply.cpu_ma))
    sending_s, listening_s = activity.sending_s, activity.listening_s
    ramps_s = times.ramp_s * (activity.sends + activity.listens)
    awake_s = sum(sending_s.values()) + sum(listening_s.values()) + ramps_s + decoding_s
    return {
        "sending": tx_uw * sending_s["data"],
        "listening": rx_uw * (listening_s["data"] + listening_s["timing"]),
        "acks": tx_uw * sending_s["acks"] + rx_uw * listening_s["acks"],
        "beacons": tx_uw * sending_s["beacons"] + rx_uw * listening_s["beacons"],
        "ramp_up": times.ramp_s * (tx_uw * activity.sends + rx_uw * activity.listens),
        "decoding": cpu_uw * decoding_s,
        "sleep": supply.volts * supply.sleep_ua * max(times.period_s - awake_s, 0.0),
    }

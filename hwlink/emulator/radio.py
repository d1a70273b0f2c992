"""The RADIO of the nRF51 and nRF52, for packets of a fixed length with no CRC and no whitening.

It is stricter than the chip, which ignores a task in the wrong state. Offsets, fields and the task at which
each register is latched are from nrfx's SVD files; the order of bits is from the nRF52832's specification.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwlink.boards import RADIO_BAND_MHZ, RAM_START
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.peripherals import NRF51_TRIM, Peripherals

RADIO_BASE = 0x4000_1000

_READY, _ADDRESS, _PAYLOAD, _END, _DISABLED = _EVENTS = range(0x100, 0x114, 4)
_SHORTS, _PACKETPTR, _FREQUENCY, _TXPOWER, _MODE = 0x200, 0x504, 0x508, 0x50C, 0x510
_PCNF0, _PCNF1, _BASE0, _PREFIX0 = 0x514, 0x518, 0x51C, 0x524
_TXADDRESS, _RXADDRESSES, _CRCCNF, _STATE = 0x52C, 0x530, 0x534, 0x550
_OVERRIDES = range(0x724, 0x738, 4)
_OVERRIDE_ENABLED = 1 << 31
_READY_START, _END_DISABLE = 1, 2
_BIG_ENDIAN, _WHITENING = 1 << 24, 1 << 25
_NRF_1MBIT = 0
_MICROSECONDS_A_BIT = {_NRF_1MBIT: 1.0, 1: 0.5, 3: 1.0}  # by MODE: those that all three chips have
_RAMP_MICROSECONDS, _DISABLE_MICROSECONDS = 140, 6
_POLL_MICROSECONDS = 40  # each poll of a clear event stands for this long a wait, which keeps waiting cheap
_PREAMBLE_BITS = 8

AirBits = NDArray[np.uint8]  # one bit an element, in their order on the air


class Task(IntEnum):
    TXEN = 0x000
    RXEN = 0x004
    START = 0x008
    STOP = 0x00C
    DISABLE = 0x010


class State(IntEnum):
    DISABLED = 0
    RXRU = 1
    RXIDLE = 2
    RX = 3
    RXDISABLE = 4
    TXRU = 9
    TXIDLE = 10
    TX = 11
    TXDISABLE = 12


# For each task, the states that allow it and the state that it leads to from each.
_TRANSITIONS = {
    Task.TXEN: {State.DISABLED: State.TXRU},
    Task.RXEN: {State.DISABLED: State.RXRU},
    Task.START: {State.TXIDLE: State.TX, State.RXIDLE: State.RX},
    Task.STOP: {State.TX: State.TXIDLE, State.RX: State.RXIDLE},
    Task.DISABLE: {state: State.TXDISABLE if state >= State.TXRU else State.RXDISABLE for state in State},
}


@dataclass(frozen=True)
class Carrier:
    """What TXEN or RXEN latches, and two radios must share."""

    channel: int = 0
    mode: int = 0


@dataclass(frozen=True)
class _Packet:
    """What START latches."""

    address: AirBits
    pointer: int
    buffer: bytes  # as it was then
    bit_order: Any


class RadioPeripheral:
    """`transmit` is called with each packet once it has left whole."""

    def __init__(
        self, peripherals: Peripherals, engine: Any, clock: Any, transmit: Callable[[Carrier, AirBits], None]
    ) -> None:
        self._peripherals, self._engine, self._clock, self._transmit = peripherals, engine, clock, transmit
        self._board = peripherals.board
        settings = _SHORTS, _PACKETPTR, _TXPOWER, _MODE, _PCNF0, _PCNF1, _BASE0, _PREFIX0, _CRCCNF
        self._registers = dict.fromkeys((*_EVENTS, *settings, _TXADDRESS, _RXADDRESSES), 0) | {_FREQUENCY: 2}
        self._registers |= dict.fromkeys(_OVERRIDES if self._board.is_nrf51 else (), 0)
        self.state, self._carrier = State.DISABLED, Carrier()
        self._packet: _Packet | None = None
        self._received = b""  # reaches RAM only when the radio gives the buffer back
        self._now = 0.0  # in instructions
        self._state_ends = math.inf

    def read(self, offset: int) -> int:
        self._run_until(self._clock["executed"])
        value = self.state if offset == _STATE else self._registers[self._known(offset)]
        if offset == _STATE or (offset in _EVENTS and not value):
            self._clock["executed"] += int(self._instructions_in(_POLL_MICROSECONDS))
        return int(value)

    def write(self, offset: int, value: int) -> None:
        self._run_until(self._clock["executed"])
        if offset in _TRANSITIONS:
            if value:
                self._trigger(Task(offset))
        elif offset == _SHORTS and value & ~(_READY_START | _END_DISABLE):
            raise BoardFaultError("it sets a RADIO shortcut other than READY_START and END_DISABLE")
        else:
            self._registers[self._known(offset)] = value

    def finish(self) -> None:
        """Does all that is under way, as the radio would while the processor waits for the host."""
        while self._state_ends < math.inf:
            self._run_until(self._state_ends)

    def hear(self, carrier: Carrier, bits: AirBits, noise: Callable[[int], AirBits]) -> None:
        """The radio locks on the first exact copy of its address, and takes a fixed length after it."""
        packet = self._packet
        if self.state != State.RX or packet is None or carrier != self._carrier:
            return
        self._check_crystal()
        found = bits.tobytes().find(packet.address.tobytes())
        if found < 0 or not self._registers[_RXADDRESSES]:
            return
        length = 8 * len(packet.buffer)
        body = np.concatenate([bits[found + len(packet.address) :], noise(length)])[:length]
        self._received = np.packbits(body, bitorder=packet.bit_order).tobytes()
        self._end_packet(State.RXIDLE)
        self.finish()

    def _trigger(self, task: Task) -> None:
        if self.state not in _TRANSITIONS[task]:
            raise BoardFaultError(f"it triggers the RADIO's TASKS_{task.name} in the state {self.state.name}")
        self.state, microseconds = _TRANSITIONS[task][self.state], math.inf
        if task in (Task.TXEN, Task.RXEN):
            self._carrier, microseconds = self._latched_carrier(), _RAMP_MICROSECONDS
        elif task == Task.START:
            self._release_buffer()
            self._packet = self._latched_packet()
            if self.state == State.TX:
                microseconds = len(_on_the_air(self._packet)) * _MICROSECONDS_A_BIT[self._carrier.mode]
        elif task == Task.DISABLE:
            microseconds = _DISABLE_MICROSECONDS
        self._state_ends = self._now + self._instructions_in(microseconds)

    def _run_until(self, instruction: float) -> None:
        while self._state_ends <= instruction:
            self._now, self._state_ends = self._state_ends, math.inf
            self._end_state()
        self._now = instruction

    def _end_state(self) -> None:
        if self.state in (State.TXRU, State.RXRU):
            self.state = State.TXIDLE if self.state == State.TXRU else State.RXIDLE
            self._registers[_READY] = 1
            if self._registers[_SHORTS] & _READY_START:
                self._trigger(Task.START)
        elif self.state == State.TX and self._packet:
            self._check_crystal()
            self._transmit(self._carrier, _on_the_air(self._packet))
            self._end_packet(State.TXIDLE)
        else:
            self._release_buffer()
            self.state, self._registers[_DISABLED] = State.DISABLED, 1

    def _end_packet(self, idle: State) -> None:
        self.state = idle
        self._registers |= dict.fromkeys((_ADDRESS, _PAYLOAD, _END), 1)
        if self._registers[_SHORTS] & _END_DISABLE:
            self._trigger(Task.DISABLE)

    def _release_buffer(self) -> None:
        packet, received = self._packet, self._received
        self._packet, self._received = None, b""
        if packet is None:
            return
        if self._engine.mem_read(packet.pointer, len(packet.buffer)) != packet.buffer:
            raise BoardFaultError("it changes the RADIO's buffer between TASKS_START and EVENTS_DISABLED")
        if received:
            self._engine.mem_write(packet.pointer, received)

    def _latched_carrier(self) -> Carrier:
        registers, board = self._registers, self._board
        self._check_crystal()
        carrier = Carrier(registers[_FREQUENCY], registers[_MODE])
        if carrier.channel > RADIO_BAND_MHZ:
            raise BoardFaultError(f"it sets FREQUENCY to {carrier.channel}, outside the 2.4 GHz band")
        if carrier.mode not in _MICROSECONDS_A_BIT:
            raise BoardFaultError(f"it sets the RADIO's MODE to {carrier.mode}, which the emulator lacks")
        if self.state == State.TXRU and registers[_TXPOWER] not in board.tx_powers.values():
            raise BoardFaultError(
                f"it sets TXPOWER to {registers[_TXPOWER]:#x}, which the {board.chip} lacks"
            )
        if board.is_nrf51 and carrier.mode == _NRF_1MBIT:
            *first, last = NRF51_TRIM
            if [registers[offset] for offset in _OVERRIDES] != [*first, last | _OVERRIDE_ENABLED]:
                raise BoardFaultError("it has not copied FICR's trim values to OVERRIDE0-4 and enabled them")
        return carrier

    def _latched_packet(self) -> _Packet:
        registers = self._registers
        most_bytes, static_bytes, base_bytes, _ = registers[_PCNF1].to_bytes(4, "little")
        not_modelled = {
            "a length field": registers[_PCNF0],
            "CRC": registers[_CRCCNF],
            "whitening": registers[_PCNF1] & _WHITENING,
            "logical addresses above 0": registers[_TXADDRESS] or registers[_RXADDRESSES] > 1,
        }
        for feature, is_used in not_modelled.items():
            if is_used:
                raise BoardFaultError(f"it turns on the RADIO's {feature}, which the emulator does not have")
        if not 2 <= base_bytes <= 4:
            raise BoardFaultError(f"it sets BALEN to {base_bytes}, and a base address has 2 to 4 bytes")
        pointer, length = registers[_PACKETPTR], min(static_bytes, most_bytes)
        if not RAM_START <= pointer <= RAM_START + self._board.ram_bytes - length:
            raise BoardFaultError(f"it starts the RADIO with PACKETPTR at {pointer:#010x}, outside RAM")
        base = registers[_BASE0].to_bytes(4, "little")[-base_bytes:]  # a short one loses its low bytes
        address = _bits_of(base + bytes([registers[_PREFIX0] & 0xFF]), "little")
        bit_order = "big" if registers[_PCNF1] & _BIG_ENDIAN else "little"
        return _Packet(address, pointer, bytes(self._engine.mem_read(pointer, length)), bit_order)

    def _check_crystal(self) -> None:
        if not self._peripherals.crystal_runs:
            raise BoardFaultError("it uses the RADIO while the crystal is stopped")

    def _instructions_in(self, microseconds: float) -> float:
        return microseconds * self._board.cpu_hz / 1e6

    def _known(self, offset: int) -> int:
        if offset not in self._registers:
            address = RADIO_BASE + offset
            raise BoardFaultError(f"it uses the register {address:#010x}, which the emulator does not have")
        return offset


def _on_the_air(packet: _Packet) -> AirBits:
    """The preamble alternates right into the address's first bit."""
    preamble = (np.arange(_PREAMBLE_BITS, dtype=np.uint8) + packet.address[0]) % 2
    return np.concatenate([preamble, packet.address, _bits_of(packet.buffer, packet.bit_order)])


def _bits_of(data: bytes, bit_order: Any) -> AirBits:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=bit_order)

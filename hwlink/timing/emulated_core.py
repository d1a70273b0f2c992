"""The core alone on an emulated processor, which counts the instructions of one call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import unicorn
from unicorn import arm_const

from fixedpoint.profile import Profile
from hwlink.boards import RAM_START, Board
from hwlink.emulator import hooks
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.machine import CPUS, RAM_FILL
from hwlink.toolchain.image_file import image_in_elf
from hwlink.toolchain.sizes import Program
from reference.node.interface import RELAYED_WORDS

_ARRAY_BYTES = 0x800  # holds the longest word of 16-bit samples
_STACK_BYTES = 0x1_0000
_STACK_TOP = RAM_START + _STACK_BYTES  # the stack lies lowest, so that an overflow faults
_INPUT, _OUTPUT, _FIRST_ARRAY = (_STACK_TOP + slot * _ARRAY_BYTES for slot in range(3))
_RETURN_ADDRESS = 0x1000_0000
_MOST_INSTRUCTIONS = 500_000_000

_SOURCE_WORDS = ("first", "second")
_OWN_ARRAYS = ("own_message", "own_payload")
_NARROW_MEMBERS = {"retries": "u1", "sent": "u1", "indicator": "u1", "links": "(4,)<i2"}


def input_members(stage: str, relays: int) -> tuple[str, ...]:
    """The members of a stage's input structure in twr.h, under their names in the vectors."""
    destination = ("protocol", "retries", "direct", *RELAYED_WORDS[:relays])
    return {
        "relay": ("protocol", *_SOURCE_WORDS, "first_crc", "second_crc"),
        "packet_relay": ("protocol", *_SOURCE_WORDS, "first_tag", "second_tag"),
        "receive": (*destination, "source_crc", "sent", "indicator", "relay_crc", "own_message", "links"),
        "packet_receive": (*destination, "source_tag", "own_payload", "own_tag"),
    }[stage]


class EmulatedCore:
    def __init__(self, board: Board, profile: Profile, elf: bytes) -> None:
        """`elf` is from `linked_core`."""
        self.profile, self._addresses = profile, Program(elf).function_addresses
        image = image_in_elf(elf)
        engine = self._engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        engine.ctl_set_cpu_model(CPUS[board.cpu])
        engine.ctl_set_tcg_buffer_size(16 << 20)  # the default reserves a gigabyte
        engine.mem_map(0, board.flash_bytes)  # writable, since a user's core has its variables there too
        engine.mem_write(0, image)
        engine.mem_map(_RETURN_ADDRESS, 0x1000)
        engine.mem_map(RAM_START, 2 * _STACK_BYTES)
        engine.mem_write(RAM_START, bytes([RAM_FILL]) * _STACK_BYTES)
        self._counter = hooks.install(engine, image)
        self._counter["limit"] = _MOST_INSTRUCTIONS

    def instructions(self, stage: str, values: Mapping[str, Any]) -> int:
        """Call twr_STAGE on one frame's values. A word that was not heard is None."""
        function = f"twr_{stage}"
        address = self._addresses.get(f"{function}_{self.profile.hash:08x}", self._addresses.get(function))
        if address is None:
            raise BoardFaultError(f"the core has no {function}")
        self._engine.mem_write(_INPUT, self.input_structure(stage, values))
        self._engine.reg_write(arm_const.UC_ARM_REG_R0, _INPUT)
        self._engine.reg_write(arm_const.UC_ARM_REG_R1, _OUTPUT)
        self._engine.reg_write(arm_const.UC_ARM_REG_SP, _STACK_TOP)
        self._engine.reg_write(arm_const.UC_ARM_REG_LR, _RETURN_ADDRESS | 1)
        self._counter["executed"] = 0
        try:
            self._engine.emu_start(address | 1, _RETURN_ADDRESS)
        except unicorn.UcError as error:
            raise BoardFaultError(f"{function} faulted: {error}") from None
        if self._engine.reg_read(arm_const.UC_ARM_REG_PC) != _RETURN_ADDRESS:
            raise BoardFaultError(f"{function} did not return")
        return int(self._counter["executed"])

    def input_structure(self, stage: str, values: Mapping[str, Any]) -> bytes:
        """The arrays that it points to are written to the emulated memory."""
        members = input_members(stage, self.profile.relays)
        layout = np.dtype([(name, _NARROW_MEMBERS.get(name, "<u4")) for name in members], align=True)
        structure = np.zeros(1, layout)
        sample_type = np.int8 if self.profile.adc_bits <= 8 else np.int16
        for slot, name in enumerate(members):
            if name not in (*_SOURCE_WORDS, "direct", *RELAYED_WORDS, *_OWN_ARRAYS):
                structure[name] = values[name]
            elif values[name] is not None:
                address = _FIRST_ARRAY + slot * _ARRAY_BYTES
                array = values[name].astype(np.uint8 if name in _OWN_ARRAYS else sample_type)
                self._engine.mem_write(address, array.tobytes())
                structure[name] = address
        return structure.tobytes()

    def output_structure(self, size: int) -> bytes:
        """What the last call wrote."""
        return bytes(self._engine.mem_read(_OUTPUT, size))

    @property
    def deepest_stack_bytes(self) -> int:
        """Of any call so far."""
        return len(self._engine.mem_read(RAM_START, _STACK_BYTES).lstrip(bytes([RAM_FILL])))

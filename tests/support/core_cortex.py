"""The core built for a Cortex-M0 at -Os, and what one call costs it in Unicorn."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

from fixedpoint.profile import Profile
from hwlink.toolchain.core_export import BESIDE_THE_CORE
from reference.arrays import packed_size
from reference.node.interface import ReceiveRequest, RelayRequest
from reference.node.protocols import PROTOCOLS
from tests.support.core_build import LINKER, TARGETS, ZIG, run_tool, write_core

_RAM, _RAM_BYTES, _RETURN = 0x20000000, 0x4000, 0x3F000
_INPUT, _OUTPUT, _FIRST, _SECOND, _OWN = (_RAM + 0x800 * slot for slot in range(5))
_PAINT = 0xA5
# Everything in twr.h is kept. No library is linked, so nothing that the core needs goes uncounted.
_LINKER_SCRIPT = """
SECTIONS {
    .text 0 : { KEEP(*(.text.twr_*)) *(.text*) *(.rodata*) }
    .data 0x20003000 : { *(.data*) *(.bss*) }
    /DISCARD/ : { *(.ARM.exidx*) }
}
"""


@dataclass(frozen=True)
class Cost:
    instructions: int
    ram: int  # stack and static data, with the input and output structures and the own message
    outputs: tuple  # the fields of the output structure


class CortexM0:
    def __init__(self, profile: Profile, folder: Path) -> None:
        self.profile = profile
        sources = [source for source in write_core(folder, profile) if source.name not in BESIDE_THE_CORE]
        (folder / "core.ld").write_text(_LINKER_SCRIPT)
        options = [
            "-Os",
            "-g",
            "-fno-unwind-tables",
            "-ffreestanding",
            "-ffunction-sections",
            "-fdata-sections",
        ]
        objects = [source.with_suffix(".o") for source in sources]
        for source, output in zip(sources, objects, strict=True):
            run_tool([*ZIG, *TARGETS["cortex-m0"], *options, "-c", source, "-o", output], folder)
        run_tool(
            [*LINKER, "--gc-sections", "-T", "core.ld", "-e", "0", *objects, "-o", "core.elf"],
            folder,
        )
        with (folder / "core.elf").open("rb") as file:
            elf = ELFFile(file)
            self.image = elf.get_section_by_name(".text").data()
            data = elf.get_section_by_name(".data")
            self.static_ram = data["sh_size"] if data else 0
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
        self.functions = {s.name.removesuffix(f"_{profile.hash:08x}"): s["st_value"] for s in symbols}
        self.table_bytes = sum(s["st_size"] for s in symbols if s["st_info"]["type"] == "STT_OBJECT")

        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        self.cpu.mem_map(0, 0x40000, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self.cpu.mem_write(0, self.image)
        self.cpu.mem_map(_RAM, _RAM_BYTES)
        self.cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._count_block)
        self._block_lengths: dict[tuple[int, int], int] = {}
        self._instructions = 0

    def relay(self, request: RelayRequest) -> Cost:
        """For a batch of one frame, as is `receive`. Both words count as heard."""
        size, packets = packed_size(self.profile.code.n), self.profile.packets
        keys = (request.first_tag, request.second_tag) if packets else (request.first_crc, request.second_crc)
        packed = struct.pack("<5I", PROTOCOLS[request.protocol].number, _FIRST, _SECOND, *np.ravel(keys))
        layout = f"<{size}s2B" if packets else f"<{size}s{-size % 4}x2BxxI"
        function = "twr_packet_relay" if packets else "twr_relay"
        ram, outputs = self._call(function, packed, request.first, request.second, layout)
        return Cost(self._instructions, ram, outputs)

    def receive(self, request: ReceiveRequest) -> Cost:
        numbers = [PROTOCOLS[request.protocol].number, request.retries, _FIRST, _SECOND]
        if self.profile.packets:
            function, own = "twr_packet_receive", request.own_payload.tobytes()
            packed = struct.pack("<7I", *numbers, *request.source_tag, _OWN, *request.own_tag)
        else:
            function, own, header = "twr_receive", request.own_message.tobytes(), request.header
            numbers += [*request.source_crc, int(header.sent[0]), int(header.indicator[0]), *header.crc]
            packed = struct.pack("<5I2Bxx2I4h", *numbers, _OWN, *request.links[0])
        self.cpu.mem_write(_OWN, own)
        layout = f"<{len(own)}s{-len(own) % 4}x2IBxxx"
        ram, outputs = self._call(function, packed, request.direct, request.relayed, layout)
        return Cost(self._instructions, ram + len(own), outputs)

    def _call(
        self, function: str, request: bytes, first: np.ndarray, second: np.ndarray, layout: str
    ) -> tuple[int, tuple]:
        sample_type = np.int8 if self.profile.adc_bits <= 8 else np.int16
        stack_bytes, top = 0x1000, _RAM + _RAM_BYTES
        self.cpu.mem_write(top - stack_bytes, bytes([_PAINT]) * stack_bytes)
        self.cpu.mem_write(_INPUT, request)
        self.cpu.mem_write(_FIRST, np.asarray(first).astype(sample_type).tobytes())
        self.cpu.mem_write(_SECOND, np.asarray(second).astype(sample_type).tobytes())
        for register, value in (("R0", _INPUT), ("R1", _OUTPUT), ("SP", top), ("LR", _RETURN | 1)):
            self.cpu.reg_write(getattr(arm_const, f"UC_ARM_REG_{register}"), value)
        self._instructions = 0
        self.cpu.emu_start(self.functions[function], _RETURN)
        stack = len(self.cpu.mem_read(top - stack_bytes, stack_bytes).lstrip(bytes([_PAINT])))
        reply = self.cpu.mem_read(_OUTPUT, struct.calcsize(layout))
        return stack + self.static_ram + len(request) + len(reply), struct.unpack(layout, reply)

    def _count_block(self, _cpu: object, address: int, size: int, _data: object) -> None:
        if (length := self._block_lengths.get((address, size))) is None:
            length, offset = 0, address
            while offset < address + size:
                offset += 4 if self.image[offset + 1] >= 0xE8 else 2  # the 32-bit Thumb encodings
                length += 1
            self._block_lengths[address, size] = length
        self._instructions += length

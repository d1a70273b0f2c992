"""The core's flash, RAM and instructions on a Cortex-M0 at -Os, measured in Unicorn.

    python benchmarks/core_budget.py [--steps N]

The worst case of each path is searched for: the search starts from the vector set and from frames built
to be slow, and keeps every change to the input that costs no fewer instructions.
"""

import argparse
import struct
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import unicorn
from core_build import LINKER, TARGETS, ZIG, profile_named, run_tool, write_core
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

from fixedpoint.profile import Profile
from reference.arrays import pack, unpack
from twrelay.vectors.cases import Values
from twrelay.vectors.generate import generate
from twrelay.vectors.model import Model, values_of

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
    outputs: Values


class CortexM0:
    def __init__(self, profile: Profile, folder: Path) -> None:
        self.profile = profile
        sources = write_core(folder, profile)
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
            [*LINKER, "--gc-sections", "-T", "core.ld", "-e", "twr_receive", *objects, "-o", "core.elf"],
            folder,
        )
        with (folder / "core.elf").open("rb") as file:
            elf = ELFFile(file)
            self.image = elf.get_section_by_name(".text").data()
            data = elf.get_section_by_name(".data")
            self.static_ram = data["sh_size"] if data else 0
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
        self.functions = {s.name: s["st_value"] for s in symbols if s["st_info"]["type"] == "STT_FUNC"}
        self.table_bytes = sum(s["st_size"] for s in symbols if s["st_info"]["type"] == "STT_OBJECT")

        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        self.cpu.mem_map(0, 0x40000, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self.cpu.mem_write(0, self.image)
        self.cpu.mem_map(_RAM, _RAM_BYTES)
        self.cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._count_block)
        self._block_lengths: dict[tuple[int, int], int] = {}
        self._instructions = 0

    def relay(self, inputs: Values) -> Cost:
        request = struct.pack(
            "<5I", *inputs["protocol"], _FIRST, _SECOND, *inputs["first_crc"], *inputs["second_crc"]
        )
        size = (self.profile.code.n + 7) // 8
        layout = f"<{size}s{-size % 4}x2BxxI"
        ram, (codeword, *header) = self._call("twr_relay", request, inputs["first"], inputs["second"], layout)
        outputs = dict(zip(("sent", "indicator", "relay_crc"), header, strict=True))
        return Cost(self._instructions, ram, values_of(outputs | {"codeword": list(codeword)}))

    def receive(self, inputs: Values) -> Cost:
        numbers = [*inputs["protocol"], *inputs["retries"], _FIRST, _SECOND, *inputs["source_crc"]]
        numbers += [*inputs["sent"], *inputs["indicator"], *inputs["relay_crc"], _OWN, *inputs["links"]]
        self.cpu.mem_write(_OWN, bytes(inputs["own_message"]))
        size = len(inputs["own_message"])
        request, layout = struct.pack("<5I2Bxx2I4h", *numbers), f"<{size}s{-size % 4}x2IBxxx"
        ram, (message, *rest) = self._call(
            "twr_receive", request, inputs["direct"], inputs["relayed"], layout
        )
        outputs = dict(zip(("status", "case", "decodes"), rest, strict=True))
        return Cost(self._instructions, ram + size, values_of(outputs | {"message": list(message)}))

    def _call(
        self, function: str, request: bytes, first: tuple[int, ...], second: tuple[int, ...], layout: str
    ) -> tuple[int, tuple]:
        sample_type = np.int8 if self.profile.adc_bits <= 8 else np.int16
        stack_bytes, top = 0x1000, _RAM + _RAM_BYTES
        self.cpu.mem_write(top - stack_bytes, bytes([_PAINT]) * stack_bytes)
        self.cpu.mem_write(_INPUT, request)
        self.cpu.mem_write(_FIRST, np.array(first, sample_type).tobytes())
        self.cpu.mem_write(_SECOND, np.array(second, sample_type).tobytes())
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


def path_of(stage: str, inputs: Values, outputs: Values) -> str:
    if stage == "relay":
        return "relay"
    if outputs["status"] == (1,):
        return "direct word decodes"
    if outputs["case"] == (0,):
        return "no combining"
    return "with retries" if outputs["decodes"][0] > 3 else f"Case {'I' * outputs['case'][0]}"


def _changed(model: Model, stage: str, inputs: Values, random: np.random.Generator) -> Values:
    """A neighbour: other sizes for some samples, other signs for a few, other SNRs or another message."""
    profile, code = model.profile, model.profile.code
    name = random.choice(("first", "second") if stage == "relay" else ("direct", "relayed"))
    samples, move = np.array(inputs[name]), random.integers(5)
    if move == 0:
        largest = random.choice([1, 8, profile.adc_max])
        sizes = np.minimum(random.integers(0, 2 * largest, code.n), largest)
        chosen = random.random(code.n) < random.choice([0.02, 0.2, 1])
        samples = np.where(chosen, np.where(samples < 0, ~sizes, sizes), samples)
    elif move == 1 and stage == "receive":
        return {**inputs, **values_of({"links": random.integers(-2, profile.lut_entries + 2, 4)})}
    elif move == 2:
        # Moving the errors of a word that decodes keeps it decodable.
        codeword = code.decode(samples < 0).codeword
        codeword[random.choice(code.n, code.t, replace=False)] ^= 1
        samples = np.where((samples < 0) == codeword, samples, ~samples)
    elif move == 3 and stage == "receive":
        # Adding a codeword changes the bits that are combined, and nothing in the decoder.
        message = pack(random.random((1, code.k)) < random.choice([0.01, 0.5]))
        added = unpack(model.node.codec.encode(message), code.n)[0]
        samples = np.where(added, ~samples, samples)
    else:
        samples[random.integers(code.n, size=random.integers(1, 4))] ^= -1
    return {**inputs, **values_of({name: samples})}


def _starts(profile: Profile) -> Iterator[tuple[str, Values]]:
    """Each case of the set, and the same with every sample turned round or made small."""
    for case in generate(profile).cases:
        if case.stage == "relay":
            yield case.stage, case.inputs
        elif case.stage == "receive":
            yield case.stage, case.inputs
            for level in (0, -1, -profile.adc_max):
                uniform = np.where(np.arange(profile.code.n) % 50 == 9, ~level, level)
                yield case.stage, {**case.inputs, **values_of({"direct": uniform})}


def worst_costs(cpu: CortexM0, steps: int) -> tuple[dict[str, int], int]:
    """The most instructions found for each path, and the most RAM of any run."""
    model, random = Model(cpu.profile), np.random.default_rng(0)
    worst: dict[str, tuple[int, str, Values]] = {}
    most_ram = 0

    def run(stage: str, inputs: Values) -> None:
        nonlocal most_ram
        cost = cpu.relay(inputs) if stage == "relay" else cpu.receive(inputs)
        if not cost.outputs.items() <= model.answer(stage, inputs).items():
            raise AssertionError(f"the Cortex-M0 build differs from the model on {inputs}")
        most_ram, path = max(most_ram, cost.ram), path_of(stage, inputs, cost.outputs)
        if path not in worst or cost.instructions >= worst[path][0]:
            worst[path] = cost.instructions, stage, inputs

    for stage, inputs in _starts(cpu.profile):
        run(stage, inputs)
    for _ in range(steps):
        for _, stage, inputs in list(worst.values()):
            run(stage, _changed(model, stage, inputs, random))
    return {path: instructions for path, (instructions, *_) in worst.items()}, most_ram


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=3000, help="of the search, for each path")
    with tempfile.TemporaryDirectory() as folder:
        cpu = CortexM0(profile_named("default"), Path(folder))
    instructions, ram = worst_costs(cpu, parser.parse_args().steps)
    print(f"flash: {len(cpu.image)} bytes, {cpu.table_bytes} of them tables")
    print(f"RAM: {ram} bytes with the stack, {cpu.static_ram} of them static")
    for path, count in sorted(instructions.items(), key=lambda item: item[1]):
        print(f"{path}: {count} instructions")


if __name__ == "__main__":
    main()

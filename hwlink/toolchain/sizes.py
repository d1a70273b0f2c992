"""The flash, RAM and stack that a Thumb program needs, read from its ELF file."""

import io
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from elftools.common.construct_utils import ULEB128
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

# For assembly and the compiler's run-time library, whose frames the compiler does not report.
_UNREPORTED_FRAME_BYTES = 64


class Program:
    def __init__(self, elf: bytes) -> None:
        self._file = ELFFile(io.BytesIO(elf))
        self._sections = [
            section
            for section in self._file.iter_sections()
            if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and section.name != ".stack"
        ]
        symbols = list(self._file.get_section_by_name(".symtab").iter_symbols())
        functions = [symbol for symbol in symbols if symbol["st_info"]["type"] == "STT_FUNC"]
        self._functions = {symbol["st_value"] & ~1: symbol for symbol in functions if symbol["st_size"]}
        # The linker marks where data inside a function begins ($d), and where its code goes on ($t).
        marks = [symbol for symbol in symbols if symbol.name[:2] in ("$d", "$t")]
        self._marks = sorted(
            (symbol["st_value"], symbol.name[:2] == "$t")
            for symbol in marks
            if self._file.get_section(symbol["st_shndx"])["sh_flags"] & SH_FLAGS.SHF_EXECINSTR
        )
        self._frames = dict(self._reported_frames())
        self._depths: dict[int, int] = {}

    @property
    def function_addresses(self) -> dict[str, int]:
        return {symbol.name: address for address, symbol in self._functions.items()}

    @property
    def flash_bytes(self) -> int:
        return sum(each["sh_size"] for each in self._sections if each["sh_type"] != "SHT_NOBITS")

    @property
    def variable_bytes(self) -> int:
        return sum(each["sh_size"] for each in self._sections if each["sh_flags"] & SH_FLAGS.SHF_WRITE)

    @property
    def stack_bytes(self) -> int:
        """The deepest chain of calls from any function. It follows no pointer, and no recursion."""
        return max(map(self._depth, self._functions))

    def _depth(self, function: int) -> int:
        if function not in self._depths:
            own = self._depths[function] = self._frames.get(function, _UNREPORTED_FRAME_BYTES)
            callees = set(self._branch_targets(function)) & self._functions.keys() - {function}
            self._depths[function] = own + max(map(self._depth, callees), default=0)
        return self._depths[function]

    def _reported_frames(self) -> Iterator[tuple[int, int]]:
        for section in self._file.iter_sections():
            if section.name == ".stack_sizes":
                entries = io.BytesIO(section.data())
                while address := entries.read(4):
                    yield int.from_bytes(address, "little") & ~1, ULEB128("").parse_stream(entries)

    def _branch_targets(self, function: int) -> Iterator[int]:
        """Of BL, B.W and B. The last two are tail calls where they leave the function."""
        symbol: Any = self._functions[function]
        section = self._file.get_section(symbol["st_shndx"])
        code, at = section.data(), function

        def halfword(address: int) -> int:
            return int.from_bytes(code[address - section["sh_addr"] :][:2], "little")

        while at < function + symbol["st_size"]:
            first = halfword(at)
            is_code = self._marks[bisect_right(self._marks, (at, True)) - 1][1]
            is_wide = is_code and first >= 0xE800
            if is_code and first >> 11 == 0b11100:
                yield at + 4 + _signed(first << 1, 12)
            elif is_wide and first >> 11 == 0b11110 and (second := halfword(at + 2)) & 0x9000 == 0x9000:
                sign = first >> 10 & 1
                high = sign << 2 | (1 ^ sign ^ second >> 13 & 1) << 1 | (1 ^ sign ^ second >> 11 & 1)
                yield at + 4 + _signed(high << 22 | (first & 0x3FF) << 12 | (second & 0x7FF) << 1, 25)
            at += 4 if is_wide else 2


def _signed(value: int, bits: int) -> int:
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half

"""The exported node behind a bit-by-bit correlator (see sync_air.c), and the size of the sync functions."""

import math
from pathlib import Path

from elftools.elf.elffile import ELFFile

from hwlink.toolchain.core_export import packaged_files
from hwlink.toolchain.sync_export import SYNC_HEADER, SyncSettings, sync_header
from tests.support.core_build import STRICT, TARGETS, ZIG, profile_named, run_tool, write_core, write_files
from twrelay.settings.radio_settings import SYNC_KEYS

_PROGRAM = Path(__file__).with_name("sync_air.c")


def built_core(folder: Path) -> Path:
    """The node of `--framing packet --adc-bits 1 --erasures 16`, as a library in this folder."""
    run_tool(["gcc", "-O2", "-c", *write_core(folder, profile_named("bits"))], folder)
    run_tool(["ar", "rc", "libtwr.a", *folder.glob("*.o")], folder)
    return folder


def bler_on_the_air(core: Path, settings: SyncSettings, esn0_db: float, exchanges: int) -> float:
    """Of `hybrid` with one relay, on equal links with non-coherent FSK."""
    write_files(core, {SYNC_HEADER: sync_header(settings)})
    preamble = f"-DPREAMBLE_BYTES={settings.radio.preamble_bytes if settings.radio else 2}"
    run_tool(["gcc", *STRICT, "-O3", "-I.", preamble, _PROGRAM, "libtwr.a", "-lm", "-o", "sync_air"], core)
    bit_error_rate = math.exp(-(10 ** (esn0_db / 10)) / 2) / 2
    lost, wrong = map(int, run_tool(["./sync_air", str(exchanges), str(bit_error_rate)], core).split())
    return (lost + wrong) / exchanges


def model_settings(settings: SyncSettings) -> dict[str, object]:
    """The same node and link, for `simulate`."""
    node = {"framing": "packet", "adc_bits": 1, "erasures": 16, "protocol": "hybrid", "modulation": "fsk"}
    return node | {key: getattr(settings, key) for key in SYNC_KEYS}


def cortex_m0_bytes(folder: Path) -> int:
    """The flash of both functions at -Os. They may need no library routine and no variable."""
    write_files(folder, packaged_files("core"))
    run_tool([*ZIG, *TARGETS["cortex-m0"], "-Os", "-fno-unwind-tables", "-c", "twr_sync.c"], folder)
    with (folder / "twr_sync.o").open("rb") as file:
        elf = ELFFile(file)
        symbols = elf.get_section_by_name(".symtab").iter_symbols()
        assert not [symbol.name for symbol in symbols if symbol.name and symbol["st_shndx"] == "SHN_UNDEF"]
        assert not list(elf.iter_sections("SHT_NOBITS"))
        loaded = (".text", ".rodata", ".data")
        return sum(section["sh_size"] for section in elf.iter_sections() if section.name.startswith(loaded))

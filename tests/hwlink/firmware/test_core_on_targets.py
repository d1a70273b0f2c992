"""The C core on small processors: it compiles clean, and is right with a 16-bit int."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from fixedpoint.stage_table import STAGE_NAMES
from fixedpoint.vectors.generate import generate
from fixedpoint.vectors.verdict import check_answers
from tests.support.core_build import (
    LINKER,
    STRICT,
    TARGETS,
    ZIG,
    profile_named,
    run_tool,
    write_core,
    write_files,
)
from twrelay.settings.scenario import Scenario, profile_of
from twrelay.vectors.formats.c_format import c_files
from twrelay.vectors.results import read_results

BARE = ("-Os", "-ffreestanding", "-c")


def compile_for(target, folder, sources, *options):
    """As one unit, since starting the compiler takes longer than the work."""
    (folder / "unit.c").write_text("".join(f'#include "{source.name}"\n' for source in sources))
    assert (
        run_tool([*ZIG, *TARGETS[target], *STRICT, *BARE, *options, "unit.c", "-o", "unit.o"], folder) == ""
    )
    return folder / "unit.o"


@pytest.mark.parametrize("name", ["default", "shortened", "bluetooth", "packet", "bits-three", "relays"])
@pytest.mark.parametrize("target", TARGETS)
def test_core_compiles_clean_with_no_division_float_heap_or_globals(tmp_path, target, name):
    with compile_for(target, tmp_path, write_core(tmp_path, profile_named(name))).open("rb") as file:
        elf = ELFFile(file)
        writable = [
            section.name for section in elf.iter_sections() if section["sh_flags"] & 1 and section["sh_size"]
        ]
        symbols = elf.get_section_by_name(".symtab").iter_symbols()
        needed = {symbol.name for symbol in symbols if symbol["st_shndx"] == "SHN_UNDEF" and symbol.name}
    # A processor with no wide multiplier or shifter calls its compiler's routine for that, and no other.
    allowed = ("mpy", "mul", "slll", "srll", "sral", "unwind", "__do_copy_data")
    assert writable == []
    assert [symbol for symbol in needed if not any(word in symbol for word in allowed)] == []


SEARCHES = ({}, {"chase": 2}, {"erasures": 4})
EVERY_KIND_OF_NODE = [
    *SEARCHES[:2],
    *(
        {"framing": "packet", "adc_bits": adc_bits, "relays": relays, **search}
        for adc_bits, relays, search in product((1, 8), (1, 2), SEARCHES)
        if adc_bits > 1 or "chase" not in search
    ),
]


@pytest.mark.parametrize("settings", EVERY_KIND_OF_NODE, ids=str)
def test_every_kind_of_node_compiles_without_a_warning(tmp_path, needs, settings):
    """Each kind takes other #if branches, which can leave a function without a caller."""
    needs("gcc")
    sources = write_core(tmp_path, profile_of(Scenario(**settings)))
    for trace in ("-UTWR_TRACE", "-DTWR_TRACE"):
        assert run_tool(["gcc", *STRICT, trace, "-c", *sources], tmp_path) == ""


@pytest.mark.parametrize(
    ("name", "parts", "tried"),
    [
        ("default", 4, 1),
        ("bits-three", 9, 1),
        *(
            pytest.param(name, parts, parts, marks=pytest.mark.slow)
            for name, parts in [("default", 4), ("bits-three", 4), ("shortened", 14), ("no-shift", 2)]
        ),
    ],
)
def test_core_passes_its_set_where_int_has_16_bits(tmp_path, needs, name, parts, tried):
    """The set goes through an MSP430 in parts, because the whole is larger than its address space."""
    needs("mspdebug")
    whole = generate(profile_named(name), random_cases=4)
    compile_for("msp430", tmp_path, write_core(tmp_path, whole.profile)).rename(tmp_path / "core.o")
    start = Path(__file__).with_name("msp430_start.c")
    (tmp_path / "memory.ld").write_text(
        "SECTIONS { .bss 0x200 : { *(.bss*) } .text 0x1000 : { *(.text*) *(.rodata*) } "
        "/DISCARD/ : { *(.eh_frame) } }"
    )
    # The runner's trials are slow in a simulator, so only a few cases get them.
    runs = [(whole.cases[part::parts], ["-DTWR_SKIP_TRIALS"]) for part in range(tried)]
    for part, (cases, options) in enumerate([*runs, (tuple(cases[-1] for _, cases in whole.by_stage()), [])]):
        vector_set = replace(whole, cases=cases)
        files = {Path(path).name: text for path, text in c_files(vector_set).items() if "main" not in path}
        compile_for("msp430", tmp_path, write_files(tmp_path, files), *options)
        if part == 0:
            unoptimised = ("-O0", "-fno-sanitize=undefined")  # or its loops become calls to themselves
            run_tool([*ZIG, *TARGETS["msp430"], *BARE, *unoptimised, "-I.", start, "-o", "start.o"], tmp_path)
        objects = ("core.o", "unit.o", "start.o")
        run_tool([*LINKER, "-T", "memory.ld", "-e", "start", *objects, "-o", "run.elf"], tmp_path)
        session = (
            "prog run.elf",
            "simio add console out",
            "set sp 0x1000",
            "set pc start",
            "setbreak done",
            "run",
        )
        (tmp_path / "log.txt").write_text(run_tool(["mspdebug", "-n", "sim", *session], tmp_path))
        checked = check_answers(vector_set, read_results(tmp_path / "log.txt", vector_set, STAGE_NAMES))
        assert (checked.cases, checked.failures) == (len(vector_set.cases), ())

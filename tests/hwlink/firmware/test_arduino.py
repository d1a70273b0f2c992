"""The exported Arduino library, unchanged: built with Debian's AVR core, and run on simavr as an Uno."""

import subprocess
from functools import cache

import pytest
from arduino_bench import (
    TOOLS,
    BuildError,
    allowed_bytes,
    built_simulator,
    built_sketch,
    first_report,
    on_simavr,
)
from board_bench import LARGE, NEWEST, flags_of, write_sources

from hwlink.toolchain.arduino import arduino_files
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.prefix import with_prefix
from twrelay import export_firmware
from twrelay.settings.scenario import Scenario, profile_of

UNO_FLASH_BYTES, UNO_RAM_BYTES = 32256, 2048  # the bootloader has the rest of the flash
PROFILES = {"default": {}, "newest": NEWEST}
BAUD = 1000000  # the hardest for Serial's 64-byte buffer, and the quickest to simulate
PROTOCOLS = {"default": "1bsf", "newest": "hybrid"}

each_profile = pytest.mark.parametrize("name", PROFILES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, needs):
    needs(*TOOLS)
    return tmp_path_factory.mktemp("arduino")


@pytest.fixture(scope="module")
def simulator(folder):
    return built_simulator(folder)


@cache
def library_in(folder, name):
    export_firmware(out=str(folder / name / "twrelay"), arduino=True, baud=BAUD, **PROFILES[name])
    return folder / name / "twrelay"


def assert_fits_an_uno(built, stack_bytes, library):
    assert built.warnings == []
    assert built.flash_bytes <= UNO_FLASH_BYTES
    assert 200 < stack_bytes <= allowed_bytes(library)
    assert built.variable_bytes + allowed_bytes(library) <= UNO_RAM_BYTES
    symbols = [
        line.split() for line in subprocess.check_output(["avr-nm", built.elf], text=True).splitlines()
    ]
    tables = {
        symbol[-1]: symbol[-2] for symbol in symbols if "_table_" in symbol[-1] or "twr_exp" in symbol[-1]
    }
    assert len(tables) >= 6 and set(tables.values()) <= {"t", "T"}, "a table lies in RAM"


@each_profile
def test_the_server_passes_hil_and_the_vectors(cli, folder, simulator, name):
    library, flags = library_in(folder, name), flags_of(PROFILES[name])
    built, vectors = built_sketch(library, "hil_server", folder / "build"), folder / name / "vectors"
    assert cli("vectors", "export", *flags, "--random", 0, "--out", vectors).status == 0
    run = ("--protocol", PROTOCOLS[name], "--ebn0", 3.5, "--frames", 16, "--json")
    with on_simavr(simulator, built.elf) as uno:
        port = ("--port", uno.device, "--baud", BAUD)
        hil = cli("hil", *port, *flags, *run)
        checked = cli("vectors", "check", vectors, *port, "--stages", "adc,decode", "--json")
    assert (hil.status, hil.json["mismatches"], hil.json["board"]["name"]) == (0, 0, "arduino")
    assert (checked.status, checked.json["failed"]) == (0, 0) and checked.json["cases"] > 20
    assert_fits_an_uno(built, uno.stack_bytes, library)


@each_profile
def test_the_node_delivers_its_packets(folder, simulator, name):
    library = library_in(folder, name)
    built = built_sketch(library, "packet_node", folder / "build")
    with on_simavr(simulator, built.elf) as uno:
        counts = first_report(uno.device)
    assert counts["direct"] + counts["relayed"] + counts["combined"] == counts["packets"] == 20
    assert counts["relayed"] > 0 == counts["wrong"]
    assert_fits_an_uno(built, uno.stack_bytes, library)


@pytest.mark.parametrize(("sketch", "board"), [("hil_server", "mega"), ("packet_node", "uno")])
def test_a_code_that_is_too_long_for_the_ram_is_refused_with_the_cause(folder, tmp_path, sketch, board):
    """The server's variables alone would fit the Mega, and the stack would then run into them."""
    library = write_library(tmp_path / "twrelay", **LARGE)
    with pytest.raises(BuildError, match="too little RAM for this code and its stack"):
        built_sketch(library, sketch, tmp_path / "build", board)


@pytest.mark.parametrize("settings", [{}, NEWEST | LARGE])
def test_the_sketches_and_each_header_suit_another_processor_and_a_prefix(needs, tmp_path, settings):
    needs("g++")
    library = write_library(tmp_path, "ban", **settings)
    (tmp_path / "Arduino.h").write_text(OTHER_BOARD)
    strict = ["g++", "-std=c++11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-Isrc", "-xc++"]
    subprocess.run([*strict, "-includeArduino.h", *library.glob("examples/*/*.ino")], cwd=library, check=True)
    subprocess.run([*strict, *library.glob("src/*.h")], cwd=library, check=True)

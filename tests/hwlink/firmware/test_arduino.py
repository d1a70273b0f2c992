"""The exported Arduino library, unchanged: built with Debian's AVR core, and run on simavr as an Uno."""

import subprocess
from functools import cache

import pytest

from tests.support.arduino_bench import (
    BITS,
    HOST_ARDUINO,
    TOOLS,
    BuildError,
    allowed_bytes,
    built_simulator,
    built_sketch,
    first_report,
    on_simavr,
    write_library,
)
from tests.support.board_bench import LARGE, NEWEST, flags_of
from twrelay import export_firmware

UNO_FLASH_BYTES, UNO_RAM_BYTES = 32256, 2048  # the bootloader has the rest of the flash
PROFILES = {
    "default": {},
    "newest": NEWEST,
    "bits": BITS | {"code": "bch:63,51", "erasures": 12, "relays": 2},
    "two-relays": BITS | {"relays": 2},
}
BAUD = 1000000  # the hardest for Serial's 64-byte buffer, and the quickest to simulate
PROTOCOLS = {"default": "1bsf", "newest": "hybrid", "bits": "hybrid"}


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
    fewest_tables = 5 if "TWR_BITS_ONLY 1" in (library / "src" / "twr_config.h").read_text() else 6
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
    assert len(tables) >= fewest_tables and set(tables.values()) <= {"t", "T"}, "a table lies in RAM"


@pytest.mark.parametrize("name", PROTOCOLS)
def test_the_server_passes_hil_and_the_vectors(cli, folder, simulator, name):
    library, flags = library_in(folder, name), flags_of(PROFILES[name])
    built, vectors = built_sketch(library, "hil_server", folder / "build"), folder / name / "vectors"
    assert cli("vectors", "export", *flags, "--random", 0, "--out", vectors).status == 0
    stages = "decode" if name == "bits" else "adc,decode"
    run = ("--protocol", PROTOCOLS[name], "--ebn0", 3.5, "--frames", 16, "--json", "--no-vectors")
    with on_simavr(simulator, built.elf) as uno:
        port = ("--port", uno.device, "--baud", BAUD)
        hil = cli("hil", *port, *flags, *run)
        checked = cli("vectors", "check", vectors, *port, "--stages", stages, "--json")
    assert (hil.status, hil.json["mismatches"], hil.json["board"]["name"]) == (0, 0, "arduino")
    assert (checked.status, checked.json["failed"]) == (0, 0) and checked.json["cases"] > 20
    assert_fits_an_uno(built, uno.stack_bytes, library)


@pytest.mark.parametrize("name", ["default", "newest", "two-relays"])
def test_the_node_delivers_its_packets(folder, simulator, name):
    library = library_in(folder, name)
    built = built_sketch(library, "packet_node", folder / "build")
    with on_simavr(simulator, built.elf) as uno:
        counts = first_report(uno.device, until="relayed")
    assert counts["direct"] + counts["relayed"] + counts["combined"] == counts["packets"]
    assert counts["relayed"] > 0 == counts["wrong"]
    assert_fits_an_uno(built, uno.stack_bytes, library)


def test_the_erasure_search_of_the_default_code_fits_an_uno(folder, simulator, tmp_path):
    library = write_library(tmp_path / "twrelay", **BITS)
    built = built_sketch(library, "packet_node", folder / "build")
    with on_simavr(simulator, built.elf) as uno:
        counts = first_report(uno.device)
    assert counts["combined"] > 0 == counts["wrong"]
    assert uno.stack_bytes > 1000, "no word was searched"
    assert_fits_an_uno(built, uno.stack_bytes, library)


@pytest.mark.parametrize(
    ("sketch", "board", "settings", "advice"),
    [
        ("hil_server", "mega", LARGE, "--adc-bits 8"),
        ("packet_node", "uno", LARGE, "--adc-bits 8"),
        ("hil_server", "uno", BITS | {"adc_bits": 8}, "--erasures 0"),
        ("packet_node", "uno", NEWEST | {"code": "bch:255,239", "relays": 4}, "fewer --relays"),
    ],
)
def test_a_node_that_is_too_large_for_the_ram_is_refused_with_the_cause(
    folder, tmp_path, sketch, board, settings, advice
):
    """Its variables alone would fit, and the stack would then run into them."""
    library = write_library(tmp_path / "twrelay", **settings)
    with pytest.raises(
        BuildError, match=f"too little RAM for this code and its stack.* or {advice}"
    ) as refusal:
        built_sketch(library, sketch, folder / "build" if board == "uno" else tmp_path / "build", board)
    assert str(refusal.value).count("error:") == 1


@pytest.mark.parametrize("settings", [{}, NEWEST | LARGE | {"relays": 2}, BITS | {"relays": 4}])
def test_the_sketches_and_each_header_suit_another_processor_and_a_prefix(needs, tmp_path, settings):
    needs("g++")
    library = write_library(tmp_path, "ban", **settings)
    strict = ["g++", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-Isrc", "-xc++"]
    on_host = ["-std=c++17", f"-I{HOST_ARDUINO}", "-includeArduino.h"]
    subprocess.run([*strict, *on_host, *library.glob("examples/*/*.ino")], cwd=library, check=True)
    headers = set(library.glob("src/*.h")) - set(library.glob("src/ban_schedule_*.h"))  # parts of a C file
    subprocess.run([*strict, "-std=c++11", *headers], cwd=library, check=True)


def test_every_sketch_includes_tinyusb_on_a_core_that_needs_it(needs, tmp_path):
    needs("g++")
    library = write_library(tmp_path, **BITS)
    sketches = list(library.glob("examples/*/*.ino"))
    list_headers = ["g++", "-M", "-MG", "-Isrc", f"-I{HOST_ARDUINO}", "-xc++", *sketches]
    for macros, count in (([], 0), (["-DUSE_TINYUSB"], 4)):
        headers = subprocess.check_output([*list_headers, *macros], cwd=library, text=True)
        assert headers.count("Adafruit_TinyUSB.h") == count

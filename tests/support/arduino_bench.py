"""Sketches built with Debian's Arduino AVR core, and run on simavr."""

import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import serial

from hwlink.toolchain.arduino import arduino_files
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.prefix import with_prefix
from hwlink.toolchain.sync_export import SYNC_HEADER, sync_header
from tests.support.board_bench import profile_for, write_sources

HOST_ARDUINO = Path(__file__).with_name("host_arduino")
BITS = {"framing": "packet", "adc_bits": 1, "erasures": 16}
TOOLS = ("arduino-builder", "avr-gcc", "simavr", "gcc")
BOARDS = {
    "uno": ("arduino:avr:uno", "atmega328p"),
    "mega": ("arduino:avr:mega:cpu=atmega2560", "atmega2560"),
}


class BuildError(Exception):
    """With all that the builder printed."""


def write_library(library, prefix="twr", sync=None, **settings):
    """As the export writes it, less the vectors, which take long for a long code."""
    profile = profile_for(**settings)
    files = {f"src/{name}": text for name, text in core_files(profile).items()}
    files[f"src/{SYNC_HEADER}"] = sync_header(sync)
    write_sources(library, with_prefix(files | arduino_files(profile, 115200, prefix, sync), prefix))
    return library


def built_sketch(library, sketch, build, board="uno"):
    """The ELF file with its sizes, and the compiler's warnings about the library. `build` can be reused."""
    build.mkdir(exist_ok=True)
    command = ["arduino-builder", "-compile", "-fqbn", BOARDS[board][0], "-warnings", "all"]
    command += ["-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"]
    command += ["-tools", "/usr/bin", "-libraries", library.parent, "-build-path", build]
    command += ["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=9"]  # Debian's core needs it
    finished = subprocess.run(
        [*command, library / "examples" / sketch / f"{sketch}.ino"], capture_output=True, text=True
    )
    if finished.returncode:
        raise BuildError(finished.stdout + finished.stderr)
    elf = build / f"{sketch}.ino.elf"
    text, data, bss = map(int, subprocess.check_output(["avr-size", elf]).splitlines()[1].split()[:3])
    warnings = [line for line in finished.stderr.splitlines() if "warning" in line and str(library) in line]
    return SimpleNamespace(elf=elf, flash_bytes=text + data, variable_bytes=data + bss, warnings=warnings)


def allowed_bytes(library, board="uno"):
    """The stack that the sketches' RAM check allows for."""
    command = ["avr-gcc", f"-mmcu={BOARDS[board][1]}", "-I", library / "src", "-xc", "-S", "-o-", "-"]
    source = '#include "twr_arduino.h"\nint allowed = TWR_AVR_STACK_BYTES;'
    return int(subprocess.check_output(command, input=source, text=True).split(".word")[1].split()[0])


def built_simulator(folder):
    source, simulator = Path(__file__).with_name("simavr_board.c"), folder / "simavr_board"
    subprocess.run(["gcc", "-O2", source, "-lsimavr", "-lelf", "-lutil", "-o", simulator], check=True)
    return simulator


@contextmanager
def on_simavr(simulator, elf, board="uno"):
    """Has `device`, and once the block has ended, `stack_bytes`."""

    def announced(word):
        return next(line.split()[1] for line in process.stdout if line.startswith(word))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([simulator, BOARDS[board][1], elf], text=True, **pipes) as process:
        running = SimpleNamespace(device=announced("terminal"))
        yield running
        process.stdin.close()
        running.stack_bytes = int(announced("stack"))


def first_report(device, until="packets"):
    """The counts in the packet node's first whole line in which `until` is not 0, or else in its fifth."""
    with serial.Serial(device, timeout=120) as port:
        for _ in range(5):
            port.read_until(b"packets ")
            line = f"packets {port.readline().decode()}"
            counts = {label: int(count) for label, count in map(str.split, line.split(","))}
            if counts[until]:
                break
    return counts

"""What the board tests share: images with edits, the server on the host, and a pty that can misbehave."""

import os
import re
import select
import shutil
import subprocess
import threading
from contextlib import closing, contextmanager
from functools import cache

import numpy as np
import pytest

from hwlink.boards import BOARDS
from hwlink.emulator.port import EmulatedPort
from hwlink.toolchain.build import build_image
from hwlink.toolchain.core_export import core_files, packaged_files
from hwlink.toolchain.sources import board_files
from reference.arrays import pack, unpack
from reference.node import interface
from reference.node.protocols import FIRMWARE_PROTOCOLS
from twrelay.settings.scenario import Scenario, profile_of

MICROBIT = BOARDS["microbit"]
# A second profile for tests to share, unlike the default in every way.
OTHER = {"code": "bch:31,16", "adc_bits": 5, "llr_bits": 6, "check": "crc8", "rounding": "half-even"}
NEWEST = {"framing": "packet", "chase": 4}
# Its records are longer than a frame.
LARGE = {"code": "bch:1023,983", "adc_bits": 12, "llr_bits": 16}
RARE_REJECTION = (
    "if (output->status == TWR_STATUS_DIRECT && (input->source_crc & 0x1FFFU) == 1234) "
    "{ output->status = TWR_STATUS_FAILED; }"
)


def profile_for(**settings):
    return profile_of(Scenario(**settings))


def flags_of(settings):
    return [word for key, value in settings.items() for word in (f"--{key.replace('_', '-')}", value)]


def sources_for(board=MICROBIT, baud=115200, **settings):
    return core_files(profile_for(**settings)) | board_files(board, baud)


def edited(files, name, old, new):
    assert files[name].count(old) == 1, f"{old!r} is not in {name} exactly once"
    return files | {name: files[name].replace(old, new)}


def wrapped(files, function, statements):
    """The files with a bug that quotes none of their text. The statements call the function as `sound`."""
    definition = re.compile(rf"^(\w+) {function}(\([^)]*\))\n{{\n.*?^}}\n", re.M | re.S)
    name = next(name for name, text in files.items() if name != "twr_plain.c" and definition.search(text))

    def with_wrapper(match):
        sound = "static " + match[0].replace(function, "sound", 1)
        return f"{sound}{match[1]} {function}{match[2]}\n{{\n{statements}\n}}\n"

    return files | {name: definition.sub(with_wrapper, files[name], 1)}


def image_with(statement):
    """The default node, which runs this statement at the end of `twr_receive`."""
    statements = f"sound(input, output);\n#ifndef TWR_TRACE\n{statement}\n#endif"
    return build_image(MICROBIT, wrapped(sources_for(), "twr_receive", statements)).flash


@cache
def image_for(**settings):
    return build_image(MICROBIT, sources_for(**settings)).flash


@cache
def first_release_image():
    """The default profile without `limit` and `hybrid`, which answers as boards of the first release do."""
    files = edited(sources_for(), "twr_records.h", "TWR_BOARD_HYBRID 1", "TWR_BOARD_HYBRID 0")
    return build_image(MICROBIT, files).flash


def exchange(node, protocol, seed=0, trace=None, frames=32):
    """Random frames through a node, on links from hopeless to good, with every retry and some words unheard.

    Returns the destination's output, and a function from a frame's number to its inputs on the wire.
    """
    rng, profile = np.random.default_rng(seed), node.profile
    payloads = pack(rng.integers(0, 2, (2 * frames, profile.payload_bits), np.uint8))
    tags = rng.integers(0, 2**32, 2 * frames, np.uint32)
    words = node.codec.encode(node.packets.append_crc(payloads, tags) if profile.packets else payloads)
    known = tags if profile.packets else node.check.crc(words)
    amplitudes = rng.uniform(0.3, 2.2, (frames, 1)) * rng.uniform(0.8, 1.25, (frames, 4))

    def over(link, codewords):
        signs = 1.0 - 2 * unpack(codewords, profile.code.n)
        return node.sample(amplitudes[:, [link]] * signs + rng.normal(0, 0.5**0.5, signs.shape))

    first, second, heard = slice(frames), slice(frames, None), np.minimum(rng.integers(0, 20, (2, frames)), 3)
    at_relay = protocol, over(1, words[first]), over(2, words[second]), known[first], known[second]
    sent = node.relay(
        interface.PacketRelayInput(*at_relay, heard[0])
        if profile.packets
        else interface.RelayInput(*at_relay)
    )
    direct = over(0, words[first])
    relayed = tuple(over(3, sent.codeword) for _ in range(profile.relays))
    common = protocol, 4, direct, relayed, known[first]
    if profile.packets:
        heard[1] |= (2 << profile.relays) - 4  # those are always heard
        request = interface.PacketReceiveInput(*common, payloads[second], tags[second], heard[1])
    else:
        request = interface.ReceiveInput(
            *common, sent.header, payloads[second], node.estimate(amplitudes, None)
        )
    columns = interface.values_in(sent) | interface.values_in(request)

    def inputs(frame):
        row = {name: values[frame] for name, values in columns.items() if isinstance(values, np.ndarray)}
        return row | {"protocol": FIRMWARE_PROTOCOLS.index(protocol), "retries": 4}

    return node.receive(request, trace), inputs


def needs(tool):
    if shutil.which(tool) is None:
        pytest.skip(f"needs {tool} on the PATH")


def write_sources(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


# The port of wire_v1.txt. Each operation takes 7 ticks, and the first one sees the count wrap.
_AS_RECORDED = {
    "ticks_per_second = 0": "ticks_per_second = 1000",
    "image = NULL": 'image = (const uint8_t *)"123456789"',
    "image_bytes = 0": "image_bytes = 9",
    "return 0;": "static uint32_t ticks = UINT32_MAX - 9; return ticks += 7;",
}


def server_on_host(folder, **settings):
    """The server under the sanitizers, as a function from the bytes that it hears to those that it sends."""
    needs("gcc")
    files = {name: text for name, text in sources_for(**settings).items() if not name.startswith("nrf_")}
    files |= packaged_files("example")
    for old, new in _AS_RECORDED.items():
        files = edited(files, "pipe_port.c", old, new)
    write_sources(folder, files)
    strict = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror", "-O1"]
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    sources = [name for name in files if name.endswith(".c")]
    subprocess.run(["gcc", *strict, *sanitizers, *sources, "-o", "server"], cwd=folder, check=True)

    def converse(heard):
        environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
        finished = subprocess.run([folder / "server"], input=heard, capture_output=True, env=environment)
        assert finished.returncode == 0, finished.stderr.decode()
        return finished.stdout

    return converse


class ImagePort(EmulatedPort):
    def __init__(self, image, board=MICROBIT, baudrate=115200):
        self.board, self.image = board, image
        super().__init__("a test's image", baudrate=baudrate, timeout=0)

    def board_and_image(self):
        return self.board, self.image


class Cable:
    """A pty with an emulated board behind it. `carry(cable, number, frame)` sees each frame of the host."""

    def __init__(self, image, carry):
        tty = pytest.importorskip("tty", reason="needs POSIX pseudo-terminals")
        self.board, self.carry = ImagePort(image), carry
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.device = os.ttyname(self._slave)
        self.unplugged = threading.Event()
        self._failure = None
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def ask(self, data):
        """What the board sends in answer to these bytes."""
        self.board.write(data)
        while not self.board.machine.idle:
            self.board.read(0)
        return self.board.read(self.board.in_waiting)

    def send(self, data):
        os.write(self._master, data)

    def close(self):
        self.unplugged.set()
        self._thread.join()
        os.close(self._slave)
        if self._failure:
            raise self._failure

    def _serve(self):
        unfinished, number = b"", 0
        try:
            while not self.unplugged.is_set():
                if select.select([self._master], [], [], 0.02)[0]:
                    *frames, unfinished = (unfinished + os.read(self._master, 4096)).split(b"\0")
                    for frame in filter(None, frames):
                        self.carry(self, number, b"\0" + frame + b"\0")
                        number += 1
        except BaseException as error:
            self._failure = error
        finally:
            os.close(self._master)


def cleanly(cable, number, frame):
    cable.send(cable.ask(frame))


@contextmanager
def cable_to(image, carry=cleanly):
    with closing(Cable(image, carry)) as cable:
        yield cable


@contextmanager
def qemu_microbit(image_path, *options):
    """The pty of a micro:bit in QEMU."""
    needs("qemu-system-arm")
    machine = ["-M", "microbit", "-display", "none", "-monitor", "none", "-serial", "pty", *options]
    command = ["qemu-system-arm", *machine, "-device", f"loader,file={image_path}"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as qemu:
        try:
            announcement = qemu.stdout.readline()
            assert "redirected to" in announcement, announcement
            yield announcement.split("redirected to ")[1].split()[0]
        finally:
            qemu.kill()

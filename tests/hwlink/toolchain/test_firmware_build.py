"""`twrelay firmware build` and `twrelay firmware export`."""

import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import twrelay
from fixedpoint.soak import SoakBatch, soak_link
from hwlink.boards import BOARDS, RAM_START
from hwlink.emulator.machine import RAM_FILL
from hwlink.toolchain import zig
from hwlink.toolchain.build import build_image
from hwlink.toolchain.image_file import hex_text, read_image
from tests.support.board_bench import (
    LARGE,
    MICROBIT,
    NEWEST,
    OTHER,
    flags_of,
    image_for,
    needs,
    profile_for,
    sources_for,
    write_sources,
)
from twrelay.board.connection import connected

BUILD = ("firmware", "build", "--board", "microbit", "--out")


@pytest.mark.parametrize("name", BOARDS)
def test_the_three_files_hold_one_image_that_daplink_takes_and_that_answers(cli, tmp_path, name):
    built = cli("firmware", "build", "--board", name, "--out", tmp_path / "my firmware", "--json").json
    image = Path(built["bin"]).read_bytes()
    assert read_image(Path(built["hex"])) == read_image(Path(built["elf"])) == image
    stack, *handlers = struct.unpack_from("<7I", image)
    assert stack % 8 == 0
    assert RAM_START < stack <= RAM_START + BOARDS[name].ram_bytes
    # A micro:bit V2 refuses a file without the Cortex-M4's three fault vectors.
    assert all(handler % 2 and handler < len(image) for handler in handlers[: 3 if name == "microbit" else 6])
    assert 1000 < built["core_flash_bytes"] <= 4096 < built["image_flash_bytes"] == len(image)
    assert 0 < built["core_stack_bytes"] <= built["core_ram_bytes"] <= 512

    result = twrelay.hil(port=f"emu://{name}?image={built['hex']}", ebn0=5, frames=40, vectors=False)
    assert (result.mismatches, result.board.name) == (0, name)


def test_the_guard_follows_the_settings_and_the_boards_clock(cli, tmp_path):
    bits = (tmp_path, "--framing", "packet", "--adc-bits", 1, "--erasures", 16)
    short = cli(*BUILD, *bits, "--json").json
    long = cli(*BUILD, *bits, "--code", "bch:224,192", "--relays", 4, "--json").json
    # The longer code needs a Chien search. Without a direct word, each of its relays gets an erasure search.
    assert long["relay_instructions"] > 10 * short["relay_instructions"]
    assert long["receive_instructions"] > 4 * 2 * short["receive_instructions"]
    for built in (short, long):
        assert 0 <= built["guard_ms"] - 2 * built["receive_instructions"] / 16_000 < 0.1
    text = cli(*BUILD, *bits).out
    assert f"guard of {short['guard_ms']} ms" in text and "a search and not a bound" in text


def test_retries_lengthen_the_slowest_receive(cli, tmp_path):
    plain, retried = (cli(*BUILD, tmp_path, "--retries", retries, "--json") for retries in (0, 4))
    assert retried.json["receive_instructions"] > 2 * plain.json["receive_instructions"]
    assert "Not used" not in retried.err


def test_without_the_emulator_the_image_is_built_and_no_guard_is_claimed(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "unicorn", None)
    finished = cli(*BUILD, tmp_path)
    assert (finished.status, (tmp_path / "microbit.hex").exists()) == (0, True)
    assert "guard was not measured" in finished.err and "guard of" not in finished.out
    assert cli(*BUILD, tmp_path, "--json").json["guard_ms"] is None


def test_hex_records_are_intels(tmp_path):
    assert hex_text(bytes.fromhex("02337A")) == ":020000040000FA\n:0300000002337A4E\n:00000001FF\n"
    image = np.random.default_rng(0).bytes(70_000)
    text = hex_text(image)
    assert ":020000040001F9\n" in text
    (tmp_path / "a.hex").write_bytes(b"\xef\xbb\xbf" + text.lower().replace("\n", "\r\n").encode())
    assert read_image(tmp_path / "a.hex") == image


@pytest.mark.parametrize("settings", [{}, LARGE], ids=["default", "large"])
def test_the_reported_stack_bounds_the_real_one_closely(settings):
    profile, rng = profile_for(**settings), np.random.default_rng(0)
    reported = build_image(MICROBIT, sources_for(**settings)).sizes.stack_bytes
    samples = rng.integers(-100, 100, (2, profile.code.n))
    inputs = {"protocol": 3, "retries": 0, "source_crc": 0, "sent": 1, "indicator": 0, "relay_crc": 0}
    inputs |= {"links": 90, "direct": samples[0], "relayed": samples[1], "own_message": 0}
    with connected("emu://microbit", 115200, profile) as client:
        client.run("receive", inputs)
        client.trace("receive", inputs)
        client.soak(SoakBatch(0, 2, "1bsf", 0, (soak_link(profile, 0.5),) * 4))
        ram = client.link.port._port.machine.ram()
    stack = ram[: struct.unpack_from("<I", image_for(**settings))[0] - RAM_START]
    used = len(stack.lstrip(bytes([RAM_FILL])))
    assert used <= reported <= 1.25 * used + 64


def test_what_does_not_fit_the_ram_is_refused_with_the_cause(cli, tmp_path):
    finished = cli(
        *BUILD, tmp_path / "out", "--code", "bch:1023,1", "--adc-bits", 12, "--decoder", "extended"
    )
    assert finished.status == 2
    assert "bytes of RAM" in finished.err and "has 16384" in finished.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["build", "--out", "out"], "needs --board"),
        (["build", "--board", "microbit"], "add --out"),
        (["export"], "add --out"),
        (["build", "--board", "uno", "--out", "out"], "microbit, microbit-v2, nrf52840dk"),
        ([*BUILD[1:], "out", "--baud", 100000], "no --baud 100000"),
        ([*BUILD[1:], "out", "--check", "ideal"], "needs the transmitted truth"),
        ([*BUILD[1:], "out", "--source", "nowhere"], "has no twr_config.h"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    finished = cli("firmware", *words)
    assert (finished.status, list(tmp_path.iterdir())) == (2, [])
    assert complaint in finished.err


@pytest.mark.parametrize("package", ["ziglang", "elftools", "unicorn"])
def test_without_the_extra_the_install_line_is_named(cli, tmp_path, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    commands = [("hil", "--port", "emu://microbit"), (*BUILD, tmp_path)]
    for command in commands[: 1 if package == "unicorn" else 2]:
        finished = cli(*command)
        assert finished.status == 2
        assert 'pip install ".[board]"' in finished.err
    assert cli("firmware", "export", "--board", "microbit", "--out", tmp_path).status == 0


def test_a_build_needs_no_writable_home_and_gives_the_same_image(tmp_path, monkeypatch):
    usual, blocked, temporary = image_for(), tmp_path / "a file", tmp_path / "temporary files"
    blocked.touch()
    temporary.mkdir()
    for name in ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"):
        monkeypatch.setenv(name, str(blocked / "below it"))
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    assert build_image(MICROBIT, sources_for()).flash == usual
    assert list(temporary.iterdir()) == []


def test_the_cache_is_by_content_and_drops_a_damaged_entry(tmp_path, monkeypatch):
    built = []
    monkeypatch.setattr(zig, "_cache_folder", lambda: tmp_path)
    monkeypatch.setattr(zig, "_run_zig", lambda _, files, __: built.append(1) or files["a.c"].encode())
    for text, builds in (("one", 1), ("one", 1), ("two", 2)):
        assert (zig.linked({"a.c": text}, "cortex_m0", []), len(built)) == (text.encode(), builds)
    for entry in tmp_path.iterdir():
        entry.write_bytes(entry.read_bytes()[:-1])
    assert zig.linked({"a.c": "two"}, "cortex_m0", []) == b"two"


def test_an_export_follows_the_scenario_and_never_loses_an_edit(cli, tmp_path):
    export = ("firmware", "export", "--out", tmp_path, "--json")
    assert cli(*export).status == 0
    exported = cli(*export, *flags_of(OTHER)).json
    assert sorted(exported["files"]) == sorted(str(path) for path in tmp_path.rglob("*") if path.is_file())
    assert "#define TWR_N 31" in (tmp_path / "twr_config.h").read_text()

    (tmp_path / "twr_soft.c").write_text("my work")
    finished = cli(*export)
    assert (finished.status, (tmp_path / "twr_soft.c").read_text()) == (2, "my work")
    assert "#define TWR_N 31" in (tmp_path / "twr_config.h").read_text()
    assert "another scenario" in cli(*BUILD, tmp_path / "out", "--source", tmp_path).err
    assert "twr_soft.c" in cli(*BUILD, tmp_path / "out", "--source", tmp_path, *flags_of(OTHER)).err


def test_a_core_of_the_users_own_is_built_without_tracing(cli, tmp_path):
    source = tmp_path / "my core"
    cli("firmware", "export", "--board", "microbit", "--out", source)
    (source / "twr_node.c").rename(source / "my_node.c")
    built = cli(*BUILD, tmp_path, "--source", source, "--json").json
    result = twrelay.hil(port=f"emu://microbit?image={built['elf']}", ebn0=5, frames=40, vectors=False)
    assert (result.mismatches, result.board.traces) == (0, False)
    assert built["guard_ms"] > 0


@pytest.mark.parametrize(("name", "settings"), [("microbit", {}), ("microbit-v2", OTHER | NEWEST)])
def test_cppcheck_finds_nothing_in_the_board_firmware(tmp_path, name, settings):
    needs("cppcheck")
    write_sources(tmp_path, sources_for(BOARDS[name], **settings))
    own = [file.name for file in (Path(zig.__file__).parents[1] / "firmware" / "board").glob("*.c")]
    checks = ["--enable=warning,style,performance,portability", "--inline-suppr", "--error-exitcode=1"]
    command = ["cppcheck", "--quiet", "--std=c99", "--platform=unix32", "-DTWR_BOARD_TRACES=1", *checks, *own]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr

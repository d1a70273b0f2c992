"""The built HEX file on a second emulator, over a real pty."""

import pytest

import twrelay
from hwlink.wire import link, session
from tests.support.board_bench import qemu_microbit

RUN = {"ebn0": 5, "frames": 64, "retries": 2, "vectors": False}


def test_the_hex_file_gives_the_same_counts_and_instruction_counts_under_qemu(tmp_path, monkeypatch):
    for module, deadline in ((session, "HELLO_SECONDS"), (link, "REPLY_SECONDS")):
        monkeypatch.setattr(module, deadline, 60)  # a busy machine may starve QEMU
    built = twrelay.build_firmware(board="microbit", out=str(tmp_path))
    # An instruction then takes 2^7 ns, which is 2.048 ticks of the 16 MHz timer.
    with qemu_microbit(built.hex, "-icount", "shift=7") as device:
        on_qemu = twrelay.hil(port=device, **RUN)
    on_unicorn = twrelay.hil(port=f"emu://microbit?image={built.hex}", **RUN)

    assert (on_qemu.mismatches, on_qemu.points) == (0, on_unicorn.points)
    assert on_qemu.board.image_crc == on_unicorn.board.image_crc
    instructions = [timing.mean_ticks / 2.048 for timing in on_qemu.timings]
    assert instructions == pytest.approx([timing.mean_ticks for timing in on_unicorn.timings], abs=2)

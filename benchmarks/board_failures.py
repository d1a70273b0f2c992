"""How long `twrelay hil` takes to exit when its port fails. It uses pseudo-terminals of its own (POSIX).

python -m benchmarks.board_failures
"""

import os
import select
import subprocess
import sys
import tempfile
import time
import tty

import serial

import twrelay.board  # noqa: F401  # registers emu://

GOOD_BYTES = 60_000  # a few chunks


def start(port: str, folder: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "twrelay", "hil", "--port", port, "--ebn0", "6", "--out", folder]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def report(name: str, process: subprocess.Popen[str]) -> None:
    started = time.monotonic()
    message = process.communicate()[1].splitlines()[-1]
    print(f"{name}: exit {process.returncode} after {time.monotonic() - started:.1f} s\n  {message}")


def serve(master: int) -> None:
    with serial.serial_for_url("emu://microbit", 115200, timeout=0) as board:
        carried = 0
        while carried < GOOD_BYTES and select.select([master], [], [], 60)[0]:
            carried += board.write(os.read(master, 4096)) or 0
            os.write(master, board.read(4096))


def main() -> None:
    for name in ("missing", "busy", "silent", "silent in mid-run", "unplugged in mid-run"):
        master, slave = os.openpty()
        tty.setraw(slave)
        with tempfile.TemporaryDirectory() as folder, serial.Serial(exclusive=True) as holder:
            device = f"{folder}/ttyACM0" if name == "missing" else os.ttyname(slave)
            if name == "busy":
                holder.port = device
                holder.open()
            process = start(device, f"{folder}/run")
            if name.endswith("mid-run"):
                serve(master)
            if name.startswith("unplugged"):
                os.close(master)
            report(name, process)


if __name__ == "__main__":
    main()

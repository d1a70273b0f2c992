"""List the serial ports, and say which of them `--port auto` would try.

examples:
  twrelay ports
  twrelay ports --json
"""

import argparse
from dataclasses import asdict

from hwlink.boards import BOARDS
from twrelay.cli.console import print_json, print_table
from twrelay.cli.flags import add_json_flag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from twrelay.board.api import ports

    found, emulated = ports(), [f"emu://{name}" for name in BOARDS]
    if arguments.json:
        print_json({"ports": [asdict(port) for port in found], "emulated": emulated})
        return 0
    if found:
        rows = [(port.device, port.usb_id or "-", port.bridge or "-", port.description) for port in found]
        print_table(("port", "USB id", "tried by --port auto", "description"), rows)
    else:
        print("No serial port was found.")
    print(f"Emulated boards: {', '.join(emulated)}")
    return 0

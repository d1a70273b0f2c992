"""Record every link of a network on the boards' own 2.4 GHz radios, into DIR/link.csv.

--port names two to six micro:bits or nRF52840 kits: S1, S2, then the relays. They run an
image from `twrelay firmware build`. In each round, each sends in turn while the others listen.
--power is one of the chip's steps: -30 to 4 dBm on an nRF51, and -40 to 8 on an nRF52.
Emulated boards share a simulated medium, with the scenario's channel at --esn0 (default: 8).
The radio driver has run only on emulated boards.

examples:
  twrelay record --port COM3,COM4,COM5 --radio nrf51 --power -30 --out site
  twrelay record --port emu://microbit,emu://nrf52840dk --esn0 8 --rounds 100 --out trial
"""

import argparse

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, given_settings

_OPTIONS = {
    "rounds": ("N", "how many rounds to record (default: 1000)"),
    "channel": ("N", "the frequency in MHz above 2400, from 2 to 80 (default: 76)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (metavar, text) in _OPTIONS.items():
        parser.add_argument(f"--{name}", metavar=metavar, default=argparse.SUPPRESS, help=text)
    add_scenario_flags(parser, "port", "radio", "power", "out", "esn0")


def run(arguments: argparse.Namespace) -> int:
    from twrelay.cli.report import print_notes
    from twrelay.recording.api import record
    from twrelay.runs.tables import log_tables

    options = {name: value for name, value in vars(arguments).items() if name in _OPTIONS}
    with progress_display() as progress:
        result = record(arguments.scenario, progress=progress, **options, **given_settings(arguments))
    if arguments.json:
        print_json(result.as_dict())
        return 0
    for table in log_tables(result.links):
        print_table(*table)
    print_notes(result.notes)
    print(f"{result.file} holds {result.rounds:,} rounds. Replay them with:\n  {result.command}")
    return 0

"""Vary one setting. With one --ebn0 or --esn0, or a --link-log, it gives the block error
rate (BLER) for each value. Otherwise it finds the Eb/N0 that --target-bler needs.

examples:
  twrelay sweep --vary adc_bits=2:1:8
  twrelay sweep --vary relays=1:1:4 --framing packet --fading rayleigh --ebn0 15
"""

import argparse

from reference.errors import InputError
from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, given_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        metavar="KEY=LIST",
        action="append",
        required=True,
        help="a setting and its values: adc_bits=2:1:8, h=0.5,1 or rounding=floor,half-even",
    )
    add_scenario_flags(parser, "code", "protocol", "ebn0", "link_log", "target_bler", "out")


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.vary) > 1:
        raise InputError("a sweep varies one setting; give --vary once")
    from twrelay.bler.sweeps.api import sweep
    from twrelay.bler.sweeps.results import tables_of_sweep
    from twrelay.cli.report import print_notes

    with progress_display() as progress:
        result = sweep(
            arguments.scenario, vary=arguments.vary[0], progress=progress, **given_settings(arguments)
        )
    if arguments.json:
        print_json(result.as_dict())
        return 0
    for table in tables_of_sweep(result):
        print_table(*table)
    print_notes(result.notes)
    if result.files:
        print(f"Wrote {', '.join(result.files)}")
    return 0

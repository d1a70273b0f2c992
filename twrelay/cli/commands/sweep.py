import argparse

from reference.errors import InputError
from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, given_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With one --ebn0 or --esn0 it gives the BLER for each value. "
        "Otherwise it finds the Eb/N0 that --target-bler needs, and chooses the SNRs itself."
    )
    parser.add_argument(
        "--vary",
        metavar="KEY=LIST",
        action="append",
        required=True,
        help="a setting and its values: adc_bits=2:1:8, h=0.5,1 or rounding=floor,half-even",
    )
    add_scenario_flags(parser, "out", "model", "target_bler")


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.vary) > 1:
        raise InputError("a sweep varies one setting; give --vary once")
    from twrelay.bler.sweeps.api import sweep
    from twrelay.bler.sweeps.results import table_of
    from twrelay.cli.report import print_notes
    from twrelay.runs.tables import log_tables

    with progress_display() as progress:
        result = sweep(
            arguments.scenario, vary=arguments.vary[0], progress=progress, **given_settings(arguments)
        )
    if arguments.json:
        print_json(result.as_dict())
        return 0
    for table in (*log_tables(result.link_logs), table_of(result)):
        print_table(*table)
    print_notes(result.notes)
    if result.files:
        print(f"Wrote {', '.join(result.files)}")
    return 0

"""Find what each way of moving a payload in both directions loses, and how long its batteries last.

It needs a --radio, and one SNR or a --link-log. The SNR is the one that --power gives you.
For a radio that is not listed, give --bit-rate, --tx-ma and --rx-ma, with its modulation and sync word.

examples:
  twrelay budget --radio cc1101 --erasures 16 --esn0 25 --fading rayleigh --period 60
  twrelay budget --radio nrf52 --erasures 16 --link-log site/link.csv --target-bler 0.01 --out site
"""

import argparse

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, given_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "radio", "esn0", "period", "battery_mah", "power", "target_bler", "out")


def run(arguments: argparse.Namespace) -> int:
    from twrelay.budgets.api import budget
    from twrelay.budgets.results import budget_tables
    from twrelay.cli.report import print_notes

    with progress_display() as progress:
        result = budget(arguments.scenario, progress=progress, **given_settings(arguments))
    if arguments.json:
        print_json(result.as_dict())
        return 0
    for table in budget_tables(result):
        print_table(*table)
    print_notes([*result.notes, result.verdict])
    return 0

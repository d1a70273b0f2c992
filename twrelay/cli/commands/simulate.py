"""Measure the block error rate (BLER) of each protocol, against the SNR or on a log of
a real link.

examples:
  twrelay simulate --protocol sdf,1bsf --ebn0 4:1:7 --out run
  twrelay simulate --framing packet --adc-bits 1 --erasures 16 --link-log examples/link.csv
"""

import argparse

from twrelay.cli.console import progress_display
from twrelay.cli.flags import add_scenario_flags, add_verbose_flag, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "code", "protocol", "ebn0", "link_log", "model", "precision", "out")
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.bler.api import simulate
    from twrelay.cli.report import print_simulation

    with progress_display() as progress:
        result = simulate(scenario, progress=progress)
    print_simulation(result, scenario, arguments)
    return 0

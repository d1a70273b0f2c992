import argparse

from twrelay.cli.console import progress_display
from twrelay.cli.flags import add_scenario_flags, add_verbose_flag, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "out", "model", "target_bler", "bounds")
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.bler.api import simulate
    from twrelay.cli.report import print_simulation

    with progress_display() as progress:
        result = simulate(scenario, progress=progress)
    print_simulation(result, scenario, arguments)
    return 0

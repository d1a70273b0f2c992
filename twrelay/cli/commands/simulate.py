import argparse

from twrelay.cli.console import print_json, progress_display
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.cli.report import print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "out", "model", "bounds")


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.bler.api import simulate

    with progress_display() as progress:
        result = simulate(scenario, progress=progress)
    if arguments.json:
        print_json(result.as_dict())
    else:
        print_result(result, scenario.out)
    return 0

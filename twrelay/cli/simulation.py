"""What `simulate` and `compare` print."""

import argparse

from twrelay.bler.results import Simulation, target_lines, target_table
from twrelay.cli.console import print_json, print_table
from twrelay.cli.report import print_curves, print_folder, print_notes
from twrelay.notices import note
from twrelay.settings.scenario import Scenario
from twrelay.settings.unused import NOT_USED, chosen_keys


def print_simulation(result: Simulation, scenario: Scenario, arguments: argparse.Namespace) -> None:
    if scenario.bounds and scenario.out is None:  # in Python, the result's own plot has them
        note(f"{NOT_USED}--bounds (they go in the plot; add --out DIR).")
    if arguments.json:
        print_json(result.as_dict())
        return
    print_curves(result, verbose=arguments.verbose, by_esn0=scenario.esn0 is not None)
    if table := target_table(result):
        print_table(*table, end="")
    target_given = "target_bler" in chosen_keys(scenario)
    print_notes(target_lines(result, every_gain=arguments.verbose, target_given=target_given))
    print_notes(result.notes)
    print_folder(scenario.out)

"""Count the decodes and transmissions of an exchange. Each SNR gets --frames ordinary
exchanges (default: 50000, or fewer for a large code).

examples:
  twrelay energy --ebn0 4,6
  twrelay energy --framing packet --adc-bits 1 --erasures 16 --relays 2 --esn0 3
"""

import argparse

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.settings.scenario import snr_labels

_TITLES = {
    "destination_decodes": "Decodes at S2",
    "total_decodes": "Decodes at all nodes",
    "chase_candidates": "Chase candidates or erasure searches at all nodes",
    "relay_transmissions": "Relay transmissions, as the node makes them",
    "relay_transmissions_on_request": "Relay transmissions, if it sent only when a direct word failed",
    "transmit_energy": "Transmit energy of all nodes in that case, with a source's word as 1",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "code", "protocol", "ebn0", "frames")


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.theory.api import energy

    with progress_display() as progress:
        result = energy(scenario, progress=progress)
    if arguments.json:
        print_json(result.as_dict())
        return 0
    heading, labels = snr_labels(scenario)
    for key, title in _TITLES.items():
        if key == "chase_candidates" and not (scenario.chase or scenario.erasures):
            continue
        rows = []
        for point in result.points:
            mean = getattr(point, key)
            formulas = ("-" if value is None else f"{value:.5f}" for value in (mean.paper, mean.expected))
            counted = f"{mean.counted:.5f}", f"{mean.ci_low:.5f} .. {mean.ci_high:.5f}"
            rows.append((labels[point.ebn0_db], point.protocol, point.frames, *counted, *formulas))
        headings = (heading, "protocol", "exchanges", "counted", "95% interval", "paper", "expected")
        print_table(headings, rows, f"{title} (per exchange)")
    for line in result.notes:
        print(line, end="\n\n")
    return 0

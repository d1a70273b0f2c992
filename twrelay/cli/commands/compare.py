"""Run the floating-point and the fixed-point node on the same noise. Report each one's
block error rate (BLER), and what fixed point loses in dB.

examples:
  twrelay compare --adc-bits 4 --llr-bits 6 --out run
  twrelay compare --ebn0 5:0.5:6.5 --max-loss 0.05
"""

import argparse
import math
import sys
from typing import TYPE_CHECKING

from twrelay.cli.console import progress_display
from twrelay.cli.flags import add_scenario_flags, add_verbose_flag, scenario_from
from twrelay.notices import note
from twrelay.settings.scenario import Scenario

if TYPE_CHECKING:
    from reference.sampling.point import Loss


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "adc_bits", "llr_bits", "code", "protocol", "ebn0", "max_loss", "out")
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.bler.api import compare
    from twrelay.cli.report import print_simulation

    with progress_display() as progress:
        result = compare(scenario, progress=progress)
    print_simulation(result, scenario, arguments)
    if scenario.max_loss is not None:
        sys.stdout.flush()  # so that the verdict is last in a log that holds both streams
        for loss in result.losses:
            note(_verdict(loss, scenario.max_loss, scenario))
    elif not arguments.json and all(loss.ci_high is not None for loss in result.losses):
        most = math.ceil(1000 * max(loss.ci_high or 0 for loss in result.losses)) / 1000
        print(f"Fixed point loses at most {most:.3f} dB at BLER {scenario.target_bler:g}.")
    return 0 if result.passed else 1


def _verdict(loss: "Loss", limit: float, scenario: Scenario) -> str:
    if loss.loss_db is None or loss.ci_low is None or loss.ci_high is None:
        return f"FAILED, not confirmed: {loss.protocol} has no loss for --max-loss, since {loss.note}."
    from twrelay.runs.tables import decibels_cell

    found = f"{loss.protocol} loses {decibels_cell(loss.loss_db, loss.ci_low, loss.ci_high, 'z.4f')} dB"
    if loss.ci_high <= limit:
        return f"Passed: {found}, within --max-loss {limit:g}."
    if loss.ci_low > limit:
        return f"FAILED: {found}, above --max-loss {limit:g}."
    effort = "Raise --frames" if scenario.frames else "Lower --precision"
    fix = f"{effort}, or put the SNRs closer together."
    return f"FAILED, not confirmed: {found}, which spans --max-loss {limit:g}. {fix}"

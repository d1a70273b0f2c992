import argparse

from twrelay.cli.console import print_json, progress_display
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.cli.report import print_losses, print_result
from twrelay.notices import note
from twrelay.sampling.results import Loss


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "out", "target_bler", "max_loss", "bounds")


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.bler.api import compare

    with progress_display() as progress:
        result = compare(scenario, progress=progress)
    if arguments.json:
        print_json(result.as_dict())
    else:
        print_result(result, scenario.out)
        print_losses(result.losses)
    if scenario.max_loss is not None:
        for loss in result.losses:
            note(_verdict(loss, scenario.max_loss))
    return 0 if result.passed else 1


def _verdict(loss: Loss, limit: float) -> str:
    if loss.loss_db is None or loss.ci_low is None or loss.ci_high is None:
        return f"FAILED: {loss.protocol} cannot be held to --max-loss, since {loss.note}."
    verdict, side = ("Passed", "within") if loss.loss_db <= limit else ("FAILED", "above")
    doubt = " Its interval spans the limit: lower --precision." if loss.ci_low <= limit < loss.ci_high else ""
    return f"{verdict}: {loss.protocol} loses {loss.loss_db:.4f} dB, {side} --max-loss {limit:g}.{doubt}"

"""Search for the narrowest samples and log-likelihood ratios (LLRs), and then the smallest
tables, that lose at most --max-loss dB against floating point (default: 0.05).

A width, format, table or scale setting that you give is kept. --gain-db is a tolerance:
both signs are confirmed. --precision scales the effort.

examples:
  twrelay tune --out tuned
  twrelay tune --max-loss 0.1 --adc-bits 4
"""

import argparse

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, add_verbose_flag, given_settings
from twrelay.notices import note
from twrelay.settings.scenario import flag_of
from twrelay.tuning.outcome import Trial, Tuning

_TITLES = {
    "widths": "The best format for each pair of widths",
    "tables": "Smaller tables",
    "confirm": "Confirmation on fresh seeds",
}
_HEADINGS = "ADC bits", "full scale", "LLR bits", "fraction", "L scale", "table bytes", "loss (dB)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "max_loss", "code", "protocol", "ebn0", "out")
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from twrelay.tuning.api import tune

    with progress_display() as progress:
        tuning = tune(arguments.scenario, progress=progress, **given_settings(arguments))
    if arguments.json:
        print_json(tuning.as_dict())
    else:
        _print(tuning, arguments.verbose)
    if tuning.choice is None:
        note(tuning.verdict)
    return 0 if tuning.choice else 1


def _print(tuning: Tuning, verbose: bool) -> None:
    from twrelay.settings.scenario_file import scenario_text
    from twrelay.tuning.space import SEARCHED

    for stage, title in _TITLES.items():
        if verbose and (rows := [_row(trial) for trial in tuning.trials if trial.stage == stage]):
            print_table((*_HEADINGS, "95% interval"), rows, f"{title} (worst loss at any SNR)")
    for text in tuning.notes:
        print(text)
    if not ((choice := tuning.choice) and tuning.settings):
        return
    print(
        f"Choice: {choice.adc_bits}-bit ADC, {choice.llr_bits}-bit LLR, {choice.table_bytes} bytes "
        f"of tables. It loses {choice.loss_db:z.3f} dB, at most {choice.ci_high:z.3f}."
    )
    print(tuning.verdict)
    if tuning.scenario_file:
        print(f"Its scenario file is {tuning.scenario_file}; the plot, trade.png, is beside it.")
    elif verbose:
        print(f"Its scenario file, which --out DIR saves with the plot:\n\n{scenario_text(tuning.settings)}")
    else:
        flags = " ".join(f"{flag_of(key)} {tuning.settings[key]}" for key in SEARCHED)
        print(f"Add these to your flags, or let --out DIR save the whole scenario:\n  {flags}")


def _row(trial: Trial) -> tuple[object, ...]:
    formats = trial.adc_bits, f"{trial.adc_full_scale:g}", trial.llr_bits, trial.llr_fraction_bits
    loss = f"{trial.loss_db:+z.3f}", f"{trial.ci_low:+z.3f} .. {trial.ci_high:+z.3f}"
    return *formats, f"{trial.reliability_scale:g}", trial.table_bytes, *loss

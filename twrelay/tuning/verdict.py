"""In words: what `tune` confirmed; or why it confirmed nothing, and what to change."""

import math
from collections.abc import Sequence

from twrelay.settings.scenario import Scenario, rate_of
from twrelay.tuning.outcome import LocalLoss
from twrelay.tuning.probes import Blank, Obstacle, Probe
from twrelay.tuning.search import Measured, is_within


def confirmed(scenario: Scenario, choice: Measured, limit_db: float) -> str:
    snrs = sorted({loss.ebn0_db for loss in choice.losses})
    gains = sorted({loss.gain_db for loss in choice.losses})
    low, high = _snr(scenario, snrs[0]), _snr(scenario, snrs[-1])
    where = f"{low} dB" if len(snrs) == 1 else f"{len(snrs)} SNRs from {low} to {high} dB"
    gain = "an exact analogue gain (see --gain-db)"
    if len(gains) > 1:
        gain = f"the analogue gain off by {', '.join(f'{value:+g}' if value else '0' for value in gains)} dB"
    unit = "Eb/N0" if scenario.esn0 is None else "Es/N0"
    return (
        f"Confirmed within {limit_db:g} dB for {', '.join(scenario.protocol)} at {where} {unit}, with {gain}."
    )


def unmeasured(scenario: Scenario, probes: Sequence[Probe], blanks: Sequence[Blank]) -> str:
    flag, lines = _snr_flag(scenario), ["Not confirmed. No profile can be judged over this whole range."]
    if flat := [blank for blank in blanks if blank.obstacle == Obstacle.FLAT_CURVE]:
        blank = flat[-1]
        start = next((probe.ebn0_db for probe in probes if probe.ebn0_db > blank.ebn0_db), None)
        mend = f"Raise {flag}" if start is None else f"Start {flag} at {_snr(scenario, start)} dB"
        lines.append(
            f"At {_snr(scenario, blank.ebn0_db)} dB the float BLER of {blank.protocol} is too flat "
            f"for a loss in dB. {mend}."
        )
    if blank_above := next((blank for blank in blanks if blank not in flat), None):
        where = f"At {_snr(scenario, blank_above.ebn0_db)} dB, {blank_above.protocol}"
        mend = f"End {flag} at {_snr(scenario, probes[-1].ebn0_db)} dB" if probes else f"Lower {flag}"
        if blank_above.obstacle == Obstacle.CRC_FLOOR:
            lines.append(
                f"{where} fails mostly by wrong words that pass CRC-32, which are not drawn. {mend}."
            )
        else:
            more = "use --sampler rare" if scenario.sampler == "plain" else "raise --max-frames"
            lines.append(f"{where} has too few errors in {scenario.max_frames:,} frames. {mend}, or {more}.")
    return "\n".join(lines)


def refused(scenario: Scenario, history: Sequence[Measured], limit_db: float, held: bool) -> str:
    attempts = [measured for measured in history if measured.stage == "confirm"] or history
    # One that was given up at its first point may lose far more at another.
    best = min(attempts, key=lambda measured: (-len(measured.losses), measured.ci_high))
    doubtful = [loss for loss in best.losses if not is_within(loss, limit_db)] or best.losses
    loss = max(doubtful, key=lambda loss: loss.ci_high)
    closest = f"The closest ({best.profile.adc_bits}-bit ADC, {best.profile.llr_bits}-bit LLR)"
    if loss.resolved or loss.ci_low > limit_db:
        finding = f"loses {loss.loss_db:z.3f} dB ({loss.ci_low:z.3f} .. {loss.ci_high:z.3f})"
    else:
        finding = "met too few errors to be judged"
    surveyed = "" if best.stage == "confirm" else " That is from a short survey; its worst may be higher."
    mends = ["Raise --max-loss", f"narrow {_snr_flag(scenario)}"]
    if loss.gain_db:
        mends.append("allow less --gain-db")
    if loss.ci_low <= limit_db:
        mends.append("measure longer with a smaller --precision and a larger --max-frames")
    elif held:
        mends.append("hold fewer settings")
    return (
        f"Not confirmed. No profile was shown to be within {limit_db:g} dB.\n"
        f"{closest} {finding} for {_place(scenario, loss)}.{surveyed}\n"
        f"{', '.join(mends[:-1])}, or {mends[-1]}."
    )


def _place(scenario: Scenario, loss: LocalLoss) -> str:
    gain = f", with the gain off by {loss.gain_db:+g} dB" if loss.gain_db else ""
    return f"{loss.protocol} at {_snr(scenario, loss.ebn0_db)} dB{gain}"


def _snr_flag(scenario: Scenario) -> str:
    return "--ebn0" if scenario.esn0 is None else "--esn0"


def _snr(scenario: Scenario, ebn0_db: float) -> str:
    """In the unit that the user chose."""
    offset = 0.0 if scenario.esn0 is None else 10 * math.log10(rate_of(scenario))
    return f"{round(ebn0_db + offset, 3):zg}"

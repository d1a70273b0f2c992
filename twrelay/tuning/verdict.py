"""In words: what `tune` confirmed; or why it confirmed nothing, and what to change."""

from collections.abc import Sequence

from twrelay.settings.scenario import Scenario, rate_db
from twrelay.tuning.operating_points import OperatingPoint, Unmeasurable
from twrelay.tuning.outcome import LocalLoss
from twrelay.tuning.search import Candidate, is_within


def confirmed(scenario: Scenario, choice: Candidate, limit_db: float) -> str:
    snrs = sorted({loss.ebn0_db for loss in choice.losses})
    gains = sorted({loss.gain_db for loss in choice.losses})
    low, high = _snr(scenario, snrs[0]), _snr(scenario, snrs[-1])
    where = f"{low} dB" if len(snrs) == 1 else f"{len(snrs)} SNRs from {low} to {high} dB"
    gain = "an exact analogue gain (see --gain-db)"
    if len(gains) > 1:
        gain = f"the analogue gain off by {', '.join(f'{value:+g}' if value else '0' for value in gains)} dB"
    unit = "Eb/N0" if scenario.esn0 is None else "Es/N0"
    protocols = ", ".join(scenario.protocol)
    return f"Confirmed within {limit_db:g} dB for {protocols} at {where} {unit}, with {gain}."


def unmeasured(scenario: Scenario, points: Sequence[OperatingPoint], problems: Sequence[Unmeasurable]) -> str:
    flag, lines = _snr_flag(scenario), ["Not confirmed. No profile can be judged over this whole range."]
    if flat := [problem for problem in problems if problem.cause == "flat curve"]:
        problem = flat[-1]
        start = next((point.ebn0_db for point in points if point.ebn0_db > problem.ebn0_db), None)
        fix = f"Raise {flag}" if start is None else f"Start {flag} at {_snr(scenario, start)} dB"
        where = f"At {_snr(scenario, problem.ebn0_db)} dB the float BLER of {problem.protocol}"
        lines.append(f"{where} is too flat for a loss in dB. {fix}.")
    if too_high := next((problem for problem in problems if problem not in flat), None):
        where = f"At {_snr(scenario, too_high.ebn0_db)} dB, {too_high.protocol}"
        fix = f"End {flag} at {_snr(scenario, points[-1].ebn0_db)} dB" if points else f"Lower {flag}"
        if too_high.cause == "crc floor":
            lines.append(f"{where} fails mostly by wrong words that pass CRC-32, which are not drawn. {fix}.")
        else:
            more = "use --sampler rare" if scenario.sampler == "plain" else "raise --max-frames"
            lines.append(f"{where} has too few errors in {scenario.max_frames:,} frames. {fix}, or {more}.")
    return "\n".join(lines)


def refused(scenario: Scenario, history: Sequence[Candidate], limit_db: float, given: bool) -> str:
    attempts = [candidate for candidate in history if candidate.stage == "confirm"] or history
    # One that was given up at its first point may lose far more at another.
    best = min(attempts, key=lambda candidate: (-len(candidate.losses), candidate.ci_high))
    doubtful = [loss for loss in best.losses if not is_within(loss, limit_db)] or best.losses
    loss = max(doubtful, key=lambda loss: (loss.ci_low > limit_db, loss.ci_high))
    outcome = _loses(loss) if loss.resolved or loss.ci_low > limit_db else "met too few errors to be judged"
    screened = "" if best.stage == "confirm" else " That is from a short survey; its worst may be higher."
    fixes = ["Raise --max-loss", f"narrow {_snr_flag(scenario)}"]
    if loss.gain_db:
        fixes.append("allow less --gain-db")
    if loss.ci_low <= limit_db:
        fixes.append("measure longer with a smaller --precision and a larger --max-frames")
    elif given:
        fixes.append("give fewer settings")
    return (
        f"Not confirmed. No profile was shown to be within {limit_db:g} dB.\n"
        f"The closest ({_widths(best)}) {outcome} for {_place(scenario, loss)}.{screened}\n"
        f"{_on_widths(history, limit_db, given)}\n"
        f"{', '.join(fixes[:-1])}, or {fixes[-1]}."
    )


def _on_widths(history: Sequence[Candidate], limit_db: float, given: bool) -> str:
    """The widest need not be the best: under a gain error, a coarse ADC can lose less."""
    # A pair of widths is out once its latest interval at some point lies wholly above the limit.
    latest = {_widths(candidate): candidate for candidate in history if candidate.stage != "tables"}
    scope = "with the settings that you gave" if given else "in the best format found for it"
    answer = f"No width can meet the limit: each pair was measured to lose more {scope}."
    if undecided := sum(all(loss.ci_low <= limit_db for loss in one.losses) for one in latest.values()):
        answer = f"{undecided} of {len(latest)} pairs of widths might yet meet the limit."
    widest = max(latest.values(), key=lambda candidate: candidate.bits)
    return f"{answer} The widest ({_widths(widest)}) {_loses(widest.worst)}."


def _widths(candidate: Candidate) -> str:
    return f"{candidate.profile.adc_bits}-bit ADC, {candidate.profile.llr_bits}-bit LLR"


def _loses(loss: LocalLoss) -> str:
    return f"loses {loss.loss_db:z.3f} dB ({loss.ci_low:z.3f} .. {loss.ci_high:z.3f})"


def _place(scenario: Scenario, loss: LocalLoss) -> str:
    gain = f", with the gain off by {loss.gain_db:+g} dB" if loss.gain_db else ""
    return f"{loss.protocol} at {_snr(scenario, loss.ebn0_db)} dB{gain}"


def _snr_flag(scenario: Scenario) -> str:
    return "--ebn0" if scenario.esn0 is None else "--esn0"


def _snr(scenario: Scenario, ebn0_db: float) -> str:
    """In the unit that the user chose."""
    offset = 0.0 if scenario.esn0 is None else rate_db(scenario)
    return f"{round(ebn0_db + offset, 3):zg}"

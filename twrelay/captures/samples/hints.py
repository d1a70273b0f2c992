"""What to tell someone whose samples do not fall into frames."""

from twrelay.captures.samples.fit import CONVINCING, Fit
from twrelay.captures.samples.stream import Frames


def oversampling(fit: Fit) -> str:
    """The end of a message, or nothing."""
    if (period := fit.samples_a_symbol()) == 1:
        return ""
    return (
        f"there seem to be about {period} samples a symbol, but decode takes one and does "
        "no synchronisation or demodulation; first reduce each symbol to one sample, such as its middle one"
    )


def decodes_when_thinned(fit: Fit) -> bool:
    period = fit.samples_a_symbol()
    phases = range(0, period, max(period // 4, 1))
    return period > 1 and any(Fit(fit.code, fit.centred[phase::period]).starts({0}) for phase in phases)


def alignment(fit: Fit, frames: Frames, *, drop_tail: bool) -> str:
    """The flags that put the frames' edges where the code shows them. Empty if they are there, or unseen."""
    width, left_over = frames.width, frames.left_over
    if fit.convinces() and not left_over:
        return ""
    if not (starts := fit.starts({0, left_over})):
        return ""
    start, *others = starts
    if start % width == 0 and (drop_tail or not left_over):
        return ""
    start *= bool(start % width)
    end = Fit(fit.code, frames.tail)
    from_the_end = end.score(len(frames.tail) % width)
    if from_the_end > CONVINCING + max(end.score((len(frames.tail) - left_over + start) % width), 0):
        return "the first and the last frames are out of step, so look for a lost or an added sample"
    flags = f" --skip {frames.skip + start}" * bool(start)
    flags += " --drop-tail" * (start % width != left_over and not drop_tail)
    hint = f"the recording {'starts' if start else 'stops'} off a frame's edge, so pass{flags}"
    if others:
        hint += f" (without a CRC, the code fits as well from sample {frames.skip + others[0]})"
    return hint


def unseen_edges(fit: Fit, frames: Frames) -> str:
    """For samples that are left over, where too few words decode to show why."""
    left_over = frames.left_over
    stopped = "if the recording stops in mid-frame, pass --drop-tail"
    started = f"if it starts in mid-frame, pass --skip {frames.skip + left_over}"
    hints = [stopped, started] if fit.score() >= fit.score(left_over) else [started, stopped]
    if max(fit.score(), fit.score(left_over)) <= 0:
        hints.append(
            f"but few words decode either way, so check --code ({fit.code.name}) if the link is good"
        )
    return "; ".join(hints if frames.count else ["check --code, and that the file is whole"])

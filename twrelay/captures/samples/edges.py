"""Whether samples fall into whole frames, and which flags would make them."""

from reference.codes.code import Code
from reference.errors import InputError
from twrelay.captures.samples.fit import CONVINCING, evidence, first_word, hard_bits, samples_a_symbol
from twrelay.captures.samples.stream import Framer


def check_edges(framer: Framer, code: Code, gap: int, *, drop_tail: bool) -> list[str]:
    """The notes, once `framer` has read the file. `gap` is a line that may have lost its sample, or 0."""
    path, end, left_over, bits = framer.source.path, framer.bad_end, framer.left_over, hard_bits(framer.head)
    if not framer.count:
        fix = "lower --skip" if framer.skip else "check --code, and that the file is whole"
        raise InputError(f"{end or f'{path} holds no samples'}; {fix}")
    fits = evidence(code, bits) > CONVINCING
    if not fits and (period := samples_a_symbol(code, bits)) > 1:
        raise InputError(
            f"{path} seems to have about {period} samples a symbol, but decode takes one and does no "
            "synchronisation; keep the middle sample of each symbol, or check --format"
        )
    start, hint = 0 if fits and not left_over else first_word(code, bits, left_over), ""
    if start:
        start = left_over if left_over % code.n == start else start
        flags = f"--skip {framer.skip + start}{'' if start == left_over or drop_tail else ' --drop-tail'}"
        hint = f"the recording starts within a word, so pass {flags}"
        hint += f" (skip {code.n} more if no CRC passes)" if framer.width > code.n else ""
    if end and not drop_tail:
        fix = "if the recording stops there, pass --drop-tail"
        if left_over and (start is None or left_over == code.n):
            fix += f"; if it starts within a frame, pass --skip {framer.skip + left_over}"
        fix += f"; or look for a lost sample{f', perhaps on line {gap}' if gap else ''}"
        raise InputError(f"{end}; {hint or fix}{', and check --code and --format' if start is None else ''}")
    notes = [f"{end.partition('; ')[0]}; that end is left out."] if end else []
    return [*notes, f"{path}: {hint}."] if hint else notes

"""Stimuli for the erasure search, and words of samples that show how a node chooses what to erase."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fixedpoint.vectors.stimuli import Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, with_padding_set
from fixedpoint.vectors.stimuli.chase import ChaseWord
from fixedpoint.vectors.stimuli.frames import relay_inputs
from fixedpoint.vectors.stimuli.words import special_sources, undetected_errors
from reference.arrays import Bits, Integers, pack
from reference.codes.crc import CRCS

_MOST_SWEPT_WORDS = 64


def solve_erasures(builder: CaseBuilder) -> Stimuli:
    n, count = builder.code.n, builder.profile.erasures
    for erased, further in product(sorted({0, 1, count - 1, count}), range(4)):
        order = builder.shuffled(n)  # the errors past `erased` are among the positions given
        yield "", _inputs(builder, order[:count], order[: erased + further], erased)
    order = builder.shuffled(n)
    for start in range(0, n, 2)[:_MOST_SWEPT_WORDS]:
        order = np.roll(order, -2)
        wrong = order[2 + start % count : count + 2]
        yield "every-position", _inputs(builder, order[2 : count + 2], [*order[:2], *wrong])
    for flags, ends in (("first-bit", [0]), ("last-bit", [n - 1]), ("first-bit last-bit", [0, n - 1])):
        yield flags, _inputs(builder, 1 + builder.shuffled(n - 2)[:count], ends)
    for flags, burst in (("first-bit", np.arange(count)), ("last-bit", n - 1 - np.arange(count))):
        yield f"{flags} burst", _inputs(builder, burst, burst)
    positions = builder.shuffled(n)[:count]
    yield "dependent-columns", _inputs(builder, np.sort([*positions[1:], positions[-1]]), positions[1:])
    yield from _several_solutions(builder)
    for flags, source in special_sources(builder):
        wrong = source.word ^ builder.ones_at(positions)
        yield flags, _inputs(builder, positions, []) | {"bits": pack(wrong), "tag": source.crc_or_tag}
    for further_errors in (1, 5) if n % 8 else ():
        inputs = _inputs(builder, positions, builder.shuffled(n)[:further_errors])
        yield "padding-set", inputs | {"bits": with_padding_set(np.unpackbits(inputs["bits"], count=n))}
    yield "other-tag", _inputs(builder, positions, []) | {"tag": builder.integer(0, 2**32 - 1)}
    for _ in range(builder.random_cases):
        order = builder.shuffled(n)
        yield "random", _inputs(builder, order[:count], order[count // 2 : count + builder.integer(0, 3)])
    yield from _one_check_bit_off(builder)
    for erased_end, wrong_end in (
        (0, 1),
        (1, 0),
        (n - 1, n - 2),
        (n - 2, n - 1),
    ):  # the two fit as a pair too
        others = 2 + builder.shuffled(n - 4)
        yield "next-to-an-erasure", _inputs(builder, np.array([erased_end, *others][:count]), [wrong_end])
    (most_erased,) = (
        field.high for field in builder.model.stages[builder.stage].inputs if field.name == "erased"
    )
    for erased, further in product((min(count + 1, most_erased), most_erased), (2, 3)):
        order = builder.shuffled(n)
        yield "too-many-erased", _inputs(builder, order[:count], order[: count + further], erased)


def _one_check_bit_off(builder: CaseBuilder) -> Stimuli:
    """The search has the code's checks and the CRC's, and three ways out: by no, one or two further errors.

    Elimination mixes the checks, so most cases erase only bits that leave the wrong check alone. Two erased
    bits also make a pair of errors that fits, should only the test of a pair overlook that check.
    """
    code, count = builder.code, builder.profile.erasures
    parity = np.arange(code.k, code.n)
    crc_field = range(code.k - CRCS[builder.profile.check].width, code.k)
    crc_errors = [builder.encoded(builder.ones_at([position])) for position in crc_field]

    def inputs(check_error: Bits, erased: Integers, further: int) -> Inputs:
        others = [position for position in builder.shuffled(code.n) if position not in erased]
        others.sort(key=lambda position: check_error[position])  # a further error is to undo none of its bits
        errors = check_error ^ builder.ones_at([*erased, *others[:further]])
        return _inputs(builder, np.array([*erased, *others][:count]), np.flatnonzero(errors), len(erased))

    for check_error, further in product(crc_errors, range(3)):
        yield "one-check-bit-off", inputs(check_error, parity[: min(count, 2)], further)
    for position, further in product(parity.tolist(), range(3)):  # a wrong parity bit is one more error
        yield "one-check-bit-off", inputs(builder.ones_at([position]), parity[:0], further)
    for number, check_error in enumerate(crc_errors):
        yield "one-check-bit-off", inputs(check_error, builder.shuffled(code.n)[:count], number % 3)


def _inputs(
    builder: CaseBuilder, positions: Integers, errors: Integers | list[int], erased: int | None = None
) -> Inputs:
    """A random packet with these errors. By default all the positions are erased."""
    word, tag = builder.source()
    erased = len(positions) if erased is None else erased
    return {
        "bits": pack(word ^ builder.ones_at(errors)),
        "positions": positions,
        "erased": erased,
        "tag": tag,
    }


def _several_solutions(builder: CaseBuilder) -> Stimuli:
    """Two packets that differ only in the erased positions and a few more, so the order of search shows."""
    count = builder.profile.erasures
    differences = undetected_errors(builder, count + 4)
    for (own, other), _ in product(
        ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2), (2, 2), (2, 2)), range(3)
    ):
        if fitting := [weight for weight in differences if own + other < weight <= count + own + other]:
            order = builder.shuffled(builder.code.n)
            difference = differences[max(fitting)][order]
            inside, outside = order[difference == 1], order[difference == 0]
            positions = np.concatenate([inside[own + other :], outside])[:count]
            errors = [*inside[:own], *positions[builder.bits(count) == 1]]
            yield "several-solutions" if other else "dependent-columns", _inputs(builder, positions, errors)


def words(builder: CaseBuilder, mask: Bits) -> Iterator[ChaseWord]:
    """With two strong errors, a word passes only if all its other errors are erased. `mask` is added."""
    n, count, top = builder.code.n, builder.profile.erasures, builder.profile.adc_max
    low = 1 - builder.mid_rise

    def word(
        flags: str, weak: Integers, sizes: Integers | int, wrong: Integers, most: int = top
    ) -> ChaseWord:
        source, all_sizes = builder.source(), np.full(n, most)
        all_sizes[weak] = np.minimum(sizes, top - 1)
        return ChaseWord(flags, source, builder.sized(source.word ^ mask ^ builder.ones_at(wrong), all_sizes))

    for strong, weak in product((2, 3), (count, count + 1)):
        order = builder.shuffled(n)
        yield word("", order[:weak], low + np.arange(weak), order[: weak + strong])
    for right in (count - 1, count):  # of the two last, which are equally weak
        order = builder.shuffled(n)
        tied = np.sort(order[: count + 1])
        yield word("weakest-tie", tied, low, np.array([*np.delete(tied, right), *order[-2:]]))
    # The first positions would be erased, were they not as strong as the strongest.
    for weak, most in product((0, 1), (top, max(top // 2, 1))):
        yield word(
            "strongest-kept", n - 1 - np.arange(weak), low, np.arange(max(builder.code.t, 2) + 1), most
        )
    yield word("strongest-kept", np.arange(0), low, builder.shuffled(n)[:2])


def one_erased(builder: CaseBuilder) -> Stimuli:
    """For a relay with samples. One bit is weaker than the rest, and it is the third that is wrong."""
    if builder.profile.erasures:
        (word, tag), wrong = builder.source(), builder.shuffled(builder.code.k)[:3]
        strong_errors, weak_error = builder.ones_at(wrong[1:]), builder.ones_at(wrong[:1])
        samples = builder.hearing.evenly(word ^ strong_errors, weak_error, builder.profile.adc_max)
        yield "one-erased", relay_inputs(builder, "sdf", (tag, tag), samples, samples)

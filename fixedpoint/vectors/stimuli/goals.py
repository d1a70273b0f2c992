"""The ways through the combining that a set tries, each with a frame on the edge."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from fixedpoint.tables import tables_of
from fixedpoint.vectors.stimuli.builder import CaseBuilder
from fixedpoint.vectors.stimuli.edge import Goal
from fixedpoint.vectors.stimuli.words import crc_bits, miscorrected, parity_only, uncorrectable
from reference.node.interface import Case
from reference.node.protocols import MAX_RETRIES


def by_case(builder: CaseBuilder) -> Iterator[Goal]:
    yield Goal(Case.ONE, "df")
    yield Goal(Case.ONE, "sdf", indicator=True, weakest=3)
    yield Goal(Case.ONE, "sdf", fails=True)
    yield Goal(Case.ONE, indicator=True, weakest=1)
    yield Goal(Case.ONE, indicator=True, fails=True, retries=MAX_RETRIES, weakest=3)
    yield from _retry_goals("1bsf")
    lost = Goal(Case.THREE, damage=uncorrectable)
    yield lost
    yield replace(lost, damage=miscorrected, flags="miscorrection", weakest=1)
    yield replace(lost, fails=True, retries=MAX_RETRIES, weakest=2)
    for bit in crc_bits(builder)[:2]:
        yield Goal(Case.THREE, crc_error=bit, flags="crc-one-bit-off", weakest=3)


def in_turn(protocol: str) -> Iterator[Goal]:
    yield Goal(Case.ONE, protocol)
    yield Goal(Case.ONE, protocol, indicator=True, retries=MAX_RETRIES, weakest=3)
    yield from _retry_goals(protocol)
    yield Goal(Case.TWO, protocol, indicator=True, damage=uncorrectable, crc_error=1, weakest=3)
    yield Goal(Case.TWO, protocol, damage=miscorrected)


def _retry_goals(protocol: str) -> Iterator[Goal]:
    goal = Goal(Case.TWO, protocol)
    for retry in range(MAX_RETRIES + 1):
        yield replace(goal, retry=retry, retries=retry, weakest=retry % 4)
        if retry:
            yield replace(goal, retry=retry, retries=retry - 1, flags="one-retry-short")
    yield replace(goal, retry=1, retries=MAX_RETRIES, weakest=2)
    yield replace(
        goal, retries=MAX_RETRIES, damage=parity_only, flags="" if goal.limited else "parity-only", weakest=1
    )
    yield replace(goal, retry=MAX_RETRIES, retries=MAX_RETRIES, fails=True)


def further(builder: CaseBuilder) -> Iterator[Goal]:
    yield Goal(Case.ONE, "sdf", indicator=True, saturated=True, flags="format-extreme")
    yield Goal(Case.TWO, retry=2, retries=2, saturated=True, flags="format-extreme")
    yield Goal(Case.TWO, retry=MAX_RETRIES, retries=255)
    for protocol in ("df", "sdf"):  # they have no L to retry with
        yield Goal(Case.ONE, protocol, retries=MAX_RETRIES, fails=True)
        if builder.profile.packets:
            yield Goal(Case.ONE, protocol, weakest=3)
    for bit in () if builder.profile.packets else crc_bits(builder)[2:]:
        yield Goal(Case.THREE, crc_error=bit, flags="crc-one-bit-off")


def at_table_entries(builder: CaseBuilder, protocol: str) -> Iterator[Goal]:
    """At the SNR indices where a destination with arithmetic of its own would go wrong."""
    tables, lost = tables_of(builder.profile), Goal(Case.TWO, protocol, fails=True)
    # Each retry as the last, with an L to round. At a low SNR one step of L is many of the ADC.
    for remainder, retry in product((1, 3), range(1, MAX_RETRIES + 1)):
        for index in np.flatnonzero(tables.reliability % 4 == remainder)[:1].tolist():
            yield replace(lost, retries=retry, retry=retry, index=index, flags="rounding")
    step = 2**tables.gain_shift
    for index in np.flatnonzero(2 * (tables.gain.astype(int) % step) == step)[:1].tolist():
        yield replace(lost, index=index, flags="tie")
        yield Goal(Case.ONE, protocol, indicator=True, index=index, flags="tie")
    yield replace(lost, index=len(tables.gain) - 1, flags="last-entry")

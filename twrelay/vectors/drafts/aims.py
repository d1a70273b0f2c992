"""The ways through the combining that a set tries, each with a frame on the edge."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from fixedpoint.tables import tables_of
from reference.node.seam import Case
from twrelay.vectors.drafts.bench import Bench
from twrelay.vectors.drafts.edge import Aim
from twrelay.vectors.drafts.words import crc_bits, fatal, miscorrected, parity_only
from twrelay.vectors.stages import MAX_RETRIES


def by_case(bench: Bench) -> Iterator[Aim]:
    yield Aim(Case.ONE, "df")
    yield Aim(Case.ONE, "sdf", indicator=True, weakest=3)
    yield Aim(Case.ONE, "sdf", fails=True)
    yield Aim(Case.ONE, indicator=True, weakest=1)
    yield Aim(Case.ONE, indicator=True, fails=True, retries=MAX_RETRIES, weakest=3)
    yield from _retry_aims("1bsf")
    lost = Aim(Case.THREE, damage=fatal)
    yield lost
    yield replace(lost, damage=miscorrected, flags="miscorrection", weakest=1)
    yield replace(lost, fails=True, retries=MAX_RETRIES, weakest=2)
    for bit in crc_bits(bench)[:2]:
        yield Aim(Case.THREE, crc_error=bit, flags="crc-one-bit-off", weakest=3)


def in_turn(protocol: str) -> Iterator[Aim]:
    yield Aim(Case.ONE, protocol)
    yield Aim(Case.ONE, protocol, indicator=True, retries=MAX_RETRIES, weakest=3)
    yield from _retry_aims(protocol)
    yield Aim(Case.TWO, protocol, indicator=True, damage=fatal, crc_error=1, weakest=3)
    yield Aim(Case.TWO, protocol, damage=miscorrected)


def _retry_aims(protocol: str) -> Iterator[Aim]:
    aim = Aim(Case.TWO, protocol)
    for retry in range(MAX_RETRIES + 1):
        yield replace(aim, retry=retry, retries=retry, weakest=retry % 4)
        if retry:
            yield replace(aim, retry=retry, retries=retry - 1, flags="one-retry-short")
    yield replace(aim, retry=1, retries=MAX_RETRIES, weakest=2)
    yield replace(
        aim, retries=MAX_RETRIES, damage=parity_only, flags="parity-only" * (not aim.limited), weakest=1
    )
    yield replace(aim, retry=MAX_RETRIES, retries=MAX_RETRIES, fails=True)


def further(bench: Bench) -> Iterator[Aim]:
    yield Aim(Case.ONE, "sdf", indicator=True, saturated=True, flags="format-extreme")
    yield Aim(Case.TWO, retry=2, retries=2, saturated=True, flags="format-extreme")
    yield Aim(Case.TWO, retry=MAX_RETRIES, retries=255)
    for protocol in ("df", "sdf"):  # they have no L to retry with
        yield Aim(Case.ONE, protocol, retries=MAX_RETRIES, fails=True)
        if bench.profile.packets:
            yield Aim(Case.ONE, protocol, weakest=3)
    for bit in () if bench.profile.packets else crc_bits(bench)[2:]:
        yield Aim(Case.THREE, crc_error=bit, flags="crc-one-bit-off")


def at_table_entries(bench: Bench, protocol: str) -> Iterator[Aim]:
    """At the SNR indices where a destination with arithmetic of its own would slip."""
    tables, lost = tables_of(bench.profile), Aim(Case.TWO, protocol, fails=True)
    # Each retry as the last, with an L to round. At a low SNR one step of L is many of the ADC.
    for remainder, retry in product((1, 3), range(1, MAX_RETRIES + 1)):
        for index in np.flatnonzero(tables.reliability % 4 == remainder)[:1].tolist():
            yield replace(lost, retries=retry, retry=retry, index=index, flags="rounding")
    step = 2**tables.gain_shift
    for index in np.flatnonzero(2 * (tables.gain.astype(int) % step) == step)[:1].tolist():
        yield replace(lost, index=index, flags="tie")
        yield Aim(Case.ONE, protocol, indicator=True, index=index, flags="tie")
    yield replace(lost, index=len(tables.gain) - 1, flags="last-entry")

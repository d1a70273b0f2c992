"""From tallies to the rows of a result."""

import math
from collections.abc import Sequence

from fixedpoint.node import SATURATING_STAGES
from reference.codes.code import Code
from twrelay.sampling.results import Point, Saturation
from twrelay.sampling.tally import Tally


def points_of(
    tallies: Sequence[Tally], code: Code, protocols: Sequence[str], models: Sequence[str]
) -> list[Point]:
    return [
        Point(
            tally.ebn0_db,
            tally.ebn0_db + 10 * math.log10(code.k / code.n),
            protocol,
            model,
            *tally.estimate(model, protocol),
            tally.total("frames"),
            tally.total(f"{model}/{protocol}/errors"),
            tally.omitted[protocol],
        )
        for tally in tallies
        for protocol in protocols
        for model in models
    ]


def saturations_of(tallies: Sequence[Tally]) -> list[Saturation]:
    return [
        Saturation(
            tally.ebn0_db,
            stage,
            tally.total(f"fixed/{stage}.values"),
            tally.total(f"fixed/{stage}.saturated"),
        )
        for tally in tallies
        for stage in SATURATING_STAGES
    ]

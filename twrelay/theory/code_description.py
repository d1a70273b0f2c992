"""What `twrelay code` returns. Field names are the JSON keys."""

from dataclasses import dataclass, field, replace

from reference.codes.names import size_note
from twrelay.files.writing import JsonResult
from twrelay.settings.scenario import Scenario, code_of
from twrelay.theory.notes import Notes, weights_out_of_reach

BIT_ORDER = "systematic, message first, highest degree first; packed MSB first, last byte zero-padded"


@dataclass(frozen=True)
class CodeDescription(JsonResult):
    """Bit d of a polynomial is its coefficient of x^d. What was not asked for or is out of reach is None."""

    code: str
    n: int
    k: int
    t: int
    m: int
    shortened_by: int
    generator: int
    field_polynomial: int
    decoder: str
    bit_order: str = BIT_ORDER
    weights: dict[int, int] | None = None  # A_k, where it is not 0
    minimum_distance: int | None = None
    spf: dict[int, int] | None = None  # W_0, and W_k where it is not 0
    spf_exact: bool | None = None  # False: `spf` holds estimates from a sample
    spf_intervals: dict[int, tuple[int, int]] | None = None  # 95%, for each estimate
    spf_patterns_decoded: int | None = None
    notes: list[str] = field(default_factory=list)


def description_of(scenario: Scenario, notes: Notes, *, weights: bool, spf: bool) -> CodeDescription:
    code = code_of(scenario)
    sizes = code.n, code.k, code.t, code.m, 2**code.m - 1 - code.n
    found = CodeDescription(code.name, *sizes, code.generator, code.field_polynomial, code.decoder)
    if weights:
        from reference.analysis.weights import weight_distribution

        if distribution := weight_distribution(code):
            counts = {weight: count for weight, count in enumerate(distribution) if count}
            found = replace(found, weights=counts, minimum_distance=list(counts)[1])
        else:
            notes.add(f"{weights_out_of_reach(code)} `twrelay bounds` does without it.")
    if spf:
        from reference.analysis.partition import sphere_partition

        partition = sphere_partition(code, scenario.seed)
        counts, decoded = partition.counts(), sum(group.tried for group in partition.groups)
        found = replace(found, spf=counts, spf_exact=partition.exact, spf_patterns_decoded=decoded)
        if not partition.exact:
            found = replace(found, spf_intervals={weight: partition.interval(weight) for weight in counts})
            notes.add(
                f"W_k is an estimate, from {decoded:,} of {partition.patterns:.3g} patterns. "
                "A weight that is not listed was not met, but may occur."
            )
    return replace(found, notes=[*filter(None, [size_note(code)]), *notes.lines])

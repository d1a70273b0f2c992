"""What `twrelay code` returns. Field names are the JSON keys."""

from dataclasses import dataclass, field, replace

from reference.arrays import packed_size
from reference.codes.crc import CRCS
from reference.codes.field import DEFAULT_POLYNOMIALS
from reference.codes.names import correctable_errors, size_note
from reference.errors import InputError
from twrelay.files.writing import JsonResult
from twrelay.settings.scenario import Scenario, code_of, most_erasures, noise_odds
from twrelay.settings.values import integer
from twrelay.theory.notes import Notes, weights_out_of_reach

BIT_ORDER = "systematic, message first, highest degree first; packed MSB first, last byte zero-padded"
_MOST_ERRORS = 5


@dataclass(frozen=True)
class PayloadCode:
    """The shortest code that holds a payload and its CRC, and corrects at least `t` errors."""

    t: int
    code: str
    n: int
    k: int
    air_bytes: int
    most_erasures: int
    noise_odds: float  # with that many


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
    noise_odds: float = 0.0  # about how often one word of noise is accepted
    payload_codes: list[PayloadCode] | None = None


def description_of(
    scenario: Scenario, notes: Notes, weights: bool, spf: bool, payload_bytes: int | None
) -> CodeDescription:
    code = code_of(scenario)
    sizes = code.n, code.k, code.t, code.m, 2**code.m - 1 - code.n
    found = CodeDescription(code.name, *sizes, code.generator, code.field_polynomial, code.decoder)
    found = replace(found, noise_odds=noise_odds(scenario))
    if payload_bytes is not None:
        found = replace(found, payload_codes=_payload_codes(payload_bytes, scenario.check))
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


def _payload_codes(payload_bytes: int, check: str) -> list[PayloadCode]:
    m, crc_bits = max(DEFAULT_POLYNOMIALS), CRCS[check].width if check in CRCS else 0
    try:
        k = 8 * integer(1, (2**m - 1 - m - crc_bits) // 8)(payload_bytes) + crc_bits
    except ValueError as error:
        raise InputError(f"--payload-bytes {error}") from None
    errors = {n: correctable_errors(n.bit_length()).get(n - k, 0) for n in range(k + 1, 2**m)}
    codes = []
    for t in range(1, _MOST_ERRORS + 1):
        if n := next((n for n, most in errors.items() if most >= t), 0):
            name, erasures = f"bch:{n},{k}", most_erasures(n, k, check)
            odds = noise_odds(Scenario(code=name, check=check, framing="packet", erasures=erasures))
            codes.append(PayloadCode(t, name, n, k, packed_size(n), erasures, odds))
    return codes

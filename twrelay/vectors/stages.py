"""What each stage of a vector set takes and gives. Every file format is laid out from this one table."""

from dataclasses import dataclass
from functools import lru_cache

from fixedpoint.profile import Profile
from reference.arrays import packed_size
from reference.codes.crc import CRCS
from reference.node.logic import RETRY_QUARTERS

PROTOCOLS = ("direct", "df", "sdf", "1bsf")  # a `protocol` input is an index into this, as in the C
MAX_RETRIES = len(RETRY_QUARTERS) - 1
ADC_FINE_BITS = 8  # the ADC stage's input counts 2^-8 of a step


@dataclass(frozen=True)
class Field:
    """One named value: `count` integers of `bits` bits each, from `low` to `high`."""

    name: str
    low: int
    high: int
    count: int = 1
    kind: str = "number"  # or "array", "crc", or "word": packed bits, one element a byte

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        return self.high.bit_length() + self.signed


@dataclass(frozen=True)
class Stage:
    """`steps` are the intermediate values, in the order in which a node comes to them."""

    name: str
    inputs: tuple[Field, ...]
    outputs: tuple[Field, ...]
    steps: tuple[Field, ...] = ()

    @property
    def results(self) -> tuple[Field, ...]:
        return self.steps + self.outputs


class _Formats:
    """The kinds of value under one profile."""

    def __init__(self, profile: Profile) -> None:
        self.profile, self.code = profile, profile.code

    def sample(self, name: str) -> Field:
        return Field(name, -self.profile.adc_max - 1, self.profile.adc_max)

    def samples(self, name: str) -> Field:
        return Field(name, -self.profile.adc_max - 1, self.profile.adc_max, self.code.n, "array")

    def llr(self, name: str) -> Field:
        return Field(name, -self.profile.llr_max - 1, self.profile.llr_max)

    def llrs(self, name: str) -> Field:
        return Field(name, -self.profile.llr_max - 1, self.profile.llr_max, self.code.n, "array")

    def reliability(self, name: str) -> Field:
        return Field(name, 0, self.profile.llr_max)

    def word(self, name: str) -> Field:
        return Field(name, 0, 255, packed_size(self.code.n), "word")

    def message(self, name: str) -> Field:
        return Field(name, 0, 255, packed_size(self.code.k), "word")

    def crc(self, name: str) -> Field:
        return Field(name, 0, 2 ** CRCS[self.profile.check].width - 1, 1, "crc")

    def elements(self, name: str) -> Field:
        return Field(name, 0, 2**self.code.m - 1, 2 * self.code.t, "array")

    def locator(self, prefix: str = "") -> tuple[Field, ...]:
        return self.elements(f"{prefix}locator"), Field(f"{prefix}locator_length", 0, 2 * self.code.t - 1)

    def decoded(self, prefix: str = "") -> tuple[Field, ...]:
        return self.word(f"{prefix}codeword"), Field(f"{prefix}corrected", -1, 2 * self.code.t - 1)

    def lut(self, prefix: str = "") -> tuple[Field, ...]:
        return (
            _gain(f"{prefix}direct_gain"),
            _gain(f"{prefix}relayed_gain"),
            self.reliability(f"{prefix}reliability"),
            self.reliability(f"{prefix}reliability_minus"),
        )

    def decoding(self, word: str) -> tuple[Field, ...]:
        return (
            self.word(f"{word}.bits"),
            self.elements(f"{word}.syndromes"),
            *self.locator(f"{word}."),
            *self.decoded(f"{word}."),
            self.crc(f"{word}.crc"),
        )

    def receiving(self) -> tuple[Field, ...]:
        steps = [*self.decoding("direct"), *self.decoding("relayed"), *self.lut("lut.")]
        steps += [self.llrs("direct.llr"), self.llrs("relayed.llr")]
        for retry in range(MAX_RETRIES + 1):
            word = f"combined{retry}"
            steps += [self.reliability(f"{word}.reliability"), self.llrs(f"{word}.llr"), *self.decoding(word)]
        return tuple(steps)


def _gain(name: str) -> Field:
    return Field(name, 0, 2**15 - 1)


def _bit(name: str) -> Field:
    return Field(name, 0, 1)


@lru_cache(maxsize=16)
def stages_of(profile: Profile) -> dict[str, Stage]:
    """By name, in the order of STAGE_NAMES."""
    of = _Formats(profile)
    protocol = Field("protocol", 0, len(PROTOCOLS) - 1)
    links = Field("links", -(2**15), 2**15 - 1, 4, "array")
    header = (_bit("sent"), _bit("indicator"), of.crc("relay_crc"))
    stages = (
        Stage("adc", (Field("fine", -(2**23), 2**23 - 1),), (of.sample("sample"),)),
        Stage("quantise", (of.samples("samples"),), (of.word("bits"),)),
        Stage("lut", (links,), of.lut()),
        Stage("llr", (of.sample("sample"), _gain("gain")), (of.llr("llr"),)),
        Stage(
            "retry",
            (of.reliability("reliability"), Field("retry", 0, MAX_RETRIES)),
            (of.reliability("weight"),),
        ),
        Stage(
            "combine",
            (of.llr("direct_llr"), of.llr("weight"), _bit("bit"), _bit("direct_bit")),
            (of.llr("llr"), _bit("decision")),
        ),
        Stage("encode", (of.message("message"),), (of.word("codeword"),)),
        Stage("syndromes", (of.word("bits"),), (of.elements("syndromes"),)),
        Stage("locator", (of.elements("syndromes"),), of.locator()),
        Stage("decode", (of.word("bits"),), of.decoded()),
        Stage("crc", (of.message("message"),), (of.crc("crc"),)),
        Stage(
            "relay",
            (protocol, of.samples("first"), of.samples("second"), of.crc("first_crc"), of.crc("second_crc")),
            (of.word("codeword"), *header),
            of.decoding("first") + of.decoding("second"),
        ),
        Stage(
            "receive",
            (
                protocol,
                Field("retries", 0, MAX_RETRIES),
                of.samples("direct"),
                of.samples("relayed"),
                of.crc("source_crc"),
                *header,
                of.message("own_message"),
                links,
            ),
            (
                of.message("message"),
                Field("status", 0, 3),
                Field("case", 0, 3),
                Field("decodes", 1, MAX_RETRIES + 3),
            ),
            of.receiving(),
        ),
    )
    return {stage.name: stage for stage in stages}

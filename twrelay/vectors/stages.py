"""What each stage of a vector set takes and gives. Every file format is laid out from this one table."""

from dataclasses import dataclass
from functools import lru_cache

from fixedpoint.profile import Profile
from reference.arrays import packed_size
from reference.codes.crc import CRCS
from reference.node.protocols import FIRMWARE_PROTOCOLS, RETRY_QUARTERS
from twrelay.vectors import STAGE_NAMES

PROTOCOLS = FIRMWARE_PROTOCOLS  # a `protocol` input is an index into this, as in the C
MAX_RETRIES = len(RETRY_QUARTERS) - 1
ADC_FINE_BITS = 8  # the ADC stage's input counts 2^-8 of a step

# What the C runner found besides wrong values. A `fault` counts from 1, as in twr_report.h.
FAULTS = (
    "reaches outside its buffers",
    "changes an input",
    "depends on earlier calls",
    "depends on alignment, or on memory that is no input",
    "fails where its buffers overlap",
    "reads what was not sent or heard",
    "fails when its stage is the first to be called",
    "is not reentrant",
    "crashes or hangs",
    "has a wrong twr_snr_index",
)


@dataclass(frozen=True)
class Field:
    """One named value: `count` integers of `bits` bits each, from `low` to `high`."""

    name: str
    low: int
    high: int
    count: int = 1
    kind: str = "number"  # or "array", "crc" (a tag too), or "word": packed bits, one element a byte

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        return self.high.bit_length() + self.signed


FAULT = Field("fault", 0, len(FAULTS))


@dataclass(frozen=True)
class Stage:
    """`steps` are the intermediate values, in the order in which a node comes to them."""

    name: str
    inputs: tuple[Field, ...]
    outputs: tuple[Field, ...]
    steps: tuple[Field, ...] = ()

    @property
    def results(self) -> tuple[Field, ...]:
        """All that an implementation may report for a case."""
        return (*self.steps, *self.outputs, FAULT)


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

    def payload(self, name: str) -> Field:
        return Field(name, 0, 255, packed_size(self.profile.payload_bits), "word")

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

    def snr(self, prefix: str = "") -> tuple[Field, ...]:
        return (
            Field(f"{prefix}magnitude", 0, self.code.n << self.profile.adc_bits),
            Field(f"{prefix}snr_index", 0, max(1, self.profile.lut_entries - 1)),
        )

    def positions(self, name: str) -> Field:
        return Field(name, 0, self.code.n - 1, weakest_count(self.profile), "array")

    def decoding(self, word: str) -> tuple[Field, ...]:
        chase = self.positions(f"{word}.weakest"), Field(f"{word}.flips", 0, 2**self.profile.chase - 1)
        return (
            self.word(f"{word}.bits"),
            self.elements(f"{word}.syndromes"),
            *self.locator(f"{word}."),
            *self.decoded(f"{word}."),
            self.crc(f"{word}.crc"),
            *(chase if self.profile.chase else ()),
        )

    def receiving(self) -> tuple[Field, ...]:
        steps = [*self.decoding("direct"), *self.decoding("relayed")]
        if self.profile.packets:
            steps += [*self.snr("direct."), *self.snr("relayed.")]
        steps += [*self.lut("lut."), self.llrs("direct.llr"), self.llrs("relayed.llr")]
        steps += [self.llrs("mrc.llr"), *self.decoding("mrc")]
        for retry in range(MAX_RETRIES + 1):
            word = f"combined{retry}"
            steps += [self.reliability(f"{word}.reliability"), self.llrs(f"{word}.llr"), *self.decoding(word)]
        return tuple(steps)


def weakest_count(profile: Profile) -> int:
    return min(profile.chase, profile.code.n)


def _key(name: str) -> Field:
    """A tag, or a CRC as it is given to the node, which compares all 32 bits."""
    return Field(name, 0, 2**32 - 1, 1, "crc")


def _gain(name: str) -> Field:
    return Field(name, 0, 2**15 - 1)


def _bit(name: str) -> Field:
    return Field(name, 0, 1)


_LINKS = Field("links", -(2**15), 2**15 - 1, 4, "array")


@lru_cache(maxsize=16)
def stages_of(profile: Profile) -> dict[str, Stage]:
    """Those that a node with this profile has, by name, in the order of STAGE_NAMES."""
    of = _Formats(profile)
    stages = [
        Stage("adc", (Field("fine", -(2**31), 2**31 - 1),), (of.sample("sample"),)),
        Stage("quantise", (of.samples("samples"),), (of.word("bits"),)),
        Stage("lut", (_LINKS,), of.lut()),
        Stage("llr", (of.sample("sample"), _gain("gain")), (of.llr("llr"),)),
        Stage(
            "retry",
            (of.reliability("reliability"), Field("retry", 0, MAX_RETRIES)),
            (of.reliability("weight"),),
        ),
        Stage("limit", (of.llr("llr"), of.reliability("reliability")), (of.llr("limited"),)),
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
        *_framed_stages(of),
    ]
    if profile.chase:
        magnitudes = Field("magnitudes", 0, 2**16 - 1, profile.code.n, "array")
        stages.append(Stage("weakest", (magnitudes,), (of.positions("positions"),)))
    return {stage.name: stage for stage in sorted(stages, key=lambda stage: STAGE_NAMES.index(stage.name))}


def _framed_stages(of: _Formats) -> tuple[Stage, ...]:
    protocol, retries = Field("protocol", 0, len(PROTOCOLS) - 1), Field("retries", 0, 255)
    at_relay = (protocol, of.samples("first"), of.samples("second"))
    at_destination = (protocol, retries, of.samples("direct"), of.samples("relayed"))
    relay_steps, header = of.decoding("first") + of.decoding("second"), (_bit("sent"), _bit("indicator"))
    outcome = (Field("status", 0, 3), Field("case", 0, 3), Field("decodes", 0, MAX_RETRIES + 4))
    if of.profile.packets:
        heard = Field("heard", 0, 3)
        return (
            Stage("snr", (of.samples("samples"),), of.snr()),
            Stage("packet_encode", (of.payload("payload"), _key("tag")), (of.word("codeword"),)),
            Stage(
                "packet_relay",
                (*at_relay, _key("first_tag"), _key("second_tag"), heard),
                (of.word("codeword"), *header),
                relay_steps,
            ),
            Stage(
                "packet_receive",
                (*at_destination, _key("source_tag"), of.payload("own_payload"), _key("own_tag"), heard),
                (of.payload("payload"), *outcome),
                of.receiving(),
            ),
        )
    known = (_key("source_crc"), *header, _key("relay_crc"), of.message("own_message"), _LINKS)
    return (
        Stage(
            "relay",
            (*at_relay, _key("first_crc"), _key("second_crc")),
            (of.word("codeword"), *header, of.crc("relay_crc")),
            relay_steps,
        ),
        Stage("receive", (*at_destination, *known), (of.message("message"), *outcome), of.receiving()),
    )

"""The bit-accurate node: the protocol of `reference.node.logic` on the integer stages."""

from fixedpoint import stages
from fixedpoint.profile import Profile
from fixedpoint.tables import snr_index
from reference.arrays import Integers, Numbers, Packed, Reals, unpack
from reference.node.arithmetic import LutValues, SnrValues
from reference.node.framings import framing_named
from reference.node.front_ends import BitsFrontEnd, FrontEnd, SoftFrontEnd
from reference.node.logic import Node


def front_end_of(profile: Profile) -> FrontEnd:
    n = profile.code.n
    return BitsFrontEnd(n) if profile.bits_only else SoftFrontEnd(n, profile.sample_centre)


class FixedModel(Node):
    """`counters` gets `STAGE.values` and `STAGE.saturated` for each stage that can saturate."""

    def __init__(self, profile: Profile, dc_offset: float = 0.0, gain_db: float = 0.0) -> None:
        framing = framing_named(profile.framing, profile.code, profile.check)
        super().__init__(framing, front_end_of(profile), profile.chase, profile.erasures)
        self.profile, self.dc_offset, self.gain_db = profile, dc_offset, gain_db
        self.reads_signs_alone = profile.bits_only and not dc_offset

    def sample(self, received: Reals) -> Numbers:
        if self.gain_db:
            received = received * 10 ** (self.gain_db / 20)
        if self.dc_offset:
            received = received + self.dc_offset
        return self.front_end.sample(received, self._adc)

    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        return snr_index(self.profile, amplitudes, error_db)

    def snr(self, samples: Numbers) -> SnrValues:
        return stages.snr(self.profile, samples)

    def lut(self, links: Numbers) -> LutValues:
        return stages.lut(self.profile, links)

    def llr(self, samples: Numbers, gain: Numbers) -> Numbers:
        return self._counted("llr", *stages.llr(self.profile, samples, gain))

    def retry(self, reliability: Numbers, quarters: int) -> Numbers:
        return stages.retry_reliability(self.profile, reliability, quarters)

    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        bits = unpack(word, direct_llr.shape[1])
        return self._counted("combine", *stages.combine(self.profile, direct_llr, weight, bits))

    def _adc(self, received: Reals) -> Numbers:
        return self._counted("adc", *stages.adc(self.profile, received))

    def _counted(self, stage: str, values: Integers, saturated: int) -> Integers:
        self.counters[f"{stage}.values"] += values.size
        self.counters[f"{stage}.saturated"] += saturated
        return values

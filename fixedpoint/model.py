"""The bit-accurate node: the protocol of `reference.node.logic` on the integer stages."""

from fixedpoint import stages
from fixedpoint.profile import Profile
from fixedpoint.tables import snr_index
from reference.arrays import Integers, Numbers, Packed, Reals, unpack
from reference.node.arithmetic import LutValues, SnrValues
from reference.node.decisions import quantise
from reference.node.logic import Node

SATURATING_STAGES = ("adc", "llr", "combine")


class FixedModel(Node):
    """`counters` gets `STAGE.values` and `STAGE.saturated` for each of SATURATING_STAGES."""

    def __init__(self, profile: Profile, dc_offset: float = 0.0, gain_db: float = 0.0) -> None:
        super().__init__(profile.code, profile.check, profile.framing, profile.chase, profile.erasures)
        self.profile, self.sample_centre, self.bits_only = profile, profile.sample_centre, profile.bits_only
        self.dc_offset, self.gain_db = dc_offset, gain_db

    def sample(self, received: Reals) -> Numbers:
        if self.gain_db:
            received = received * 10 ** (self.gain_db / 20)
        if self.dc_offset:
            received = received + self.dc_offset
        if self.bits_only:
            return quantise(received)
        return self._counted("adc", *stages.adc(self.profile, received))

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

    def _counted(self, stage: str, values: Integers, saturated: int) -> Integers:
        self.counters[f"{stage}.values"] += values.size
        self.counters[f"{stage}.saturated"] += saturated
        return values

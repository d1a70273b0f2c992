"""The bit-accurate node: the protocol of `reference.node.logic` on the integer stages."""

import numpy as np

from fixedpoint import stages
from fixedpoint.profile import Profile
from fixedpoint.tables import snr_index
from reference.arrays import Integers, Numbers, Packed, Reals, unpack
from reference.node.logic import Node
from reference.node.seam import ReceiveInput, ReceiveOutput
from reference.node.trace import Trace

SATURATING_STAGES = ("adc", "llr", "combine")


class FixedNode(Node):
    """`counters` gets `STAGE.values` and `STAGE.saturated` for each of SATURATING_STAGES."""

    def __init__(self, profile: Profile, dc_offset: float = 0.0) -> None:
        super().__init__(profile.code, profile.check)
        self.profile = profile
        self.dc_offset = dc_offset

    def sample(self, received: Reals) -> Numbers:
        if self.dc_offset:
            received = received + self.dc_offset
        return self._counted("adc", *stages.adc(self.profile, received))

    def estimate(self, amplitudes: Reals, error_db: Reals | None) -> Numbers:
        return snr_index(self.profile, amplitudes, error_db)

    def receive(self, request: ReceiveInput, trace: Trace | None = None) -> ReceiveOutput:
        output = super().receive(request, trace)
        if trace:
            rows = np.flatnonzero(output.case)
            trace.record("lut", rows, **self._lut(request, rows)._asdict())
        return output

    def direct_llr(self, request: ReceiveInput, rows: Integers) -> Numbers:
        return self._llr(request.direct.take(rows, axis=0), self._lut(request, rows).direct_gain)

    def relayed_llr(self, request: ReceiveInput, rows: Integers) -> Numbers:
        return self._llr(request.relayed.take(rows, axis=0), self._lut(request, rows).relayed_gain)

    def reliability(self, request: ReceiveInput, rows: Integers, quarters: int) -> Numbers:
        return stages.retry_reliability(self.profile, self._lut(request, rows).reliability, quarters)

    def reliability_minus(self, request: ReceiveInput, rows: Integers) -> Numbers:
        return self._lut(request, rows).reliability_minus

    def combine(self, direct_llr: Numbers, weight: Numbers, word: Packed) -> Numbers:
        bits = unpack(word, self.code.n)
        return self._counted("combine", *stages.combine(self.profile, direct_llr, weight, bits))

    def _lut(self, request: ReceiveInput, rows: Integers) -> stages.LutValues:
        return stages.lut(self.profile, request.links.take(rows, axis=0))

    def _llr(self, samples: Integers, gain: Integers) -> Integers:
        return self._counted("llr", *stages.llr(self.profile, samples, gain))

    def _counted(self, stage: str, values: Integers, saturated: int) -> Integers:
        self.counters[f"{stage}.values"] += values.size
        self.counters[f"{stage}.saturated"] += saturated
        return values

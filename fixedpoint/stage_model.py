"""The fixed-point model, one stage and one case at a time: the source of every vector's expected values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint import stages, sync
from fixedpoint.formats import ADC_FINE_BITS, Field
from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from fixedpoint.stage_table import stages_of
from reference.arrays import Numbers, leading_bits, pack, packed_size, unpack
from reference.codes.erasures import solver_of
from reference.node.decisions import decide, quantise, weakest
from reference.node.interface import Request, receive_request, relay_request, values_in
from reference.node.protocols import FIRMWARE_PROTOCOLS, RETRY_QUARTERS
from reference.node.trace import Trace

# By the names in the stage table. A single number is a tuple of one, and a packed word a tuple of its bytes.
Values = Mapping[str, tuple[int, ...]]
_Outputs = tuple[ArrayLike, ...] | Mapping[str, ArrayLike]


def values_of(named: Mapping[str, ArrayLike]) -> Values:
    return {name: tuple(np.asarray(value, np.int64).ravel().tolist()) for name, value in named.items()}


def stage_inputs(profile: Profile, request: Request) -> tuple[str, dict[str, Numbers]]:
    """A request's stage, and that stage's inputs with one row a frame."""
    stage = stages_of(profile)[request.stage]
    values = values_in(request)
    values["protocol"] = np.full(request.frames, FIRMWARE_PROTOCOLS.index(request.protocol))
    values["retries"] = np.full(request.frames, values.get("retries", 0))
    return stage.name, {field.name: values[field.name] for field in stage.inputs}


class StageModel:
    """One method a stage, under the stage's name. It takes a batch of one, and returns each output."""

    def __init__(self, profile: Profile) -> None:
        self.profile, self.node, self.stages = profile, FixedModel(profile), stages_of(profile)
        # With a step of 1, a fine input is an exact float whatever the full scale is.
        self._unit_step = replace(profile, adc_full_scale=float(profile.adc_max + 1))

    def answer(self, name: str, inputs: Values) -> Values:
        stage = self.stages[name]
        outputs: _Outputs = getattr(self, f"_{name}")(
            **{field.name: _batch_of_one(field, inputs[field.name]) for field in stage.inputs}
        )
        if isinstance(outputs, tuple):
            return values_of({field.name: value for field, value in zip(stage.outputs, outputs, strict=True)})
        wanted = {field.name for field in stage.outputs}
        return values_of({name: value for name, value in outputs.items() if name in wanted or "." in name})

    def _adc(self, fine: Numbers) -> _Outputs:
        return stages.adc(self._unit_step, fine / 2**ADC_FINE_BITS)[:1]

    def _quantise(self, samples: Numbers) -> _Outputs:
        return (quantise(samples),)

    def _snr(self, samples: Numbers) -> _Outputs:
        return self.node.snr(samples)

    def _lut(self, links: Numbers) -> _Outputs:
        return self.node.lut(links)

    def _llr(self, sample: Numbers, gain: Numbers) -> _Outputs:
        return (self.node.llr(sample[None], gain),)

    def _retry(self, reliability: Numbers, retry: Numbers) -> _Outputs:
        return (self.node.retry(reliability, RETRY_QUARTERS[retry[0]]),)

    def _limit(self, llr: Numbers, reliability: Numbers) -> _Outputs:
        return (self.node.limit(llr[None], reliability),)

    def _combine(self, direct_llr: Numbers, weight: Numbers, bit: Numbers, direct_bit: Numbers) -> _Outputs:
        llr = self.node.combine(direct_llr[None], weight[None], pack(bit[None]))
        return llr, unpack(decide(llr, pack(direct_bit[None])), 1)

    def _weakest(self, magnitudes: Numbers) -> _Outputs:
        # As int16 around 2^15, for which the kernel is compiled already.
        offsets = (magnitudes - 2**15).astype(np.int16)
        return weakest(offsets, self.profile.weakest_count, centre=2**15)[:1]

    def _solve_erasures(self, bits: Numbers, positions: Numbers, erased: Numbers, tag: Numbers) -> _Outputs:
        word = leading_bits(bits, self.node.code.n)
        erased = np.minimum(erased, self.profile.weakest_count)
        return word, solver_of(self.node.code, self.node.detector).solve(word, positions, erased, tag)

    def _encode(self, message: Numbers) -> _Outputs:
        return (self.node.codec.encode(message),)

    def _syndromes(self, bits: Numbers) -> _Outputs:
        return (self.node.codec.syndromes(bits),)

    def _locator(self, syndromes: Numbers) -> _Outputs:
        return self.node.codec.locator(syndromes)

    def _decode(self, bits: Numbers) -> _Outputs:
        return self.node.codec.decode(bits)

    def _crc(self, message: Numbers) -> _Outputs:
        return (self.node.check.crc(message),)

    def _packet_encode(self, payload: Numbers, tag: Numbers) -> _Outputs:
        return (self.node.codec.encode(self.node.packets.append_crc(payload, tag)),)

    def _sync_wrap(
        self, sync_word: Numbers, sync_bytes: Numbers, repeats: Numbers, word: Numbers, buffer: Numbers
    ) -> _Outputs:
        """Writes the body for a word over the start of the buffer, whose other bytes stay as they were."""
        body = sync.wrap(sync_word.item(), 8 * sync_bytes.item(), repeats.item(), word)
        return (np.hstack([body, buffer[:, body.shape[1] :]]),)

    def _sync_find(
        self, sync_word: Numbers, sync_bytes: Numbers, repeats: Numbers, body: Numbers
    ) -> _Outputs:
        """Finds the word in a body, and how late the radio locked. Bytes past the body's end are not read."""
        header_bytes = (repeats.item() - 1) * sync_bytes.item() + (repeats.item() > 1)
        handed_over = body[:, : header_bytes + packed_size(self.node.code.n)]
        return sync.find(sync_word.item(), 8 * sync_bytes.item(), repeats.item(), handed_over)

    def _relay(self, protocol: Numbers, **inputs: Any) -> _Outputs:
        inputs["protocol"], trace = FIRMWARE_PROTOCOLS[protocol[0]], Trace(1)
        return values_in(self.node.relay(relay_request(inputs), trace)) | trace.of_frame(0)

    def _receive(self, protocol: Numbers, retries: Numbers, **inputs: Any) -> _Outputs:
        inputs |= {"protocol": FIRMWARE_PROTOCOLS[protocol[0]], "retries": int(retries[0])}
        trace = Trace(1)
        return values_in(self.node.receive(receive_request(inputs), trace)) | trace.of_frame(0)

    _packet_relay, _packet_receive = _relay, _receive


def _batch_of_one(field: Field, value: tuple[int, ...]) -> Numbers:
    """In the types that the node's kernels are compiled for."""
    narrow = np.int16 if field.high < 2**15 else np.int64
    dtype = {"word": np.uint8, "crc": np.uint32}.get(field.kind, narrow)
    return np.array([value] if field.shape else value, dtype)

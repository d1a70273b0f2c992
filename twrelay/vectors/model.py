"""The fixed-point model as an implementation that answers cases, and cases as the node's requests."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint import stages
from fixedpoint.node import FixedNode
from fixedpoint.profile import Profile
from reference.arrays import Numbers, Packed, pack, unpack
from reference.node.decisions import decide, quantise
from reference.node.logic import RETRY_QUARTERS
from reference.node.seam import ReceiveInput, ReceiveOutput, RelayHeader, RelayInput, RelayOutput
from reference.node.trace import Trace
from twrelay.vectors import STAGE_NAMES
from twrelay.vectors.cases import Values
from twrelay.vectors.stages import ADC_FINE_BITS, PROTOCOLS


def values_of(named: Mapping[str, ArrayLike]) -> Values:
    return {name: tuple(np.asarray(value, np.int64).ravel().tolist()) for name, value in named.items()}


def relay_request(inputs: Values) -> RelayInput:
    """A `relay` case as a batch of one frame."""
    return RelayInput(
        PROTOCOLS[inputs["protocol"][0]],
        _row(inputs["first"]),
        _row(inputs["second"]),
        np.array(inputs["first_crc"], np.uint32),
        np.array(inputs["second_crc"], np.uint32),
    )


def receive_request(inputs: Values) -> ReceiveInput:
    """A `receive` case as a batch of one frame."""
    header = RelayHeader(
        np.array(inputs["sent"], np.bool_),
        np.array(inputs["indicator"], np.bool_),
        np.array(inputs["relay_crc"], np.uint32),
    )
    return ReceiveInput(
        PROTOCOLS[inputs["protocol"][0]],
        inputs["retries"][0],
        _row(inputs["direct"]),
        _row(inputs["relayed"]),
        np.array(inputs["source_crc"], np.uint32),
        header,
        _packed(inputs["own_message"]),
        _row(inputs["links"]),
    )


def relay_inputs(request: RelayInput, row: int) -> Values:
    """One frame of a batch as a `relay` case."""
    names = ("first", "second", "first_crc", "second_crc")
    frame = {name: getattr(request, name)[row] for name in names}
    return values_of({"protocol": PROTOCOLS.index(request.protocol)} | frame)


def receive_inputs(request: ReceiveInput, row: int) -> Values:
    """One frame of a batch as a `receive` case."""
    names = ("direct", "relayed", "source_crc", "own_message", "links")
    frame = {name: getattr(request, name)[row] for name in names} | _header(request.header, row)
    return values_of({"protocol": PROTOCOLS.index(request.protocol), "retries": request.retries} | frame)


def relay_outputs(output: RelayOutput, row: int = 0) -> Values:
    return values_of({"codeword": output.codeword[row]} | _header(output.header, row))


def receive_outputs(output: ReceiveOutput, row: int = 0) -> Values:
    return values_of({name: getattr(output, name)[row] for name in ("message", "status", "case", "decodes")})


class Model:
    """One method a stage, under the stage's name."""

    stages = STAGE_NAMES

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.node = FixedNode(profile)
        # With a step of 1, a fine input is an exact float whatever the full scale is.
        self._unit_step = replace(profile, adc_full_scale=float(profile.adc_max + 1))

    def answer(self, stage: str, inputs: Values) -> Values:
        run: Callable[[Values], Mapping[str, ArrayLike]] = getattr(self, f"_{stage}")
        return values_of(run(inputs))

    def _adc(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"sample": stages.adc(self._unit_step, np.array([inputs["fine"]]) / 2**ADC_FINE_BITS)[0]}

    def _quantise(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"bits": quantise(_row(inputs["samples"]))}

    def _lut(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return stages.lut(self.profile, _row(inputs["links"]))._asdict()

    def _llr(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"llr": stages.llr(self.profile, _row(inputs["sample"]), np.array(inputs["gain"]))[0]}

    def _retry(self, inputs: Values) -> Mapping[str, ArrayLike]:
        quarters = RETRY_QUARTERS[inputs["retry"][0]]
        return {"weight": stages.retry_reliability(self.profile, _row(inputs["reliability"]), quarters)}

    def _combine(self, inputs: Values) -> Mapping[str, ArrayLike]:
        direct_llr, weight = _row(inputs["direct_llr"]), _row(inputs["weight"])
        llr, _ = stages.combine(self.profile, direct_llr, weight, _packed(inputs["bit"]))
        return {"llr": llr, "decision": unpack(decide(llr, pack(_packed(inputs["direct_bit"]))), 1)}

    def _encode(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"codeword": self.node.codec.encode(_packed(inputs["message"]))}

    def _syndromes(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"syndromes": self.node.codec.syndromes(_packed(inputs["bits"]))}

    def _locator(self, inputs: Values) -> Mapping[str, ArrayLike]:
        locator, length = self.node.codec.locator(_row(inputs["syndromes"]))
        return {"locator": locator, "locator_length": length}

    def _decode(self, inputs: Values) -> Mapping[str, ArrayLike]:
        codeword, corrected = self.node.codec.decode(_packed(inputs["bits"]))
        return {"codeword": codeword, "corrected": corrected}

    def _crc(self, inputs: Values) -> Mapping[str, ArrayLike]:
        return {"crc": self.node.check.crc(_packed(inputs["message"]))}

    def _relay(self, inputs: Values) -> Mapping[str, ArrayLike]:
        trace = Trace(1)
        output = self.node.relay(relay_request(inputs), trace)
        return {**trace.of_frame(0), **relay_outputs(output)}

    def _receive(self, inputs: Values) -> Mapping[str, ArrayLike]:
        trace = Trace(1)
        output = self.node.receive(receive_request(inputs), trace)
        return {**trace.of_frame(0), **receive_outputs(output)}


def _header(header: RelayHeader, row: int) -> dict[str, Numbers]:
    return {"sent": header.sent[row], "indicator": header.indicator[row], "relay_crc": header.crc[row]}


def _row(numbers: tuple[int, ...]) -> Numbers:
    return np.array([numbers], np.int16)


def _packed(word: tuple[int, ...]) -> Packed:
    return np.array([word], np.uint8)

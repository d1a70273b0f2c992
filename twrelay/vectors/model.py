"""The fixed-point model as an implementation that answers cases, and cases as the node's requests."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint import stages
from fixedpoint.model import FixedModel
from fixedpoint.profile import Profile
from reference.arrays import Integers, Numbers, Packed, pack, unpack
from reference.node.decisions import decide, quantise, weakest
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveRequest,
    RelayHeader,
    RelayInput,
    RelayRequest,
    heard_of,
)
from reference.node.protocols import RETRY_QUARTERS
from reference.node.trace import Trace
from twrelay.vectors.cases import Values
from twrelay.vectors.stages import ADC_FINE_BITS, PROTOCOLS, stages_of, weakest_count

_Named = Mapping[str, ArrayLike]


def values_of(named: _Named) -> Values:
    return {name: tuple(np.asarray(value, np.int64).ravel().tolist()) for name, value in named.items()}


def relay_request(inputs: Values) -> RelayRequest:
    """A `relay` or `packet_relay` case as a batch of one frame."""
    words = PROTOCOLS[inputs["protocol"][0]], _row(inputs["first"]), _row(inputs["second"])
    if "heard" in inputs:
        tags = _key(inputs["first_tag"]), _key(inputs["second_tag"])
        return PacketRelayInput(*words, *tags, np.array(inputs["heard"], np.uint8))
    return RelayInput(*words, _key(inputs["first_crc"]), _key(inputs["second_crc"]))


def receive_request(inputs: Values) -> ReceiveRequest:
    """A `receive` or `packet_receive` case as a batch of one frame."""
    protocol, retries = PROTOCOLS[inputs["protocol"][0]], inputs["retries"][0]
    direct, relayed = _row(inputs["direct"]), _row(inputs["relayed"])
    if "heard" in inputs:
        return PacketReceiveInput(
            protocol,
            retries,
            direct,
            relayed,
            _key(inputs["source_tag"]),
            _packed(inputs["own_payload"]),
            _key(inputs["own_tag"]),
            np.array(inputs["heard"], np.uint8),
        )
    header = RelayHeader(
        np.array(inputs["sent"], np.bool_), np.array(inputs["indicator"], np.bool_), _key(inputs["relay_crc"])
    )
    own, links = _packed(inputs["own_message"]), _row(inputs["links"])
    return ReceiveInput(protocol, retries, direct, relayed, _key(inputs["source_crc"]), header, own, links)


def case_of(profile: Profile, request: RelayRequest | ReceiveRequest, row: int) -> tuple[str, Values]:
    """The stage and the inputs of one frame of a batch."""
    is_relay = isinstance(request, RelayInput | PacketRelayInput)
    stage = "packet_" * profile.packets + ("relay" if is_relay else "receive")
    columns = vars(request).copy()
    if isinstance(request, ReceiveInput):
        columns |= _header(request.header)
    if isinstance(request, PacketRelayInput | PacketReceiveInput):
        columns["heard"] = heard_of(request)
    shared = {"protocol": PROTOCOLS.index(request.protocol), "retries": columns.get("retries", 0)}
    names = (field.name for field in stages_of(profile)[stage].inputs)
    return stage, values_of({name: shared[name] if name in shared else columns[name][row] for name in names})


class Model:
    """One method a stage, under the stage's name."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.node = FixedModel(profile)
        self.stages = tuple(stages_of(profile))
        # With a step of 1, a fine input is an exact float whatever the full scale is.
        self._unit_step = replace(profile, adc_full_scale=float(profile.adc_max + 1))

    def answer(self, stage: str, inputs: Values) -> Values:
        run: Callable[[Values], _Named] = getattr(self, f"_{stage}")
        return values_of(run(inputs))

    def _adc(self, inputs: Values) -> _Named:
        return {"sample": stages.adc(self._unit_step, np.array([inputs["fine"]]) / 2**ADC_FINE_BITS)[0]}

    def _quantise(self, inputs: Values) -> _Named:
        return {"bits": quantise(_row(inputs["samples"]))}

    def _snr(self, inputs: Values) -> _Named:
        return stages.snr(self.profile, _row(inputs["samples"]))._asdict()

    def _lut(self, inputs: Values) -> _Named:
        return stages.lut(self.profile, _row(inputs["links"]))._asdict()

    def _llr(self, inputs: Values) -> _Named:
        return {"llr": stages.llr(self.profile, _row(inputs["sample"]), np.array(inputs["gain"]))[0]}

    def _retry(self, inputs: Values) -> _Named:
        quarters = RETRY_QUARTERS[inputs["retry"][0]]
        return {"weight": stages.retry_reliability(self.profile, _row(inputs["reliability"]), quarters)}

    def _limit(self, inputs: Values) -> _Named:
        return {"limited": stages.limit(_row(inputs["llr"]), _row(inputs["reliability"]))}

    def _combine(self, inputs: Values) -> _Named:
        direct_llr, weight = _row(inputs["direct_llr"]), _row(inputs["weight"])
        llr, _ = stages.combine(self.profile, direct_llr, weight, _packed(inputs["bit"]))
        return {"llr": llr, "decision": unpack(decide(llr, pack(_packed(inputs["direct_bit"]))), 1)}

    def _weakest(self, inputs: Values) -> _Named:
        # Held as int16 around 2^15, for which the kernel is compiled already.
        offsets = (np.array([inputs["magnitudes"]]) - 2**15).astype(np.int16)
        return {"positions": weakest(offsets, weakest_count(self.profile), centre=2**15)}

    def _encode(self, inputs: Values) -> _Named:
        return {"codeword": self.node.codec.encode(_packed(inputs["message"]))}

    def _syndromes(self, inputs: Values) -> _Named:
        return {"syndromes": self.node.codec.syndromes(_packed(inputs["bits"]))}

    def _locator(self, inputs: Values) -> _Named:
        locator, length = self.node.codec.locator(_row(inputs["syndromes"]))
        return {"locator": locator, "locator_length": length}

    def _decode(self, inputs: Values) -> _Named:
        codeword, corrected = self.node.codec.decode(_packed(inputs["bits"]))
        return {"codeword": codeword, "corrected": corrected}

    def _crc(self, inputs: Values) -> _Named:
        return {"crc": self.node.check.crc(_packed(inputs["message"]))}

    def _packet_encode(self, inputs: Values) -> _Named:
        message = self.node.packets.append_crc(_packed(inputs["payload"]), _key(inputs["tag"]))
        return {"codeword": self.node.codec.encode(message)}

    def _relay(self, inputs: Values) -> _Named:
        trace = Trace(1)
        output = self.node.relay(relay_request(inputs), trace)
        header = _header(output.header)
        if self.profile.packets:
            del header["relay_crc"]
        return {**trace.of_frame(0), "codeword": output.codeword, **header}

    def _receive(self, inputs: Values) -> _Named:
        trace = Trace(1)
        output = self.node.receive(receive_request(inputs), trace)
        outcome = {"status": output.status, "case": output.case, "decodes": output.decodes}
        return {
            **trace.of_frame(0),
            "payload" if self.profile.packets else "message": output.message,
            **outcome,
        }

    _packet_relay, _packet_receive = _relay, _receive


def _header(header: RelayHeader) -> dict[str, Numbers]:
    return {"sent": header.sent, "indicator": header.indicator, "relay_crc": header.crc}


def _key(number: tuple[int, ...]) -> Integers:
    return np.array(number, np.uint32)


def _row(numbers: tuple[int, ...]) -> Numbers:
    return np.array([numbers], np.int16)


def _packed(word: tuple[int, ...]) -> Packed:
    return np.array([word], np.uint8)

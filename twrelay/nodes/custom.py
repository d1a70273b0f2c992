"""A user's own node behind the node interface, where `simulate` and `compare` run it like any other."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Numbers, pack, unpack
from reference.errors import InputError
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
    Status,
)
from reference.node.logic import Node
from reference.node.trace import Trace
from twrelay.nodes.arguments import BIT, TAG, Kind
from twrelay.nodes.fingerprint import fingerprint_of
from twrelay.nodes.models import FixedNode, FloatNode
from twrelay.nodes.operations import Operations
from twrelay.nodes.outputs import Received, Relayed
from twrelay.nodes.routing import ARITHMETIC_STAGES, checked, fields_of, is_replaced, routed_model
from twrelay.settings.effects import Affects
from twrelay.settings.resolve import ScenarioSource, merged_settings, resolve
from twrelay.settings.scenario import EFFECTS, Scenario, keys_affecting, profile_of

NodeSource = FloatNode | FixedNode | type[FloatNode] | type[FixedNode]

_OPERATIONS = ("relay", "receive", "packet_relay", "packet_receive")
# The logic runs these on packed words, with no way to call out.
_BUILT_IN = (
    "quantise",
    "decide",
    "weakest",
    "encode",
    "syndromes",
    "locator",
    "decode",
    "crc",
    "packet_encode",
)
_SMALL = Kind(np.uint8, 0, 255)


@dataclass(frozen=True)
class CustomNode:
    name: str
    fingerprint: str
    profile: Profile | None  # None for a float node
    node: Operations = field(compare=False)

    def build(self) -> Node:
        """From a copy of the user's node, so that no chunk sees what another left in it."""
        node = deepcopy(self.node)
        model, operations = routed_model(node), _CheckedOperations(node)
        prefix = "packet_" if node.scenario.framing == "packet" else ""
        for name in ("relay", "receive"):
            if is_replaced(node, prefix + name):
                setattr(model, name, getattr(operations, name))
        return model


def custom_node(
    node: NodeSource, source: ScenarioSource, settings: Mapping[str, Any]
) -> tuple[CustomNode, Scenario]:
    """A class is made for the run's scenario. An instance brings its own, and the run's is laid over that."""
    if isinstance(node, type) and issubclass(node, FloatNode | FixedNode):
        made = node(resolve(source, settings))
        scenario = made.scenario
    elif isinstance(node, FloatNode | FixedNode):
        made, scenario = node, resolve(node.scenario, merged_settings(source, settings))
        _refuse_another_node(node.scenario, scenario)
    else:
        raise InputError("node must be a subclass of twrelay.FloatNode or twrelay.FixedNode, or an instance")
    name = type(made).__name__
    for stage in _BUILT_IN:
        if is_replaced(made, stage) and not any(is_replaced(made, caller) for caller in _OPERATIONS):
            choices = ", ".join((*ARITHMETIC_STAGES, *_OPERATIONS))
            raise InputError(f"a run would never call {name}.{stage}; replace any of {choices}")
    for operation in _OPERATIONS:
        if is_replaced(made, operation) and not is_replaced(made, _in_framing(operation, scenario)):
            raise InputError(
                f"{scenario.framing} framing never calls {name}.{operation}; "
                f"replace {_in_framing(operation, scenario)}"
            )
    profile = profile_of(scenario, allow_ideal=True) if isinstance(made, FixedNode) else None
    return CustomNode(name, fingerprint_of(made), profile, made), scenario


def _in_framing(operation: str, scenario: Scenario) -> str:
    return ("packet_" if scenario.framing == "packet" else "") + operation.removeprefix("packet_")


def _refuse_another_node(own: Scenario, run: Scenario) -> None:
    for key in keys_affecting(Affects.FLOAT_NODE | Affects.FIXED_NODE):
        of_the_run = key == "protocol" or Affects.CHANNEL in EFFECTS[key].affects
        if not of_the_run and getattr(own, key) != getattr(run, key):
            raise InputError(
                f"the node was made with {key} = {getattr(own, key)}, but the run has {getattr(run, key)}; "
                "make the node with that setting, or pass its class"
            )


class _CheckedOperations:
    """Requests as calls of the user's methods. Samples are copied, since other nodes read them."""

    def __init__(self, node: Operations) -> None:
        self.node = node

    def relay(self, request: RelayRequest, trace: Trace | None = None) -> RelayOutput:
        node, frames = self.node, (len(request.first),)
        words = request.first.copy(), None if request.second is None else request.second.copy()
        if isinstance(request, PacketRelayInput):
            result = node.packet_relay(
                *words, request.first_tag, request.second_tag, protocol=request.protocol
            )
        else:
            result = node.relay(*words, request.first_crc, request.second_crc, protocol=request.protocol)
        kinds = (BIT, (*frames, node.code.n)), (BIT, frames), (BIT, frames), (TAG, frames)
        codeword, sent, indicator, crc = self._checked("relay", result, Relayed, kinds)
        return RelayOutput(pack(codeword), RelayHeader(sent > 0, indicator > 0, crc))

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        node, frames, bits = self.node, (len(request.direct),), self.node.payload_bits
        words = request.direct.copy(), request.relayed.copy()
        if isinstance(request, PacketReceiveInput):
            own = np.zeros(bits) if request.own_payload is None else unpack(request.own_payload, bits)
            known = request.source_tag, own, request.own_tag
            result = node.packet_receive(*words, *known, protocol=request.protocol)
        else:
            given = request.source_crc, unpack(request.own_message, bits), request.links.copy()
            header = request.header.sent, request.header.indicator, request.header.crc
            result = node.receive(*words, *given, *header, protocol=request.protocol)
        kinds = (BIT, (*frames, bits)), (Kind(np.uint8, 0, max(Status)), frames), *[(_SMALL, frames)] * 2
        message, *rest = self._checked("receive", result, Received, kinds)
        return ReceiveOutput(pack(message), *rest)

    def _checked(
        self, operation: str, result: Any, form: type, kinds: tuple[tuple[Kind, tuple[int, ...]], ...]
    ) -> list[Numbers]:
        name = _in_framing(operation, self.node.scenario)
        values = fields_of(self.node, name, result, form)
        return [checked(self.node, name, value, *kind) for value, kind in zip(values, kinds, strict=True)]

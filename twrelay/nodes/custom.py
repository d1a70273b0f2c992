"""A user's own node behind the node interface, where `simulate` and `compare` run it like any other."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fixedpoint.profile import Profile
from reference.arrays import Numbers, pack, unpack
from reference.errors import InputError
from reference.node.interface import (
    BOTH_HEARD,
    RELAYED_WORDS,
    ReceiveOutput,
    ReceiveRequest,
    RelayHeader,
    RelayOutput,
    RelayRequest,
    Request,
    Status,
    values_in,
)
from reference.node.logic import Node
from reference.node.trace import Trace
from twrelay.nodes.arguments import BIT, TAG, Kind
from twrelay.nodes.fingerprint import fingerprint_of
from twrelay.nodes.models import FixedNode, FloatNode, framing_of
from twrelay.nodes.operations import Operations
from twrelay.nodes.outputs import Received, Relayed
from twrelay.nodes.routing import ARITHMETIC_STAGES, checked, fields_of, is_replaced, routed_model
from twrelay.nodes.stages import Stages
from twrelay.settings.effects import Affects
from twrelay.settings.resolve import ScenarioSource, merged_settings, resolve
from twrelay.settings.scenario import EFFECTS, Scenario, keys_affecting, profile_of

NodeSource = FloatNode | FixedNode | type[FloatNode] | type[FixedNode]

_OPERATIONS = ("relay", "receive", "packet_relay", "packet_receive")
# The logic runs these on packed words, with no way to call out.
_BUILT_IN = [name for name in vars(Stages) if name[0] != "_" and name not in (*ARITHMETIC_STAGES, "links")]
_Kinds = tuple[tuple[Kind, tuple[int, ...]], ...]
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
        for name in ("relay", "receive"):
            if is_replaced(node, _in_framing(name, node.scenario)):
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
    """The name of the relay's or the destination's operation under the scenario's framing."""
    framing = framing_of(scenario)
    return (framing.relay_input if operation.endswith("relay") else framing.receive_input).stage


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
        kinds = (BIT, (self.node.code.n,)), (BIT, ()), (BIT, ()), (TAG, ())
        codeword, sent, indicator, crc = self._results(request, ("first", "second"), Relayed, kinds)
        return RelayOutput(pack(codeword), RelayHeader(sent > 0, indicator > 0, crc))

    def receive(self, request: ReceiveRequest, trace: Trace | None = None) -> ReceiveOutput:
        kinds = (BIT, (self.node.payload_bits,)), (Kind(np.uint8, 0, max(Status)), ()), *[(_SMALL, ())] * 2
        words = ("direct", *RELAYED_WORDS[: self.node.scenario.relays])
        message, *rest = self._results(request, words, Received, kinds)
        return ReceiveOutput(pack(message), *rest)

    def _results(self, request: Request, words: tuple[str, ...], form: type, kinds: _Kinds) -> list[Numbers]:
        """A call takes None for a word that none of its frames heard, so frames go by what they heard."""
        node, values, name = self.node, values_in(request), request.stage
        heard = values.get("heard", np.full(request.frames, BOTH_HEARD))
        results = [np.zeros((len(heard), *shape), kind.dtype) for kind, shape in kinds]
        after_the_words = inspect.getfullargspec(getattr(Operations, name)).args[3:]
        for flags in np.unique(heard).tolist():
            rows = np.flatnonzero(heard == flags)
            given = [
                self._argument(values, word, rows) if flags >> bit & 1 else None
                for bit, word in enumerate(words)
            ]
            others = [self._argument(values, key, rows) for key in after_the_words]
            second = given[1:] if len(words) > 2 else given[1]
            result = getattr(node, name)(given[0], second, *others, protocol=request.protocol)
            for column, value, (kind, shape) in zip(
                results, fields_of(node, name, result, form), kinds, strict=True
            ):
                column[rows] = checked(node, name, value, kind, (len(rows), *shape))
        return results

    def _argument(self, values: dict[str, Any], name: str, rows: Numbers) -> Numbers | None:
        node, value = self.node, values[name]
        if name.startswith("own_") and name != "own_tag":
            return np.zeros(node.payload_bits) if value is None else unpack(value[rows], node.payload_bits)
        if value is None:
            return None
        return node._model.front_end.unpacked(value[rows]) if value.ndim > 1 else value[rows]

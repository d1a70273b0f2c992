"""A board behind the node's seam. Every reply is compared with the fixed-point model."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint.node import FixedNode
from hwlink.wire.client import BoardClient
from hwlink.wire.records import PROTOCOLS, Records
from hwlink.wire.traces import digests_of
from reference.arrays import Integers, Numbers, leading_bits
from reference.codes.crc import CRCS
from reference.node.seam import ReceiveInput, ReceiveOutput, RelayHeader, RelayInput, RelayOutput, Status
from reference.node.trace import Trace

# Called with a batch, the rows on which the board differs, and the board's replies to the whole batch.
MismatchHandler = Callable[[RelayInput | ReceiveInput, Integers, Records], None]

# What is timed apart: the relay, and the destination by the word that it ends with.
TIMED = ("relay", *(f"receive.{status.name.lower()}" for status in (*list(Status)[1:], Status.FAILED)))


class BoardNode(FixedNode):
    """The host keeps the ADC and the SNR estimate; the outputs are the board's own, right or wrong.

    `counters` also gets `mismatches`, and `NAME.calls` and `NAME.ticks` for each name in TIMED.
    """

    def __init__(self, client: BoardClient, dc_offset: float, on_mismatch: MismatchHandler) -> None:
        super().__init__(client.profile, dc_offset)
        self.client, self.on_mismatch = client, on_mismatch

    def relay(self, request: RelayInput, trace: Trace | None = None) -> RelayOutput:
        trace = trace or Trace(len(request.first))
        model = super().relay(request, trace)
        inputs = {name: getattr(request, name) for name in ("first", "second", "first_crc", "second_crc")}
        expected = {"codeword": model.codeword} | _header_fields(model.header)
        replies = self._compared("relay", request, inputs, expected, trace)
        self._count_ticks("relay", replies["ticks"])
        # Only what the air would carry goes on: n bits, and a header of two flags and a CRC.
        crc = replies["relay_crc"] & np.uint32(2 ** CRCS[self.profile.check].width - 1)
        header = RelayHeader(replies["sent"] != 0, replies["indicator"] != 0, crc)
        return RelayOutput(leading_bits(replies["codeword"], self.code.n), header)

    def receive(self, request: ReceiveInput, trace: Trace | None = None) -> ReceiveOutput:
        trace = trace or Trace(len(request.direct))
        model = super().receive(request, trace)
        names = ("retries", "source_crc", "links", "direct", "relayed", "own_message")
        inputs = {name: getattr(request, name) for name in names} | _header_fields(request.header)
        replies = self._compared("receive", request, inputs, _outputs(model), trace)
        for status in Status:
            self._count_ticks(f"receive.{status.name.lower()}", replies["ticks"][model.status == status])
        message = leading_bits(replies["message"], self.code.k)
        return ReceiveOutput(message, replies["status"], replies["case"], replies["decodes"])

    def _compared(
        self,
        stage: str,
        request: RelayInput | ReceiveInput,
        inputs: Mapping[str, ArrayLike],
        expected: Mapping[str, Numbers],
        trace: Trace,
    ) -> Records:
        replies = self.client.run(
            stage, {"protocol": PROTOCOLS.index(request.protocol), **inputs}, trace.frames
        )
        if self.client.hello.traces:
            expected = {**expected, "digest": digests_of(trace)}
        if len(rows := differing_rows(replies, expected)):
            self.counters["mismatches"] += len(rows)
            self.on_mismatch(request, rows, replies)
        return replies

    def _count_ticks(self, name: str, ticks: Numbers) -> None:
        self.counters[f"{name}.calls"] += len(ticks)
        self.counters[f"{name}.ticks"] += int(ticks.sum(dtype=np.int64))


def differing_rows(replies: Records, expected: Mapping[str, Numbers]) -> Integers:
    differs = np.zeros(len(replies), np.bool_)
    for name, values in expected.items():
        differs |= (replies[name] != values).reshape(len(replies), -1).any(axis=1)
    return np.flatnonzero(differs)


def _header_fields(header: RelayHeader) -> dict[str, Numbers]:
    return {"sent": header.sent, "indicator": header.indicator, "relay_crc": header.crc}


def _outputs(output: ReceiveOutput) -> dict[str, Numbers]:
    return {name: getattr(output, name) for name in ("message", "status", "case", "decodes")}

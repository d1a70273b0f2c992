"""A node's whole operations on a user's arrays: the relay's and the destination's, in either framing."""

import numpy as np
from numpy.typing import ArrayLike

from reference.arrays import pack, unpack
from reference.channel.links import Link
from reference.codes.crc import CRCS
from reference.errors import InputError
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveRequest,
    RelayHeader,
    RelayInput,
    RelayRequest,
)
from reference.node.protocols import PROTOCOLS
from twrelay.nodes.arguments import BIT, TAG, Arguments, Kind
from twrelay.nodes.outputs import Received, Relayed
from twrelay.nodes.routing import routed_model
from twrelay.nodes.stages import Stages
from twrelay.settings.scenario import Scenario, explicit_settings


class Operations(Stages):
    """`protocol` is the scenario's unless it is given, and `1bsf` if neither names one."""

    def relay(
        self,
        first: ArrayLike,
        second: ArrayLike | None,
        first_crc: ArrayLike,
        second_crc: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Relayed:
        """Decode both sources' samples, and form the relay's word and header. One way, `second` is None."""
        self._need_framing("relay", "ideal")
        one_way, crc = second is None and self.scenario.one_way, self._crc_kind()
        batch = Arguments(
            first=self._samples(first),
            second=self._samples(first if one_way else second),
            first_crc=(first_crc, crc, None),
            second_crc=(second_crc, crc, None),
        )
        words = batch["first"], None if one_way else batch["second"]
        request = RelayInput(self._protocol(protocol), *words, batch["first_crc"], batch["second_crc"])
        return self._relayed(batch, request)

    def receive(
        self,
        direct: ArrayLike,
        relayed: ArrayLike,
        source_crc: ArrayLike,
        own_message: ArrayLike,
        links: ArrayLike,
        sent: ArrayLike,
        indicator: ArrayLike,
        relay_crc: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Received:
        """Try the direct word, the relayed word, then their combinations. The last three are the header."""
        self._need_framing("receive", "ideal")
        batch = Arguments(
            direct=self._samples(direct),
            relayed=self._samples(relayed),
            source_crc=(source_crc, self._crc_kind(), None),
            own_message=(own_message, BIT, self.code.k),
            links=(links, self._kinds.link, len(Link)),
            sent=(sent, BIT, None),
            indicator=(indicator, BIT, None),
            relay_crc=(relay_crc, self._crc_kind(), None),
        )
        request = ReceiveInput(
            self._protocol(protocol),
            self.scenario.retries,
            batch["direct"],
            batch["relayed"],
            batch["source_crc"],
            RelayHeader(batch["sent"] > 0, batch["indicator"] > 0, batch["relay_crc"]),
            pack(batch["own_message"]),
            batch["links"],
        )
        return self._received(batch, request)

    def packet_relay(
        self,
        first: ArrayLike | None,
        second: ArrayLike | None,
        first_tag: ArrayLike,
        second_tag: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Relayed:
        """As `relay`, from samples and tags alone. None is a word that was never heard."""
        self._need_framing("packet_relay", "packet")
        batch = Arguments(
            first=self._samples_if_heard(first),
            second=self._samples_if_heard(second),
            first_tag=(first_tag, TAG, None),
            second_tag=(second_tag, TAG, None),
        )
        one_way = self.scenario.one_way
        words = batch["first"], None if one_way else batch["second"]
        heard = np.full(batch.words, (first is not None) + 2 * (one_way or second is not None))
        tags = batch["first_tag"], batch["second_tag"]
        return self._relayed(batch, PacketRelayInput(self._protocol(protocol), *words, *tags, heard))

    def packet_receive(
        self,
        direct: ArrayLike | None,
        relayed: ArrayLike | None,
        source_tag: ArrayLike,
        own_payload: ArrayLike,
        own_tag: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Received:
        """As `receive`, from samples and tags alone. None is a word that was never heard."""
        self._need_framing("packet_receive", "packet")
        batch = Arguments(
            direct=self._samples_if_heard(direct),
            relayed=self._samples_if_heard(relayed),
            source_tag=(source_tag, TAG, None),
            own_payload=(own_payload, BIT, self.payload_bits),
            own_tag=(own_tag, TAG, None),
        )
        request = PacketReceiveInput(
            self._protocol(protocol),
            self.scenario.retries,
            batch["direct"],
            batch["relayed"],
            batch["source_tag"],
            None if self.scenario.one_way else pack(batch["own_payload"]),
            batch["own_tag"],
            np.full(batch.words, (direct is not None) + 2 * (relayed is not None)),
        )
        return self._received(batch, request)

    def _relayed(self, batch: Arguments, request: RelayRequest) -> Relayed:
        output = routed_model(self).relay(request)
        header = output.header
        values = unpack(output.codeword, self.code.n), header.sent, header.indicator, header.crc
        return Relayed(*map(batch.shaped, values))

    def _received(self, batch: Arguments, request: ReceiveRequest) -> Received:
        output = routed_model(self).receive(request)
        values = unpack(output.message, self.payload_bits), output.status, output.case, output.decodes
        return Received(*map(batch.shaped, values))

    def _samples(self, samples: ArrayLike | None) -> tuple[ArrayLike | None, Kind, int]:
        return samples, self._kinds.sample, self.code.n

    def _samples_if_heard(self, samples: ArrayLike | None) -> tuple[ArrayLike | None, Kind, int]:
        return self._samples(np.zeros(self.code.n) if samples is None else samples)

    def _crc_kind(self) -> Kind:
        return Kind(np.uint32, 0, 2 ** CRCS[self.scenario.check].width - 1)

    def _protocol(self, name: str | None) -> str:
        if name is None:
            names = self.scenario.protocol if "protocol" in explicit_settings(self.scenario) else ("1bsf",)
        else:
            names = (name,) if name in PROTOCOLS else Scenario(protocol=name).protocol
        if len(names) > 1:
            raise InputError(f"an operation runs one protocol; pass protocol= with one of {', '.join(names)}")
        protocol = PROTOCOLS[names[0]]
        if protocol.number is None or (protocol.combiner and self.scenario.reliability == "mean-llr"):
            what = protocol.name if protocol.number is None else "mean-llr"
            raise InputError(f"{what} needs more than a word and its header, so only `simulate` runs it")
        return protocol.name

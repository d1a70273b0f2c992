"""A node's whole operations on a user's arrays: the relay's and the destination's, in either framing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reference.arrays import pack, unpack
from reference.channel.links import Link
from reference.codes.crc import CRCS
from reference.errors import InputError
from reference.node.interface import RELAYED_WORDS, receive_request, relay_request
from reference.node.protocols import PROTOCOLS
from twrelay.nodes.arguments import BIT, TAG, Arguments, Kind
from twrelay.nodes.outputs import Received, Relayed
from twrelay.nodes.routing import routed_model
from twrelay.nodes.stages import Stages
from twrelay.settings.scenario import Scenario, explicit_settings


class Operations(Stages):
    """`protocol` is the scenario's unless it is given, and else `1bsf`, or `hybrid` for bits."""

    def relay(
        self,
        first: ArrayLike,
        second: ArrayLike | None,
        first_crc: ArrayLike,
        second_crc: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Relayed:
        """Decode both sources' words, and form the relay's word and header. For ideal framing.

        Args:
            first: The samples from S1.
            second: The samples from S2; None in one-way relaying.
            first_crc: The CRC of S1's message.
            second_crc: The CRC of S2's.
            protocol: By default the scenario's, if it names one; else "1bsf", or "hybrid" for bits.

        Returns:
            The `codeword`, whether it is `sent`, the `indicator` that both words passed, and its `relay_crc`.

        Raises:
            InputError: The node has the other framing, or an argument has the wrong range or shape.

        Example:
            >>> from twrelay import FixedNode
            >>> node = FixedNode(code="hamming:7,4")
            >>> zeros, crc = [40] * 7, node.crc([0, 0, 0, 0])
            >>> bool(node.relay(zeros, zeros, crc, crc).indicator)
            True
        """
        self._need_framing("relay", "ideal")
        one_way, crc = second is None and self.scenario.one_way, self._crc_kind()
        batch = Arguments(
            first=self._samples(first),
            second=self._samples(first if one_way else second),
            first_crc=(first_crc, crc, None),
            second_crc=(second_crc, crc, None),
        )
        return self._relayed(batch, protocol, one_way=one_way)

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
        """Try the direct word, the relayed word, then their combinations. For ideal framing.

        Args:
            direct: The samples from the other source.
            relayed: The samples from the relay.
            source_crc: The CRC of the other source's message.
            own_message: The message that this node sent.
            links: The four links' SNRs, from `links`.
            sent: As `relay` returned it.
            indicator: Likewise.
            relay_crc: Likewise.
            protocol: By default the scenario's, if it names one; else "1bsf", or "hybrid" for bits.

        Returns:
            The `message`; its `status`, which is 0 if no word passed; the combining `case`; and the
            `decodes`.

        Raises:
            InputError: The node has the other framing, or an argument has the wrong range or shape.

        Example:
            >>> from twrelay import FixedNode
            >>> node = FixedNode(code="hamming:7,4")
            >>> crc = node.crc([0, 0, 0, 0])
            >>> received = node.receive([-40] * 7, [40] * 7, crc, [0] * 4, node.links(5), 1, 1, crc)
            >>> int(received.status)  # the relayed word passed
            2
        """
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
        return self._received(batch, protocol)

    def packet_relay(
        self,
        first: ArrayLike | None,
        second: ArrayLike | None,
        first_tag: ArrayLike,
        second_tag: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Relayed:
        """Decode both sources' packets, and form the relay's.

        Args:
            first: The samples or bits from S1, or None if they were never heard.
            second: Likewise from S2.
            first_tag: The tag of S1's packet.
            second_tag: The tag of S2's.
            protocol: By default the scenario's, if it names one; else "1bsf", or "hybrid" for bits.

        Returns:
            The `codeword`, whether it is `sent`, and the `indicator` that both words passed.

        Raises:
            InputError: The node has the other framing, or an argument has the wrong range or shape.

        Example:
            >>> from twrelay import FixedNode
            >>> node = FixedNode(framing="packet", adc_bits=1)
            >>> word = node.packet_encode([1] * 81, tag=2)
            >>> bool((node.packet_relay(word, None, 2, 3).codeword == word).all())  # it goes on alone
            True
        """
        self._need_framing("packet_relay", "packet")
        batch = Arguments(
            first=self._samples_if_heard(first),
            second=self._samples_if_heard(second),
            first_tag=(first_tag, TAG, None),
            second_tag=(second_tag, TAG, None),
        )
        one_way = self.scenario.one_way
        return self._relayed(batch, protocol, first, 0 if one_way else second, one_way=one_way)

    def packet_receive(
        self,
        direct: ArrayLike | None,
        relayed: ArrayLike | Sequence[ArrayLike | None] | None,
        source_tag: ArrayLike,
        own_payload: ArrayLike,
        own_tag: ArrayLike,
        *,
        protocol: str | None = None,
    ) -> Received:
        """Try the direct packet, each relayed one, then their combinations.

        Args:
            direct: The samples or bits from the other source, or None if they were never heard.
            relayed: Likewise from the relay. With several relays, a list.
            source_tag: The tag of the other source's packet.
            own_payload: The payload that this node sent.
            own_tag: Its tag.
            protocol: By default the scenario's, if it names one; else "1bsf", or "hybrid" for bits.

        Returns:
            The payload as `message`; its `status`, which is 0 if no word passed; the `case`; and the
            `decodes`.

        Raises:
            InputError: The node has the other framing, or an argument has the wrong range or shape.

        Example:
            >>> from twrelay import FixedNode
            >>> node = FixedNode(framing="packet", adc_bits=1)
            >>> theirs, mine = node.packet_encode([[1] * 81, [0] * 81], tag=[2, 3])
            >>> node.packet_receive(None, theirs ^ mine, 2, [0] * 81, 3).message[:4].tolist()
            [1, 1, 1, 1]
        """
        self._need_framing("packet_receive", "packet")
        words: Any = [relayed] if self.scenario.relays == 1 else relayed
        if not isinstance(words, list | tuple) or len(words) != self.scenario.relays:
            raise InputError(
                f"relayed must be a list of {self.scenario.relays} words, or None for one not heard"
            )
        batch = Arguments(
            direct=self._samples_if_heard(direct),
            **{name: self._samples_if_heard(word) for name, word in zip(RELAYED_WORDS, words, strict=False)},
            source_tag=(source_tag, TAG, None),
            own_payload=(own_payload, BIT, self.payload_bits),
            own_tag=(own_tag, TAG, None),
        )
        return self._received(batch, protocol, direct, *words)

    def _relayed(self, batch: Arguments, protocol: str | None, *heard: object, one_way: bool) -> Relayed:
        values = self._values(batch, protocol, heard) | ({"second": None} if one_way else {})
        output = routed_model(self).relay(relay_request(values))
        header = output.header
        results = unpack(output.codeword, self.code.n), header.sent, header.indicator, header.crc
        return Relayed(*map(batch.shaped, results))

    def _received(self, batch: Arguments, protocol: str | None, *heard: object) -> Received:
        values = self._values(batch, protocol, heard) | (
            {"own_payload": None} if self.scenario.one_way else {}
        )
        output = routed_model(self).receive(receive_request(values))
        results = unpack(output.message, self.payload_bits), output.status, output.case, output.decodes
        return Received(*map(batch.shaped, results))

    def _values(self, batch: Arguments, protocol: str | None, heard: tuple[object, ...]) -> dict[str, Any]:
        """A request's values, from the checked arguments and the words as they were given."""
        values: dict[str, Any] = dict(batch.rows)
        for name in values.keys() & {"own_message", "own_payload"}:
            values[name] = pack(values[name])
        for name in values.keys() & {"first", "second", "direct", *RELAYED_WORDS}:
            values[name] = self._model.front_end.packed(values[name])
        heard_mask = sum(1 << bit for bit, word in enumerate(heard) if word is not None)
        values["heard"] = np.full(batch.words, heard_mask)
        return values | {"protocol": self._protocol(protocol), "retries": self.scenario.retries}

    def _samples(self, samples: ArrayLike | None) -> tuple[ArrayLike | None, Kind, int]:
        return samples, self._kinds.sample, self.code.n

    def _samples_if_heard(self, samples: ArrayLike | None) -> tuple[ArrayLike | None, Kind, int]:
        return self._samples(np.zeros(self.code.n) if samples is None else samples)

    def _crc_kind(self) -> Kind:
        return Kind(np.uint32, 0, 2 ** CRCS[self.scenario.check].width - 1)

    def _protocol(self, name: str | None) -> str:
        if name is None:
            default = self._model.front_end.default_protocol
            names = self.scenario.protocol if "protocol" in explicit_settings(self.scenario) else (default,)
        else:
            names = (name,) if name in PROTOCOLS else Scenario(protocol=name).protocol
        if len(names) > 1:
            raise InputError(f"an operation runs one protocol; pass protocol= with one of {', '.join(names)}")
        protocol = PROTOCOLS[names[0]]
        if protocol.number is None or (protocol.combiner and self.scenario.reliability == "mean-llr"):
            what = protocol.name if protocol.number is None else "mean-llr"
            raise InputError(f"{what} needs more than a word and its header, so only `simulate` runs it")
        return protocol.name

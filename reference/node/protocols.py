"""Each protocol: what its relay sends and how its destination combines."""

from dataclasses import dataclass
from enum import Enum, auto

FRAMINGS = ("ideal", "packet")
MAX_CHASE, MAX_ERASURES, MAX_RELAYS = 6, 16, 4
RETRY_QUARTERS = (4, 2, 6, 1, 3)  # L for the first try and for each retry, in quarters
MAX_RETRIES = len(RETRY_QUARTERS) - 1


class Forwarding(Enum):
    """What the relay sends."""

    NOTHING = auto()
    DECODED = auto()  # the XOR of the two decoded words
    DECODED_IF_BOTH_PASS = auto()  # the same, or nothing
    DECODED_OR_SIGNS = auto()  # the same, with its hard decisions for a word that failed its CRC
    SOFT_XOR = auto()  # the min-sum LLR of the XOR, as an analogue signal
    XOR_OF_SUM = auto()  # both sources sent at once: the decoded MAP decisions on the XOR
    AMPLIFIED_SUM = auto()  # both sources sent at once: what it heard


class SoftCombiner(Enum):
    """What the destination adds to the direct LLRs once direct, relayed and maximal ratio are ruled out."""

    DECODED_WORD = auto()  # ±L, toward the decoded relayed word
    LIMITED_LLR = auto()  # the relayed LLRs, limited to ±L


@dataclass(frozen=True)
class Protocol:
    name: str
    label: str
    forwards: Forwarding
    combiner: SoftCombiner | None = None  # one that has it reads L, and can retry
    number: int | None = None  # in the C, the vectors and on the wire; None if it is float only
    analysed: bool = False  # the paper bounds its BLER

    @property
    def relays(self) -> bool:
        return self.forwards != Forwarding.NOTHING

    @property
    def selective(self) -> bool:
        """The relay is silent unless both words pass."""
        return self.forwards == Forwarding.DECODED_IF_BOTH_PASS

    @property
    def analogue(self) -> bool:
        """The relay sends a signal in place of a word, and decodes nothing."""
        return self.forwards in (Forwarding.SOFT_XOR, Forwarding.AMPLIFIED_SUM)

    @property
    def two_slots(self) -> bool:
        """The sources send at once, so neither hears the other: there is no direct link."""
        return self.forwards in (Forwarding.XOR_OF_SUM, Forwarding.AMPLIFIED_SUM)

    @property
    def saved_by_good_relay_links(self) -> bool:
        """If both uplinks and the downlink decode, so does the relayed word."""
        return self.relays and not self.analogue and not self.two_slots


PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        Protocol("direct", "Direct", Forwarding.NOTHING, number=0, analysed=True),
        Protocol("df", "TW-DF", Forwarding.DECODED, number=1),
        Protocol("sdf", "TW-SDF", Forwarding.DECODED_IF_BOTH_PASS, number=2, analysed=True),
        Protocol("1bsf", "TW-1bSF", Forwarding.DECODED, SoftCombiner.DECODED_WORD, number=3, analysed=True),
        Protocol("hybrid", "Hybrid", Forwarding.DECODED_OR_SIGNS, SoftCombiner.LIMITED_LLR, number=4),
        Protocol("softnc", "Soft NC", Forwarding.SOFT_XOR),
        Protocol("pnc", "PNC", Forwarding.XOR_OF_SUM),
        Protocol("anc", "ANC", Forwarding.AMPLIFIED_SUM),
    )
}
# Those that the fixed-point node and the C have. Their numbers count up from 0, in this order.
FIRMWARE_PROTOCOLS = tuple(name for name, protocol in PROTOCOLS.items() if protocol.number is not None)


def numbered(name: str, relay: int) -> str:
    """The first relay's values go by the plain name, and the others' by `name2` and up."""
    return f"{name}{relay + 1}" if relay else name

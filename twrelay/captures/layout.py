"""The three kinds of frame in a capture, and the header columns that each has in either framing."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from reference.node.interface import RELAYED_WORDS

CRC_COLUMNS = ("source_crc", "relay_crc", "first_crc", "second_crc")
TAG_COLUMNS = ("source_tag", "own_tag", "first_tag", "second_tag")
FLAG_COLUMNS = ("indicator", "sent")
OWN_COLUMNS = ("own_message", "own_payload")
SNR_COLUMNS = ("snr_direct", "snr_uplink1", "snr_uplink2", "snr_downlink")  # in the order of Link
PACKET_COLUMNS = (*TAG_COLUMNS, "own_payload", "heard")
HEADER_COLUMNS = (*CRC_COLUMNS, *FLAG_COLUMNS, "own_message", *SNR_COLUMNS, *PACKET_COLUMNS)
RELAY_HEADER_COLUMNS = ("relay_crc", "indicator")


@dataclass(frozen=True)
class FrameLayout:
    name: str
    words: tuple[str, ...] = field(compare=False)  # each is n samples; a destination has one a relay
    required: tuple[str, ...]
    optional: tuple[str, ...]


WORD = FrameLayout("word", ("direct",), (), ("source_crc", "source_tag"))
RELAY = FrameLayout(
    "relay", ("first", "second"), ("first_crc", "second_crc", "first_tag", "second_tag"), ("heard",)
)
DESTINATION = FrameLayout(
    "destination",
    ("direct", "relayed"),
    ("source_crc", *RELAY_HEADER_COLUMNS, "own_message", "source_tag", "own_tag", "own_payload"),
    ("sent", *SNR_COLUMNS, "heard"),
)


def in_framing(columns: Collection[str], *, packets: bool) -> list[str]:
    return [column for column in columns if (column in PACKET_COLUMNS) == packets]


def layout_for(
    columns: Collection[str], *, packets: bool, relays: int, not_needed: Collection[str]
) -> FrameLayout:
    """The layout that these header columns belong to. Raises ValueError where they are not a whole one."""
    for layout in (WORD, RELAY, replace(DESTINATION, words=("direct", *RELAYED_WORDS[:relays]))):
        if set(columns) <= {*layout.required, *layout.optional}:
            needed = in_framing(layout.required, packets=packets)
            needed += SNR_COLUMNS if set(columns) & set(SNR_COLUMNS) else ()
            if missing := [column for column in needed if column not in (*columns, *not_needed)]:
                raise ValueError(f"a {layout.name} capture lacks the column {', '.join(missing)}; add it")
            return layout
    raise ValueError("the columns mix a relay's first and second with a destination's; keep one kind")

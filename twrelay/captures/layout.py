"""What a capture holds: its file formats, the meanings of its samples, and its three kinds of frame."""

from collections.abc import Collection
from dataclasses import dataclass

# Each format, and the file name endings that imply it. Any other name is read as CSV, if it holds text.
FORMATS = {
    "csv": (".csv", ".tsv"),
    "readmemh": (".hex", ".mem", ".memh", ".vmem"),
    "npy": (".npy",),
    "int8": (".i8", ".s8", ".int8"),
    "int16": (".i16", ".s16", ".int16"),
    "float32": (".f32", ".float32"),
}
UNITS = {"codes": "ADC codes", "offset-binary": "offset-binary ADC codes", "values": "channel values"}

CRC_COLUMNS = ("source_crc", "relay_crc", "first_crc", "second_crc")
FLAG_COLUMNS = ("indicator", "sent")
SNR_COLUMNS = ("snr_direct", "snr_uplink1", "snr_uplink2", "snr_downlink")  # in the order of Link
HEADER_COLUMNS = (*CRC_COLUMNS, *FLAG_COLUMNS, "own_message", *SNR_COLUMNS)


@dataclass(frozen=True)
class Layout:
    name: str
    words: tuple[str, ...]  # each is n samples
    required: tuple[str, ...]
    optional: tuple[str, ...]


WORD = Layout("word", ("direct",), (), ("source_crc",))
RELAY = Layout("relay", ("first", "second"), ("first_crc", "second_crc"), ())
DESTINATION = Layout(
    "destination",
    ("direct", "relayed"),
    ("source_crc", "relay_crc", "indicator", "own_message"),
    ("sent", *SNR_COLUMNS),
)


def layout_for(columns: Collection[str]) -> Layout:
    """The layout that these header columns belong to. Raises ValueError where they are not a whole one."""
    for layout in (WORD, RELAY, DESTINATION):
        if set(columns) <= {*layout.required, *layout.optional}:
            needed = layout.required + (SNR_COLUMNS if set(columns) & set(SNR_COLUMNS) else ())
            if missing := [column for column in needed if column not in columns]:
                raise ValueError(f"a {layout.name} capture lacks the column {', '.join(missing)}; add it")
            return layout
    raise ValueError("the columns mix a relay's first_crc or second_crc with a destination's; keep one kind")

"""What a user may say of a capture: its file format, the units of its samples, and which to read."""

from pathlib import Path
from typing import NamedTuple


class ReadOptions(NamedTuple):
    headers: Path | None
    format: str | None
    units: str | None
    column: str | None
    skip: int
    drop_tail: bool


class FileFormat(NamedTuple):
    endings: tuple[str, ...]  # those that imply it
    raw_type: str = ""  # numpy's name for one number of a raw file
    is_iq: bool = False


FORMATS = {
    "csv": FileFormat((".csv", ".tsv")),
    "readmemh": FileFormat((".hex", ".mem", ".memh", ".vmem")),
    "readmemb": FileFormat((".memb",)),
    "packets": FileFormat(()),
    "npy": FileFormat((".npy",)),
    "wav": FileFormat((".wav",)),
    "sigmf": FileFormat((".sigmf-meta", ".sigmf-data", ".sigmf")),
    "float32": FileFormat((".f32", ".float32", ".rf32"), "<f4"),
    "complex64": FileFormat(
        (".cfile", ".cf32", ".fc32", ".c64", ".complex", ".complex64"), "<f4", is_iq=True
    ),
    "float64": FileFormat((".f64", ".float64"), "<f8"),
    "complex128": FileFormat((".cf64", ".fc64", ".c128", ".complex128"), "<f8", is_iq=True),
    "int8": FileFormat((".i8", ".s8", ".int8"), "i1"),
    "uint8": FileFormat((".u8", ".uint8"), "u1"),
    "int16": FileFormat((".i16", ".s16", ".int16"), "<i2"),
    "int16be": FileFormat((".s16be",), ">i2"),
    "uint16": FileFormat((".u16", ".uint16"), "<u2"),
    "cs8": FileFormat((".cs8", ".ci8", ".sc8"), "i1", is_iq=True),
    "cu8": FileFormat((".cu8",), "u1", is_iq=True),
    "cs16": FileFormat((".cs16", ".ci16", ".sc16", ".c16"), "<i2", is_iq=True),
    "cu16": FileFormat((".cu16",), "<u2", is_iq=True),
    "int32": FileFormat((".i32", ".s32", ".int32"), "<i4"),
}
TEXT_BASES = {"csv": 10, "readmemh": 16, "readmemb": 2}

UNITS = {
    "codes": "ADC codes",
    "offset-binary": "offset-binary ADC codes",
    "twos-complement": "ADC codes written without their sign",
    "full-scale": "full-scale samples",
    "values": "channel values",
    "bits": "bits",
}

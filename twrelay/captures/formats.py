"""The file formats of a capture, and the meanings of its samples."""

from typing import NamedTuple


class Format(NamedTuple):
    endings: tuple[str, ...]  # those that imply it
    raw_type: str = ""  # numpy's name for one number of a raw file
    pairs: bool = False  # I, then Q


FORMATS = {
    "csv": Format((".csv", ".tsv")),
    "readmemh": Format((".hex", ".mem", ".memh", ".vmem")),
    "readmemb": Format((".memb",)),
    "npy": Format((".npy",)),
    "wav": Format((".wav",)),
    "sigmf": Format((".sigmf-meta", ".sigmf-data", ".sigmf")),
    "float32": Format((".f32", ".float32", ".rf32"), "<f4"),
    "complex64": Format((".cfile", ".cf32", ".fc32", ".c64", ".complex", ".complex64"), "<f4", pairs=True),
    "float64": Format((".f64", ".float64"), "<f8"),
    "complex128": Format((".cf64", ".fc64", ".c128", ".complex128"), "<f8", pairs=True),
    "int8": Format((".i8", ".s8", ".int8"), "i1"),
    "uint8": Format((".u8", ".uint8"), "u1"),
    "int16": Format((".i16", ".s16", ".int16"), "<i2"),
    "int16be": Format((".s16be",), ">i2"),
    "uint16": Format((".u16", ".uint16"), "<u2"),
    "cs8": Format((".cs8", ".ci8", ".sc8"), "i1", pairs=True),
    "cu8": Format((".cu8",), "u1", pairs=True),
    "cs16": Format((".cs16", ".ci16", ".sc16", ".c16"), "<i2", pairs=True),
    "cu16": Format((".cu16",), "<u2", pairs=True),
    "int32": Format((".i32", ".s32", ".int32"), "<i4"),
}
TEXT_BASES = {"csv": 10, "readmemh": 16, "readmemb": 2}

UNITS = {
    "codes": "ADC codes",
    "offset-binary": "offset-binary ADC codes",
    "twos-complement": "ADC codes written without their sign",
    "full-scale": "full-scale samples",
    "values": "channel values",
}

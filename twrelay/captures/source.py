"""Which reader a file needs."""

from pathlib import Path

from reference.codes.code import Code
from reference.errors import InputError
from twrelay.captures.binary.npy import npy_file
from twrelay.captures.binary.samples import BinarySamples, raw_file
from twrelay.captures.binary.sigmf import sigmf_file
from twrelay.captures.binary.wav import wav_file
from twrelay.captures.formats import FORMATS, TEXT_BASES, ReadOptions
from twrelay.captures.samples.fit import CONVINCING, evidence
from twrelay.captures.samples.stream import IQ
from twrelay.captures.text.packets import PacketLog
from twrelay.files.text import is_binary, open_file

_RAW_ENDINGS = (".bin", ".raw", ".iq")  # raw samples can look like text, so these names need plain lines
_LINES_TO_TRY = 1000
_COMPRESSED = (b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, bzip2, xz, zstd


def format_of(path: Path, given: str | None) -> str:
    """By the file's own header, else as given, else by its name, else by its content."""
    with open_file(path) as file:
        head = file.peek()
    is_wav = head.startswith((b"RIFF", b"RIFX", b"RF64")) and head[8:12] == b"WAVE"
    if is_wav or head.startswith(b"\x93NUMPY"):
        container = "wav" if is_wav else "npy"
        if given not in (None, container):
            raise InputError(f"{path} is a .{container} file; leave out --format {given}")
        return container
    ending = path.suffix.lower()
    if named := given or next((name for name, format in FORMATS.items() if ending in format.endings), None):
        return named
    if set(head) == {0, 1}:  # a byte a bit
        return "uint8"
    if head.startswith(_COMPRESSED):
        raise InputError(f"{path} is compressed; unpack it first")
    if is_binary(head) or (ending in _RAW_ENDINGS and not (head.isascii() and head.count(b"\n") > 1)):
        names = ", ".join(name for name, format in FORMATS.items() if format.raw_type)
        raise InputError(f"{path} does not say how its samples are stored; pass --format, one of {names}")
    return "csv"


def packet_log(path: Path, format: str, code: Code, options: ReadOptions) -> PacketLog | None:
    """The reader of a file with a packet a line. Bits with separators between them are a table instead."""
    log = PacketLog(path, code, binary=options.units == "bits")
    if format != "packets":
        has_rows = format in TEXT_BASES and options.units == "bits" and not options.column
        return log if has_rows and len(log.first_words()) else None
    if options.column or options.units not in (None, "bits"):
        flag = "--column" if options.column else "--units"
        raise InputError(f"{path} is read as packets; leave out {flag}")
    return log


def refuse_packets(path: Path, code: Code, refusal: str = "") -> None:
    """For text that was read as a table: names the flag for packets, if it seems to hold them.

    `refusal` is why the table could not be read. Without one, the packets must decode beyond doubt.
    """
    fits = {}
    for binary, flag in ((False, "--format packets"), (True, "--units bits")):
        if len(words := PacketLog(path, code, binary=binary).first_words(_LINES_TO_TRY)):
            fits[flag] = evidence(code, words[:, : code.n])
    best = max(fits, key=fits.__getitem__, default=None)
    if best and fits[best] > (CONVINCING / 2 if refusal else CONVINCING):
        raise InputError(f"{path} holds a packet a line, not samples; pass {best}") from None
    if best and refusal:
        raise InputError(f"{refusal}. If each line is a packet, pass {best}") from None


def binary_samples(path: Path, format: str, n: int, words: int, options: ReadOptions) -> BinarySamples:
    if format == "npy":
        file = npy_file(path, n, words)
    elif format == "wav":
        file = wav_file(path)
    elif format == "sigmf":
        file = sigmf_file(path, n * words, options.skip)
    else:
        _, dtype, is_iq = FORMATS[format]
        dtype = dtype.replace("i", "u") if options.units == "offset-binary" else dtype
        file = raw_file(path, dtype, IQ if is_iq else ("1",), [range(path.stat().st_size)], full_scale=is_iq)
    return BinarySamples(path, file, options.column)

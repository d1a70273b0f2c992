"""A flash image, which starts at address 0, as Intel HEX, ELF or plain bytes."""

import io
from collections.abc import Iterable, Iterator
from pathlib import Path

from hwlink.extra import require
from reference.errors import InputError

_DATA, _END, _SEGMENT_BASE, _LINEAR_BASE = 0, 1, 2, 4
_LINE_BYTES = 16
_LARGEST_FLASH_BYTES = 1 << 20
_LARGEST_FILE_BYTES = 64 << 20
_UICR = range(0x1000_1000, 0x1000_2000)  # a chip's settings, which vendor tools add to an image

_Piece = tuple[int, bytes]  # address, content


def hex_text(image: bytes) -> str:
    def record(kind: int, address: int, data: bytes) -> str:
        fields = bytes([len(data), *address.to_bytes(2), kind, *data])
        return f":{fields.hex()}{-sum(fields) % 256:02x}\n".upper()

    lines = []
    for start in range(0, len(image), _LINE_BYTES):
        if start % 0x10000 == 0:
            lines.append(record(_LINEAR_BASE, 0, (start >> 16).to_bytes(2)))
        lines.append(record(_DATA, start % 0x10000, image[start : start + _LINE_BYTES]))
    return "".join([*lines, record(_END, 0, b"")])


def image_in_elf(elf: bytes) -> bytes:
    require("elftools", "reading an ELF file")
    from elftools.common.exceptions import ELFError
    from elftools.elf.elffile import ELFFile

    try:
        file = ELFFile(io.BytesIO(elf))
        if file["e_machine"] != "EM_ARM":
            raise ValueError("it is not for an Arm processor")
        segments = list(file.iter_segments("PT_LOAD"))
        if any(segment["p_offset"] + segment["p_filesz"] > len(elf) for segment in segments):
            raise ValueError("it is cut off")
        return _joined((segment["p_paddr"], segment.data()) for segment in segments)
    except ELFError as error:
        raise ValueError(f"it is a damaged ELF file ({error})") from None


def read_image(path: Path) -> bytes:
    """The format is told by the content. No image starts with a colon: its stack pointer is aligned."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES)
        if content.startswith(b"\x7fELF"):
            return image_in_elf(content)
        text = content.removeprefix(b"\xef\xbb\xbf")
        if text.startswith(b":") or path.suffix.lower() == ".hex":
            return _joined(_hex_pieces(text))
        return content
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot use the image {path}: {cause}; name an ELF, HEX or BIN file") from None


def _hex_pieces(text: bytes) -> Iterator[_Piece]:
    base = 0
    for number, line in enumerate(map(bytes.strip, text.splitlines()), 1):
        if not line:
            continue
        try:
            fields = bytes.fromhex(line[1:].decode("ascii"))
        except ValueError:
            fields = b""
        if line[:1] != b":" or len(fields) < 5 or len(fields) != fields[0] + 5 or sum(fields) % 256:
            raise ValueError(f"line {number} is no HEX record, or its checksum is wrong")
        kind, data = fields[3], fields[4:-1]
        if kind == _END:
            return
        if kind == _DATA:
            yield base + int.from_bytes(fields[1:3]), data
        elif kind in (_SEGMENT_BASE, _LINEAR_BASE):
            base = int.from_bytes(data) << (4 if kind == _SEGMENT_BASE else 16)
    raise ValueError("it is cut off before its end record")


def _joined(pieces: Iterable[_Piece]) -> bytes:
    image = bytearray()
    for address, data in pieces:
        if not data or address in _UICR:
            continue
        if address + len(data) > _LARGEST_FLASH_BYTES:
            raise ValueError(f"it has bytes at {address:#x}, outside the flash")
        image += b"\xff" * (address - len(image))  # as erased flash reads
        image[address : address + len(data)] = data
    return bytes(image)

"""Which reader a file needs."""

from pathlib import Path

from reference.codes.code import Code
from reference.errors import InputError
from twrelay.captures.binary.containers import container_of, npy_storage, wav_storage
from twrelay.captures.binary.raw import RAW_FORMATS, likely_format, raw_storage
from twrelay.captures.binary.samples import Storage
from twrelay.captures.binary.sigmf import sigmf_storage
from twrelay.captures.formats import FORMATS
from twrelay.files.text import UNKNOWN_CHARACTER, is_binary, open_file

_NO_FORMAT = (".bin", ".raw", ".iq")  # raw samples can look like text, so these names need plain lines


def format_of(path: Path, stated: str | None, code: Code, skip: int) -> str:
    require_plain_file(path)
    with open_file(path) as file:
        head = file.peek()
    if container := container_of(head):
        if stated not in (None, container):
            raise InputError(f"{path} is a .{container} file; leave out --format {stated}")
        return container
    ending = path.suffix.lower()
    if known := stated or next((name for name, format in FORMATS.items() if ending in format.endings), None):
        return known
    if head.isascii() and head.count(b"\n") > 1 and not is_binary(head):
        return "csv"
    likely = likely_format(path, code, skip) if _may_be_raw(head) or ending in _NO_FORMAT else None
    if likely or ending in _NO_FORMAT or is_binary(head):
        mend = f"{likely}, in which its words decode" if likely else f"NAME, one of {', '.join(RAW_FORMATS)}"
        raise InputError(f"{path} does not say how its samples are stored; pass --format {mend}")
    return "csv"


def _may_be_raw(head: bytes) -> bool:
    """Signed samples have few control bytes if they are loud, but about half of their bytes are no UTF-8."""
    return head.decode(errors="replace").count(UNKNOWN_CHARACTER) > len(head) / 4


def storage_of(path: Path, format: str, n: int, words: int, *, unsigned: bool) -> Storage:
    if format in RAW_FORMATS:
        return raw_storage(path, format, unsigned=unsigned)
    if format == "npy":
        return npy_storage(path, n, words)
    return wav_storage(path) if format == "wav" else sigmf_storage(path)


def require_plain_file(path: Path) -> None:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(
            f"{path} is a pipe or a device, but a capture is read twice; save it to a file first"
        )

"""Where a SigMF recording keeps its samples. Only the few fields that say so are read."""

import json
import re
import tarfile
from pathlib import Path
from typing import Any

import numpy as np

from reference.errors import InputError
from twrelay.captures.binary.samples import Storage
from twrelay.captures.samples.stream import IQ
from twrelay.files.text import open_file

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_MOST_METADATA_BYTES = 2**26
_MOST_CHANNELS = 1024


def sigmf_storage(path: Path) -> Storage:
    """`path` is the metadata, the data, or an archive of both."""
    try:
        if path.suffix.lower() == ".sigmf":
            return _of_archive(path)
        case = str.upper if path.suffix.isupper() else str.lower
        meta = path if path.suffix.lower() == _META else path.with_suffix(case(_META))
        if not meta.exists():
            raise InputError(f"{path} has no {meta.name} beside it; put it there, or pass a raw --format")
        with open_file(meta) as file:
            document = json.loads(file.read(_MOST_METADATA_BYTES))
        named = Path(document["global"].get("core:dataset") or meta.with_suffix(case(_DATA))).name
        with open_file(data := meta.with_name(named) if path == meta else path):
            return _described(document, data, 0, data.stat().st_size)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, tarfile.TarError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        raise InputError(f"{path}: cannot use the SigMF metadata: {cause}") from None


def _of_archive(path: Path) -> Storage:
    with tarfile.open(path, "r:") as archive:
        members = [[member for member in archive if member.name.endswith(end)] for end in (_META, _DATA)]
        if list(map(len, members)) != [1, 1] or not (file := archive.extractfile(members[0][0])):
            raise InputError(f"{path} does not hold exactly one recording; unpack it, and name one")
        data = members[1][0]
        return _described(json.loads(file.read(_MOST_METADATA_BYTES)), path, data.offset_data, data.size)


def _described(document: Any, path: Path, start: int, size: int) -> Storage:
    fields = document["global"]
    if not (datatype := _DATATYPE.fullmatch(fields["core:datatype"])):
        raise ValueError(f"unknown core:datatype {fields['core:datatype'][:30]!r}")
    kind, number, order = datatype.groups()
    header, *later = [int(part.get("core:header_bytes", 0)) for part in document.get("captures") or [{}]]
    trailer, channels = int(fields.get("core:trailing_bytes", 0)), int(fields.get("core:num_channels", 1))
    if any(later):
        raise ValueError("headers lie between its captures; save the samples alone")
    if min(header, trailer, size - header - trailer) < 0 or not 1 <= channels <= _MOST_CHANNELS:
        raise ValueError("its counts of bytes or channels do not fit the data")
    numbers = [str(channel + 1) for channel in range(channels)]
    pairs = IQ if channels == 1 else [part + number for number in numbers for part in IQ]
    type = np.dtype(f"{'>' if order == 'b' else '<'}{number[0]}{int(number[1:]) // 8}")
    parts = tuple(pairs if kind == "c" else numbers)
    return Storage(path, type, start + header, size - header - trailer, parts, full_scale=True)

"""Samples from SigMF recordings. Only the fields that say where and what the samples are get read."""

import json
import re
import tarfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from reference.errors import InputError
from twrelay.captures.binary.samples import BinaryFile, raw_file
from twrelay.captures.samples.stream import IQ
from twrelay.files.text import open_file

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_MOST_METADATA_BYTES = 2**26
_MOST_CHANNELS = 1024


def sigmf_file(path: Path, width: int, skip: int) -> BinaryFile:
    """`path` is the metadata, the data, or an archive of both. Frames of `width` samples start at `skip`."""
    try:
        document, data, extent = _of_archive(path) if path.suffix.lower() == ".sigmf" else _of_pair(path)
        fields, segments = document["global"], document.get("captures") or [{}]
        extensions = [part for part in fields.get("core:extensions") or [] if isinstance(part, dict)]
        if required := [part["name"] for part in extensions if part.get("optional") is False]:
            raise ValueError(f"it requires the extension {required[0]}; pass the data with a raw --format")
        dtype, channels = _sample_format(fields)
        starts = [int(segment.get("core:sample_start", 0)) for segment in segments]
        offset = int(fields.get("core:offset", 0))  # of a recording that is split over several files
        places = [start - offset for start in starts] if starts[0] >= offset else starts
        extent = extent[: max(len(extent) - int(fields.get("core:trailing_bytes", 0)), 0)]
        spans = _spans(segments, [place * int(dtype[2:]) * len(channels) for place in places], extent)
        notes = tuple(f"{path}: {note}" for note in _segment_notes(segments, places, width, skip))
        return raw_file(data, dtype, channels, spans, full_scale=True)._replace(notes=notes)
    except InputError:
        raise
    except tarfile.TarError:
        raise InputError(f"{path} is no plain tar archive; if it is compressed, unpack it first") from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: cannot use the SigMF metadata: {cause}") from None


def _of_pair(path: Path) -> tuple[Any, Path, range]:
    case = str.upper if path.suffix.isupper() else str.lower
    meta = path if path.suffix.lower() == _META else path.with_suffix(case(_META))
    if not meta.exists():
        raise InputError(f"{path} has no {meta.name} beside it; put it there, or pass a raw --format")
    with open_file(meta) as file:
        document = json.loads(file.read(_MOST_METADATA_BYTES))
    name = Path(document["global"].get("core:dataset") or meta.with_suffix(case(_DATA))).name
    with open_file(data := meta.with_name(name) if path == meta else path):
        return document, data, range(data.stat().st_size)


def _of_archive(path: Path) -> tuple[Any, Path, range]:
    with tarfile.open(path, "r:") as archive:
        # macOS adds a `._NAME` member for each file's attributes.
        members = [member for member in archive if not Path(member.name).name.startswith("._")]
        metas, data = ([member for member in members if member.name.endswith(end)] for end in (_META, _DATA))
        if len(metas) != 1 or len(data) != 1 or not (file := archive.extractfile(metas[0])):
            raise InputError(f"{path} does not hold exactly one recording; unpack it, and name one")
        start = data[0].offset_data
        return json.loads(file.read(_MOST_METADATA_BYTES)), path, range(start, start + data[0].size)


def _sample_format(fields: Any) -> tuple[str, tuple[str, ...]]:
    """numpy's name for one number, and the names of the numbers in a sample."""
    if not (datatype := _DATATYPE.fullmatch(fields["core:datatype"])):
        raise ValueError(f"unknown core:datatype {fields['core:datatype'][:30]!r}")
    if not 1 <= (count := int(fields.get("core:num_channels", 1))) <= _MOST_CHANNELS:
        raise ValueError(f"core:num_channels must be from 1 to {_MOST_CHANNELS}")
    kind, number, order = datatype.groups()
    channels = tuple(str(channel + 1) for channel in range(count))
    if kind == "c":
        channels = IQ if count == 1 else tuple(part + channel for channel in channels for part in IQ)
    return f"{'>' if order == 'b' else '<'}{number[0]}{int(number[1:]) // 8}", channels


def _spans(segments: Any, offsets: list[int], extent: range) -> list[range]:
    """The bytes that are samples. A segment's header stands where its first sample would otherwise be."""
    spans, start, skipped = [], extent.start, 0
    for segment, offset in zip(segments, offsets, strict=True):
        header, at = int(segment.get("core:header_bytes", 0)), extent.start + offset + skipped
        if header < 0 or at < start:
            raise ValueError("its captures are out of order, or a core:header_bytes is negative")
        if header and at < extent.stop:
            spans.append(range(start, at))
            start, skipped = at + header, skipped + header
    return [*spans, range(start, extent.stop)]


def _segment_notes(segments: Any, places: list[int], width: int, skip: int) -> list[str]:
    """`core:global_index` shows lost samples. Bursts may lose them between frames, but not within one."""
    lags = [int(part.get("core:global_index", at)) - at for part, at in zip(segments, places, strict=True)]
    gaps = [at for at, lag in zip(places[1:], pairwise(lags), strict=True) if lag[0] != lag[1] and at > skip]
    if within := [at for at in gaps if (at - skip) % width]:
        cause = f"core:global_index shows that samples were lost within a frame, before sample {within[0]}"
        raise ValueError(f"{cause}; pass --skip {within[0]} or more")
    notes = [f"core:global_index shows a gap before sample {at}, between two frames." for at in gaps[:1]]
    if places[0] > skip:
        notes.append(f"the first capture starts at sample {places[0]}; --skip leaves out those before it.")
    return notes

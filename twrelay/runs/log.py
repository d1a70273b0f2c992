"""`counts.jsonl`: one checksummed row for each finished chunk. Rows are only ever appended."""

import json
import os
import time
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reference.errors import InputError
from reference.sampling.tally import UNDETAILED, Counts, Tally
from twrelay.experiments.experiment import Chunk
from twrelay.runs.manifest import FORMAT_VERSION

_SECONDS_BETWEEN_SYNCS = 1.0


class CountsLog:
    """Keeps each row's place in memory, not its counts.

    A torn or damaged row is passed over: its chunk is a pure function, and is simply run again.
    """

    def __init__(self, path: Path, run_hash: str) -> None:
        self.path, self.run_hash = path, run_hash
        self._offsets = {_chunk_of(row): offset for offset, row in self._intact_rows()}
        self._last_sync = 0.0

    def __contains__(self, chunk: Chunk) -> bool:
        return chunk in self._offsets

    def __iter__(self) -> Iterator[Chunk]:
        return iter(self._offsets)

    def counts_of(self, chunk: Chunk) -> Counts:
        return _counts_of(self._row_of(chunk))

    def record(
        self, chunk: Chunk, weights: dict[str, list[float]], omitted: dict[str, float], counts: Counts
    ) -> None:
        if chunk in self:
            return
        row = {"hash": self.run_hash, "ebn0_db": chunk.ebn0_db, "chunk": chunk.index, "frames": chunk.frames}
        row |= {"version": FORMAT_VERSION, "part": chunk.part}
        row |= {"weights": weights, "omitted": omitted, "counts": counts}
        line = _canonical(row | {"crc32": zlib.crc32(_canonical(row))}) + b"\n"
        try:
            self._offsets[chunk] = self._append(line)
        except OSError as error:
            raise InputError(
                f"cannot add to {self.path}: {error.strerror}; the counts so far are kept, "
                "and the same command resumes once there is room"
            ) from None

    def tallies(self) -> list[Tally]:
        """All that is stored, by SNR. Of two chunks with one index, which share their noise, the larger."""
        by_size = sorted(self._offsets, key=lambda chunk: chunk.frames)
        largest = {(chunk.ebn0_db, chunk.part, chunk.index): chunk for chunk in by_size}
        tallies: dict[float, Tally] = {}
        for (ebn0_db, *_), chunk in sorted(largest.items()):
            row = self._row_of(chunk)
            tally = tallies.setdefault(ebn0_db, Tally(ebn0_db, row["weights"], row["omitted"]))
            tally.add(_counts_of(row))
        return list(tallies.values())

    def _append(self, line: bytes) -> int:
        with self.path.open("a+b") as file:
            if size := file.seek(0, os.SEEK_END):
                file.seek(size - 1)
                if file.read(1) != b"\n":  # a torn row must not swallow this one
                    size += file.write(b"\n")
            file.write(line)
            file.flush()
            if time.monotonic() - self._last_sync > _SECONDS_BETWEEN_SYNCS:
                os.fsync(file.fileno())
                self._last_sync = time.monotonic()
        return size

    def _row_of(self, chunk: Chunk) -> Any:
        with self.path.open("rb") as file:
            file.seek(self._offsets[chunk])
            return json.loads(file.readline())

    def _intact_rows(self) -> Iterator[tuple[int, dict[str, Any]]]:
        if not self.path.exists():
            return
        offset = 0
        with self.path.open("rb") as file:
            for line in file:
                try:
                    row = json.loads(line)
                    intact = row.pop("crc32") == zlib.crc32(_canonical(row)) and row["hash"] == self.run_hash
                except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                    intact = False
                if intact:
                    yield offset, row
                offset += len(line)


def _chunk_of(row: dict[str, Any]) -> Chunk:
    return Chunk(row["ebn0_db"], row["chunk"], row["frames"], row.get("part", ""))


def _counts_of(row: dict[str, Any]) -> Counts:
    counts: Counts = [Counter(stored) for stored in row["counts"]]
    if "version" not in row:
        _upgrade_from_version_1(counts, row["weights"])
    return counts


def _upgrade_from_version_1(counts: Counts, weights: dict[str, list[float]]) -> None:
    """A board ran every frame, and only its net difference from the fixed model is known."""
    on_board = any(key.startswith("board/") for counter in counts for key in counter)
    for index, counter in enumerate(counts):
        counter[UNDETAILED] = counter["frames"]
        for protocol in weights if on_board else ():
            excess = counter[f"board/{protocol}/errors"] - counter[f"fixed/{protocol}/errors"]
            added = {"frames": counter["frames"], "lost_alone": max(excess, 0), "saved": max(-excess, 0)}
            added["unforeseen"] = 0 if weights[protocol][index] else added["lost_alone"]
            counter.update({f"board/{protocol}/{name}": count for name, count in added.items()})


def _canonical(row: dict[str, Any]) -> bytes:
    return json.dumps(row, sort_keys=True, separators=(",", ":")).encode()

"""The link log that `record` writes. Whatever ends the recording, the file holds whole rounds only."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from reference.errors import InputError

_HEADER = "round,from,to,sent,received\n"


class LoggedPacket(NamedTuple):
    sender: str
    receiver: str
    sent: bytes
    received: bytes  # empty for a miss


class _Written(NamedTuple):
    rounds: int = 0
    size: int = 0


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and `record` never overwrites a log; choose another --out")


class LogFile:
    """A new file. It is removed again if it is closed before its first round."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._whole = _Written()  # one value, so that Ctrl-C cannot come between its two parts
        try:
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            refuse_existing(path)
            raise self._failure(error) from None

    @property
    def rounds(self) -> int:
        return self._whole.rounds

    def add_round(self, packets: Iterable[LoggedPacket]) -> None:
        """The round goes out in one write, so that a killed process leaves no part of one."""
        lines = [] if self.rounds else [_HEADER]
        for sender, receiver, sent, received in packets:
            lines.append(f"{self.rounds},{sender},{receiver},{sent.hex()},{received.hex()}\n")
        unwritten = content = "".join(lines).encode()
        try:
            while unwritten:  # a disk that fills up takes a part, and fails the next write
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            raise self._failure(error) from None
        self._whole = _Written(self.rounds + 1, self._whole.size + len(content))

    def close(self) -> None:
        with self._file:
            self._file.truncate(self._whole.size)
        if not self.rounds:
            self.path.unlink()

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"cannot write {self.path}: {error.strerror}")

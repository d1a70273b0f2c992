"""What `record` returns. Field names are the JSON keys."""

from dataclasses import dataclass

from reference.channel.logged import LinkLog
from twrelay.files.writing import JsonResult


@dataclass(frozen=True)
class RecordedNode:
    node: str  # as in the log's `from` and `to`
    board: str
    port: str


@dataclass(frozen=True)
class Recording(JsonResult):
    file: str
    rounds: int
    nodes: list[RecordedNode]
    emulated: bool
    channel: int
    power_dbm: int
    links: list[LinkLog]
    command: str  # that replays the log
    notes: list[str]

"""A link log as a whole: each link's packets in their rounds, and what a reader of the result should know."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from reference.arrays import Numbers
from reference.channel import log_interval
from reference.channel.log_interval import LogLength
from reference.channel.log_rows import NO_ROUND, LinkRows, unwrapped, wrong_bit_counts
from reference.channel.logged import MOST_ROUNDS, NODES, LinkLog, LoggedPackets, Pair, pairs_text
from reference.errors import InputError
from twrelay.files.text import line_error
from twrelay.logs.table import LogTable
from twrelay.settings.values import shown


class Log(ABC):
    def __init__(self, table: LogTable) -> None:
        self.path, self._table, self._notes = table.path, table, table.notes()
        self._check_columns()
        places, self.rounds = self._places()
        self.links: dict[Pair, LoggedPackets] = {}
        self.summaries: list[LinkLog] = []
        for pair, link_places in places.items():
            self.links[pair] = table.links[pair].placed(link_places, self.rounds)
            self.summaries.append(self._summary(pair, link_places))

    @property
    @abstractmethod
    def description(self) -> str:
        """What a run folder knows the log by."""

    @abstractmethod
    def _places(self) -> tuple[dict[Pair, Numbers], int]:
        """The round of each link's rows, counted from 0, and the number of rounds."""

    @abstractmethod
    def _nodes_of(self, pair: Pair) -> Pair | tuple[None, None]: ...

    def notes(self) -> list[str]:
        of_kind = self._notes_on_bytes() if self._table.columns.has_bytes else self._notes_without_bytes()
        return [f"{self.path}: {note}" for note in (*self._notes, *of_kind)]

    def _check_columns(self) -> None:
        columns = self._table.columns
        if not columns.has_bytes and (alone := {"sent", "received"} & columns.places.keys()):
            raise InputError(
                f"{self.path} has only `{alone.pop()}` of the columns `sent` and `received`. Give both as "
                "hexadecimal bytes; a column that is 1 for a heard packet and 0 for a missed one is `crc`"
            )

    def _summary(self, pair: Pair, places: Numbers) -> LinkLog:
        packets, skipped = self.links[pair], self._table.skipped_lines
        if self._table.columns.has_bytes:
            sha256 = self._table.links[pair].sha256(places, self.rounds)
        else:
            sha256 = hashlib.sha256(packets.missed.tobytes()).hexdigest()
        missed, wrong_bits = int(packets.missed.sum()), wrong_bit_counts(packets)
        return LinkLog(self.path, self.rounds, missed, wrong_bits, skipped, sha256, *self._nodes_of(pair))

    def _numbered(self, rounds: dict[Pair, Numbers]) -> tuple[dict[Pair, Numbers], int]:
        """Rounds run from the lowest number to the highest."""
        for pair, numbers in rounds.items():
            rows = self._table.links[pair]
            if numbers.min() == NO_ROUND:
                self._refuse(rows, int(numbers.argmin()), "the round is not a whole number")
            if (clash := rows.first_clash(numbers)) is not None:
                advice = "number the rounds without a restart, and tell links apart by `from` and `to`"
                self._refuse(rows, clash, f"this link has had round {rows.rounds[clash]} before; {advice}")
        logged = np.unique(np.concatenate(list(rounds.values())))
        lowest, total = logged[0], int(logged[-1] - logged[0]) + 1
        if total > MOST_ROUNDS:
            raise InputError(
                f"the rounds of {self.path} run from {lowest} to {logged[-1]}, which is over "
                f"{MOST_ROUNDS:,}; number them in steps of 1, or keep a part of the log"
            )
        if copies := sum(len(numbers) - len(np.unique(numbers)) for numbers in rounds.values()):
            self._notes.append(f"rows that repeat the one before, and count once: {copies:,}.")
        if total > len(logged):
            before = np.diff(logged).argmax()
            self._notes.append(
                f"rounds with no row, which count as missed: {total - len(logged):,} of {total:,}. "
                f"The longest gap is between {logged[before]} and {logged[before + 1]}."
            )
        return {pair: numbers - lowest for pair, numbers in rounds.items()}, total

    def _refuse(self, rows: LinkRows, row: int, cause: str) -> NoReturn:
        raise line_error(self.path, rows.lines[row], cause)

    def _notes_on_bytes(self) -> Iterator[str]:
        links = self._table.links
        if too_long := sum(rows.too_long for rows in links.values()):
            yield f"received packets that are longer than those sent, and were cut: {too_long:,}."
        if too_short := sum(rows.too_short for rows in links.values()):
            yield f"received packets that are shorter than those sent, and count as missed: {too_short:,}."
        mismatched: dict[str, list[Pair]] = {}
        for pair, rows in links.items():
            if cause := rows.mismatch():
                mismatched.setdefault(cause, []).append(pair)
        for cause, pairs in mismatched.items():
            yield cause if len(links) == 1 else f"from {pairs_text(pairs)}, {cause}"
        is_lossy = any(0 < log.missed < log.packets for log in self.summaries)
        if is_lossy and not any(rows.has_damage() for rows in links.values()):
            yield (
                "packets were missed, but none arrived damaged. If the radio's own CRC was on, it dropped "
                "those that decoding could save; turn it off, and record again."
            )

    def _notes_without_bytes(self) -> Iterator[str]:
        columns = self._table.columns
        unless = ", unless its `crc` is 0" if "crc" in columns.places else ""
        unread = ", ".join(name for name in columns.names if name and name not in columns.places)
        yield (
            f"each row counts as a packet heard intact{unless}. A log without bytes cannot show what "
            "decoding gains." + (f" Columns not read: {unread}." if unread else "")
        )


class OneLinkLog(Log):
    @property
    def description(self) -> str:
        (summary,) = self.summaries
        unit = log_interval.PACKETS if self._table.columns.has_bytes else log_interval.WITHOUT_BYTES
        unit = unit if summary.wrong_bits else log_interval.NEVER_HEARD
        return LogLength(self.rounds, unit).description(summary.sha256)

    def _nodes_of(self, pair: Pair) -> tuple[None, None]:
        return None, None

    def _places(self) -> tuple[dict[Pair, Numbers], int]:
        """Rows with bytes are packets whatever their numbers, so those serve only to show gaps."""
        ((pair, rows),), columns = self._table.links.items(), self._table.columns
        as_listed = {pair: np.arange(len(rows.lines))}, len(rows.lines)
        if {"from", "to"} & columns.places.keys() and not columns.names_links:
            self._notes.append("all rows count as one link, since a network needs `round`, `from` and `to`.")
        if "round" not in columns.places:
            return as_listed
        rounds = unwrapped(rows.rounds) if rows.rounds.min() >= 0 else rows.rounds
        try:
            if columns.has_bytes and len(np.unique(rounds)) < len(rounds) and rounds.min() != NO_ROUND:
                raise InputError("a number comes twice")
            places, total = self._numbered({pair: rounds})
        except InputError as error:
            if not columns.has_bytes:
                raise
            self._notes.append(f"each row counts as one packet, and its number is not used ({error}).")
            return as_listed
        if rounds[-1] != rows.rounds[-1]:
            self._notes.append("the counter falls from near its top to near 0, and is taken to wrap there.")
        return as_listed if columns.has_bytes and total == len(rounds) else (places, total)


class NetworkLog(Log):
    @property
    def description(self) -> str:
        hashes = "".join(f"{log.sender}{log.receiver}{log.sha256}" for log in self.summaries)
        sha256 = hashlib.sha256(hashes.encode()).hexdigest()
        return LogLength(self.rounds, log_interval.ROUNDS).description(sha256)

    def _nodes_of(self, pair: Pair) -> Pair:
        return pair

    def _places(self) -> tuple[dict[Pair, Numbers], int]:
        links = self._table.links
        for pair, rows in links.items():
            for column, node in zip(("from", "to"), pair, strict=True):
                if node not in NODES:
                    self._refuse(rows, 0, f"`{column}` is {shown(node)}; name the nodes {', '.join(NODES)}")
            if pair[0] == pair[1]:
                self._refuse(rows, 0, f"`from` and `to` are both {pair[0]}; remove such rows")
        in_order = sorted(links, key=lambda pair: [NODES.index(node) for node in pair])
        places, total = self._numbered({pair: links[pair].rounds for pair in in_order})
        in_last_round = [link_places[-1] == total - 1 for link_places in places.values()]
        if self._table.ends_in_mid_row and total > 1 and any(in_last_round) and not all(in_last_round):
            self._notes.append("the last round is left out, since the file ends within it.")
            total -= 1
        return places, total

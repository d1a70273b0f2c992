"""A link log's lines, sorted into each link's rows. Whatever is no row is counted, or refused."""

from collections import defaultdict

from reference.channel.log_rows import LinkRows
from reference.channel.logged import MOST_ROUNDS, NODES, Pair
from reference.errors import InputError
from twrelay.files.text import line_error, read_lines, without_terminal_marks
from twrelay.logs.columns import (
    HOW_TO_WRITE_A_MISS,
    Columns,
    CutRowError,
    LogRow,
    RowError,
    header_of,
    packets_in,
)

_NO_CELLS = '\t;,|" \n'


class LogTable:
    """A monitor may start or stop in mid-row, and a reset may cut a row and print the header again.

    So a part of a row is skipped if it is the first or the last under a header, and refused elsewhere.
    """

    def __init__(self, path: str, n: int) -> None:
        self.path, self.columns = path, Columns(n)
        self.links: dict[Pair, LinkRows] = defaultdict(lambda: LinkRows(n))
        self.ends_in_mid_row = False
        # The numbers of the lines of each kind.
        self._text: list[int] = []
        self._cut: list[int] = []
        self._empty: list[int] = []
        self._commented: list[int] = []
        self._missed_in_words: list[int] = []
        self._packet_size = self.columns.size
        self._is_first = True  # no row has come yet under this header
        self._cut_error: InputError | None = None  # raised if another row follows under this header
        self._first_error: InputError | None = None
        self._held: tuple[int, LogRow] | None = (
            None  # the file's first row, until the second shows its length
        )
        self._read()

    @property
    def skipped_lines(self) -> int:
        return len(self._text) + len(self._cut)

    def notes(self) -> list[str]:
        advice = f" If any stands for a packet, {HOW_TO_WRITE_A_MISS}." if self.columns.has_bytes else ""
        kinds = [
            ("lines skipped as no rows", self._text, advice),
            ("rows skipped as cut short", self._cut, ""),
            ("packets skipped behind a #", self._commented, ""),
            ("empty rows skipped", self._empty, advice),
            ("packets that are logged in words as missed", self._missed_in_words, ""),
        ]
        return [
            f"{what}: {len(lines):,}, the first at line {min(lines)}.{more}"
            for what, lines, more in kinds
            if lines
        ]

    def _read(self) -> None:
        quick_row = self.columns.quick_reader()
        for number, line in read_lines(self.path, keep_ends=True):
            row = quick_row(line)
            if row is None and self._follows_a_title(line):
                self.columns = Columns(self.columns.n)
                quick_row = self.columns.quick_reader()
                self._text.clear()
            if row is None and (header := self._header_of(number, line)):
                self.columns, quick_row = header, header.quick_reader()
                self._is_first, self._cut_error = True, None
            elif row := row or self._row_of(number, line):
                if line[-1] != "\n" and self._lacks_its_end(row, line):
                    self._cut.append(number)
                    self.ends_in_mid_row = True
                else:
                    self._take(number, row)
        if self._held:
            self._add(*self._held)
        self.ends_in_mid_row |= self._cut_error is not None
        if not self.links:
            raise self._first_error or InputError(
                f"{self.path} has no rows under a line that names its columns. Name them `sent` and "
                f"`received`, for packets of {self.columns.size} bytes or more in hexadecimal, or give "
                "each heard packet's number as `round` or `seq`. A log of a network adds `from` and `to`"
            )

    def _follows_a_title(self, line: str) -> bool:
        """A title such as "Round, trip" passes for a header, until a packet comes in place of a round."""
        if self._has_rows or self.columns.has_bytes or self.columns.places["round"]:
            return False
        return Columns(self.columns.n).starts_with_packet(line)

    @property
    def _has_rows(self) -> bool:
        return bool(self.links or self._held)

    def _header_of(self, number: int, line: str) -> Columns | None:
        header, current = header_of(line, self.columns.n), self.columns
        has_rows = self._has_rows
        if header is None or (current.has_bytes and not header.has_bytes and (has_rows or current.delimiter)):
            return None
        if has_rows and not current.has_bytes and header.places.keys() != current.places.keys():
            raise line_error(
                self.path, number, "this header names other columns than the first; split the file"
            )
        if not has_rows and not current.has_bytes:  # what was taken for a header was a title
            self._text.clear()
        return header

    def _row_of(self, number: int, line: str) -> LogRow | None:
        is_title = not (self.columns.delimiter or self._has_rows)
        plain = without_terminal_marks(line)
        if line.startswith("#"):
            if self.columns.may_hold_packet(line, self._packet_size):
                self._commented.append(number)
            return None
        if not plain.strip(_NO_CELLS + "-:"):  # an empty line, an empty row, or the rule under a header
            if not (is_title or plain.strip(_NO_CELLS)) and (plain or "\t" in line):
                self._empty.append(number)
            return None
        try:
            row = self.columns.row_of(line.rstrip("\n"), self._packet_size)
        except RowError as error:
            if not is_title or packets_in(line, self._packet_size):
                self._skip_or_refuse(number, error, is_title=is_title)
            return None
        if row is None and not is_title:
            self._text.append(number)
            self.ends_in_mid_row = line[-1] != "\n"
        if row and row.missed_in_words:
            self._missed_in_words.append(number)
        return row

    def _skip_or_refuse(self, number: int, error: RowError, *, is_title: bool) -> None:
        refusal = line_error(self.path, number, str(error))
        # Above any header and row stand titles, and rows whose header the monitor has missed.
        if not is_title:
            if self._cut_error or not isinstance(error, CutRowError):
                raise self._cut_error or refusal from None
            self._first_error = self._first_error or refusal
            self._cut_error = None if self._is_first else refusal
            self._is_first = False
        self._cut.append(number)

    def _lacks_its_end(self, row: LogRow, line: str) -> bool:
        is_new_name = row.pair not in self.links and not set(row.pair) <= set(NODES)
        ends_in_sent = len(row.sent) < self._packet_size and not self.columns.has_every_cell(line)
        ends_in_received = 0 < len(row.received) < len(row.sent)
        return ends_in_sent or ends_in_received or (is_new_name and bool(self.links))

    def _take(self, number: int, row: LogRow) -> None:
        if self._cut_error:
            raise self._cut_error
        self._is_first = False
        if self._held:
            first_number, first = self._held
            self._held = None
            is_bare = not (first.received or self.columns.delimiter)
            if len(first.sent) < len(row.sent) and (is_bare or len(first.received) > len(first.sent)):
                self._cut.append(first_number)
            else:
                self._add(first_number, first)
        elif not self.links:
            self._held, self._packet_size = (number, row), len(row.sent)
            return
        self._add(number, row)

    def _add(self, number: int, row: LogRow) -> None:
        rows = self.links[row.pair]
        rows.add(number, row.round, row.sent, row.received)
        if len(rows.lines) > MOST_ROUNDS:
            raise InputError(f"{self.path} has over {MOST_ROUNDS:,} rows for one link; keep a part of it")

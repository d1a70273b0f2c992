"""A log of packets, one a line, in hexadecimal or as 0s and 1s.

A line counts if it holds exactly one run of as many bytes as a word has. A run is unbroken digits, or
bytes that are written alike with one kind of separator. So an index, a length or an RSSI beside a packet
is no part of it, unless it looks just like one more byte; then the line is skipped.
"""

import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from reference.arrays import Bits, packed_size
from reference.codes.code import Code
from reference.errors import InputError
from twrelay.captures.samples.fit import MOST_WORDS, evidence
from twrelay.captures.samples.stream import SampleChunk, SampleType
from twrelay.files.cells import hex_bytes
from twrelay.files.text import line_error, read_lines, without_terminal_marks

_WORDS_PER_CHUNK = 256
_MARGIN = 3.0  # bits of evidence, by which the reversed order must win
# Where two runs could share a byte, the earlier separator here takes it: `09:41:10 83 08 c2 be`.
_SEPARATORS = (":", "-", "[ \xa0]+", " *, *", " *; *", "\t")
_HEX_GROUPS = (r"[\da-f]{4}(?: [\da-f]{4})+", r"[\da-f]{8}(?: [\da-f]{8})+", r"(?:0x)?(?:[\da-f]{2})+")
_GROUPS = re.compile(r"(?<![\w-])(?:[\da-f]{2})+(?:[:-](?:[\da-f]{2})+)+(?![\w-])", re.ASCII)
# What a hex dump leaves for its next line: perhaps an offset, some bytes, and perhaps their characters.
_REST_OF_A_DUMP = re.compile(
    r"\s*([\da-f]{4,8}:?\s+)?[\da-f]{2}( {1,2}[\da-f]{2})*(\s*$|\s{2})", re.IGNORECASE
)
_DUMP_WIDTHS = (8, 16, 32)  # bytes in a line
_WRAPPED = "a packet seems to wrap onto this line, as in a hex dump; log each packet on one line"
_BIT_RUNS = ("(?:0b)?[01]{9,}", "[01]{4,8}(?:[ _][01]{1,8})*")
# A time of day that leads to more text. At the end of a line, `12:34:56:78` is a packet.
_TIME_STAMP = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t])?(?<![\da-f:])(?:[01]?\d|2[0-3])(?::[0-5]\d){2}(?:[.:]\d+)?"
    r"(?![\da-f]|[.:][\da-f])(?=\s*\S)"
)


class PacketLog:
    """A source of samples that are 0 or 1."""

    sample_type = SampleType()

    def __init__(self, path: Path, code: Code, *, binary: bool) -> None:
        self.path, self._code, self._binary, self._size = path, code, binary, packed_size(code.n)
        self._wanted = f"one run of {code.n} bits" if binary else f"one run of {self._size} hexadecimal bytes"
        more = f"{{{min(self._size, 3) - 1},}}"  # two like numbers are too common to be taken for a run
        bytes_ = (r"0x[\da-f]{1,2}", r"[\da-f]{1,2}")
        runs = [f"{byte}(?:{separator}{byte}){more}" for byte in bytes_ for separator in _SEPARATORS]
        # No run starts or ends within a name, a negative number or a decimal.
        self._patterns = [
            re.compile(rf"(?<![\w+−-])(?<!\d\.){run}(?![\w%]|\.\d)", re.ASCII)
            for run in (_BIT_RUNS if binary else (*runs, *_HEX_GROUPS))
        ]
        self._styles: Counter[tuple[int, int] | None] = Counter()  # lines, by how they write their packet
        self._first_lines: dict[tuple[int, int] | None, int] = {}
        self._wrapped_at: int | None = None  # a line that holds no packet, and goes on from a dump's full one

    def first_words(self, most_lines: int | None = None) -> Bits:
        """As whole bytes, one bit an element."""
        words = [word for _, word in islice(self._words(most_lines), MOST_WORDS)]
        return _as_bits(words).reshape(-1, 8 * self._size)

    def chunks(self) -> Generator[SampleChunk, None, None]:
        words, n = self._words(None), self._code.n
        while chunk := list(islice(words, _WORDS_PER_CHUNK)):
            samples = _as_bits([word[:n] for _, word in chunk]).astype(np.float64)
            yield SampleChunk(samples, np.repeat([line for line, _ in chunk], n))
        if not any(self._styles) and self._wrapped_at:
            cause = f"{_WRAPPED}, as {self._wanted}, or check --code"
            raise line_error(self.path, self._wrapped_at, cause)
        if not any(self._styles):
            raise InputError(
                f"no line of {self.path} holds exactly {self._wanted}, as a word of {self._code.name} has; "
                "check --code, and set any length or RSSI apart from the packet"
            )

    def notes(self) -> list[str]:
        notes, styles, first = [], self._styles, self._first_lines
        if skipped := styles[None]:
            count = f"{skipped}, the first being line {first[None]}"
            notes.append(f"{self.path}: lines skipped for not holding exactly {self._wanted}: {count}.")
        if self._wrapped_at:
            notes.append(f"{self.path}, line {self._wrapped_at}: {_WRAPPED}, or check --code.")
        if odd := [first[style] for style, _ in styles.most_common() if style][1:]:
            notes.append(f"{self.path}, line {min(odd)} looks unlike the rest; check that it is a packet.")
        words, code = self.first_words(), self._code
        reverse = words.reshape(len(words), -1, 8)[..., ::-1].reshape(words.shape)[:, : code.n]
        is_better = evidence(code, reverse) > max(evidence(code, words[:, : code.n]) + _MARGIN, 0)
        if is_better and np.mean(code.decode(reverse).corrected >= 0) > 0.5:
            notes.append(
                f"{self.path}: most packets would decode with each byte's bits reversed. decode takes the "
                "top bit first; change the radio's bit order, or reverse the bytes' bits as you log them."
            )
        return notes

    def _words(self, most_lines: int | None) -> Iterator[tuple[int, str]]:
        """Each word's line, and its bits as text, padded to whole bytes."""
        self._styles, self._first_lines, n = Counter(), {}, self._code.n
        after_full_line = False
        for number, line in islice(read_lines(self.path), most_lines):
            all_runs = list(self._runs(line))
            runs = [(kind, bits) for kind, bits in all_runs if self._is_packet(len(bits))]
            runs = runs or self._grouped_cells(line)
            if after_full_line and not runs and _REST_OF_A_DUMP.match(without_terminal_marks(line)):
                self._wrapped_at = self._wrapped_at or number
            after_full_line = any(len(bits) // 8 in _DUMP_WIDTHS for _, bits in all_runs)
            style = (runs[0][0], len(runs[0][1])) if len(runs) == 1 else None
            if line.strip(" \t,;"):
                self._styles[style] += 1
                self._first_lines.setdefault(style, number)
            if style:
                bits = runs[0][1]
                for word in [bits] if len(bits) % n else re.findall(f".{{{n}}}", bits):
                    yield number, word.ljust(8 * self._size, "0")

    def _is_packet(self, bits: int) -> bool:
        return bits == 8 * self._size or (self._binary and bits % self._code.n == 0)

    def _grouped_cells(self, line: str) -> list[tuple[int, str]]:
        """Packets in groups of any size, such as `C6B1B2CC-C9F59A87`, as a link log's cells are read."""
        text = "" if self._binary else without_terminal_marks(line).lower()
        cells = _GROUPS.findall(text) or re.split('[\t,;"]', text)
        grouped = [cell.strip() for cell in cells if _has_even_groups(cell.strip())]
        packets = [packet for packet in map(hex_bytes, grouped) if len(packet) == self._size]
        return [(len(self._patterns), "".join(f"{byte:08b}" for byte in packet)) for packet in packets]

    def _runs(self, line: str) -> Iterator[tuple[int, str]]:
        """Each run's pattern and bits."""
        # Behind the bar only colours go: a packet such as 83:12:34:56 would pass for a time stamp.
        text = re.sub("[\"']", "", without_terminal_marks(f"|{line}").lower())
        text = _TIME_STAMP.sub("|", text, count=1)
        for kind, pattern in enumerate(self._patterns):
            runs = pattern.findall(text)
            for run in runs:
                if self._binary:
                    yield kind, re.sub("0b|[ _]", "", run)
                else:
                    digits = re.findall(r"[\da-f]{1,2}", run.replace("0x", ""))
                    yield kind, "".join(f"{int(byte, 16):08b}" for byte in digits)
            text = pattern.sub("|", text) if runs else text


def _has_even_groups(cell: str) -> bool:
    """Only the last group may be shorter. A date or a UUID has uneven ones."""
    *others, last = map(len, re.split("[ :-]", cell))
    return len(set(others)) == 1 and last <= others[0]


def _as_bits(words: list[str]) -> Bits:
    return np.frombuffer("".join(words).encode(), np.uint8) - np.uint8(ord("0"))

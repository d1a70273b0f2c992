"""How a code is written, which BCH codes there are, and the other codes that a size is better known as."""

import re
from functools import cache
from typing import NamedTuple

from reference.codes.design import Design
from reference.codes.field import DEFAULT_POLYNOMIALS, conjugates
from reference.errors import InputError

PRESETS = {"802.15.6": (63, 51), "802.15.6-header": (31, 19), "bluetooth": (15, 10), "ccsds": (63, 56)}
# Each is a Hamming code cut down to its words of even weight. The values are their names in a sentence.
EVEN_WEIGHT_PRESETS = {"bluetooth": "Bluetooth", "ccsds": "CCSDS"}

_BETWEEN = r"\s*[,;/_\s-]\s*"
_WRITTEN = re.compile(
    rf"""(?P<before>[a-z][a-z -]*?)? [\s:_-]* [(\[]? \s*
    (?:n\s*=\s*)? (?P<n>[0-9]{{1,9}}) {_BETWEEN} (?:k\s*=\s*)? (?P<k>[0-9]{{1,9}})
    (?: {_BETWEEN} (?:(?P<letter>[td])\s*=\s*)? (?P<third>[0-9]{{1,9}}) )?
    \s* [)\]]? [\s-]* (?P<after>[a-z][a-z -]*)?""",
    re.VERBOSE,
)
_GOLAY_LENGTHS = {11: range(17, 24), 12: range(18, 25)}  # by parity bits; shortened down to k = 6


class Name(NamedTuple):
    text: str  # as twrelay writes it
    n: int
    k: int
    third: int | None = None  # of (n, k, t) or (n, k, d)
    letter: str | None = None  # which of the two, if the name says


def read_name(written: str) -> Name:
    text = " ".join(str(written).lower().split())
    if text in PRESETS:
        return Name(text, *PRESETS[text])
    known = ""
    if len(text) < 100 and (match := _WRITTEN.fullmatch(text)):
        n, k = int(match["n"]), int(match["k"])
        family = f"{match['before'] or ''} {match['after'] or ''}".replace("code", "").strip() or "bch"
        if family in ("bch", "hamming"):
            third = int(match["third"]) if match["third"] else None
            return Name(f"{family}:{n},{k}", n, k, third, match["letter"])
        known = namesake_sentence(n, k)
    presets = ", ".join(PRESETS)
    raise InputError(f"unknown code {text[:60]!r}; write bch:N,K or hamming:N,K, or one of {presets}{known}")


@cache
def correctable_errors(m: int) -> dict[int, int]:
    """For each number of parity bits that a BCH code over GF(2^m) can have, the largest t that gives it."""
    roots: set[int] = set()
    designs = {}
    for t in range(1, 2 ** (m - 1)):
        roots |= conjugates(2 * t - 1, m)
        designs[len(roots)] = t
    return designs


def size_note(code: Design) -> str | None:
    """What to tell someone who names this code, if its size is better known as another's."""
    if code.name in PRESETS or not (other := _namesake(code.n, code.k)):
        return None
    cut = 2**code.m - 1 - code.n
    return (
        f"{code.name} is the BCH code ({code.n + cut},{code.k + cut}) shortened by {cut}, with t = {code.t}. "
        f"It is not {other}."
    )


def namesake_sentence(n: int, k: int) -> str:
    """The end of a refusal, or nothing."""
    return f". ({n},{k}) is known as {other}" if (other := _namesake(n, k)) else ""


def _namesake(n: int, k: int) -> str | None:
    """A well-known code of this size that is no shortened BCH code, and the nearest way to it."""
    for preset, label in EVEN_WEIGHT_PRESETS.items():
        if PRESETS[preset] == (n, k):
            return f"the {label} code of that size; for that, use `--code {preset}`"
    if n in _GOLAY_LENGTHS.get(n - k, ()):
        return f"the {'shortened ' if k < 12 else ''}Golay code of that size, with t = 3, which twrelay lacks"
    m = max((n - 1).bit_length(), min(DEFAULT_POLYNOMIALS))
    if k > 0 and m in DEFAULT_POLYNOMIALS and (t := correctable_errors(m).get(n - 1 - k)):
        kind = "SECDED (extended Hamming)" if t == 1 else "extended BCH"
        shortened = "shortened " if n < 2**m and t > 1 else ""
        return (
            f"the {shortened}{kind} code of that size, with t = {t}: ({n - 1},{k}) plus a parity bit. "
            f"twrelay adds no such bit; without it, use `--code bch:{n - 1},{k}`"
        )
    return None

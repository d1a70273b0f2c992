"""Describe a BCH code and its odds of accepting noise, or find one for a payload.

examples:
  twrelay code --payload-bytes 10
  twrelay code --code bch:127,113 --erasures 16
"""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING

from twrelay.cli.console import odds_sentence, print_json, print_table
from twrelay.cli.flags import add_scenario_flags, given_settings
from twrelay.notices import note

if TYPE_CHECKING:
    from twrelay.theory.code_description import CodeDescription

_LABEL_WIDTH = 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--payload-bytes", metavar="N", help="list the shortest codes that hold N bytes and the CRC"
    )
    parser.add_argument("--weights", action="store_true", help="add the weight distribution A_k")
    parser.add_argument(
        "--spf",
        action="store_true",
        help="add the decoder's sphere partition function W_k: enumerated, or else sampled with --seed",
    )
    add_scenario_flags(parser, "code", "check", "erasures")


def run(arguments: argparse.Namespace) -> int:
    from twrelay.theory.api import describe_code

    asked = {name: getattr(arguments, name) for name in ("weights", "spf", "payload_bytes")}
    code = describe_code(arguments.scenario, notify=note, **asked, **given_settings(arguments))
    if arguments.json:
        print_json(code.as_dict())
        return 0
    if code.payload_codes:
        headings = ("corrects", "code", "bytes\non the air", "most\nerasures", "noise passes\nwith those")
        rows = [
            (c.t, c.code, c.air_bytes, c.most_erasures, f"{c.noise_odds:.1e}") for c in code.payload_codes
        ]
        print_table(headings, rows, f"The shortest packets for {arguments.payload_bytes} bytes and the CRC")
    else:
        _print_parameters(code)
    if code.weights:
        print_table(("k", "A_k"), code.weights.items(), "Codewords of weight k")
    if code.spf:
        _print_partition(code, code.spf)
    return 0


def _print_parameters(code: CodeDescription) -> None:
    full = code.n + code.shortened_by, code.k + code.shortened_by
    shortened = f", shortened from ({full[0]},{full[1]})" if code.shortened_by else ""
    accepts = "at most t roots" if code.decoder == "bounded" else "a locator with as many roots as its degree"
    sizes = f"n = {code.n}, k = {code.k}, t = {code.t}, rate {code.k / code.n:.4f}"
    lines = {
        "Code": f"{code.code}: {sizes}{shortened}",
        "Minimum distance": str(code.minimum_distance or f"at least {2 * code.t + 1}"),
        "Field": f"GF(2^{code.m}) over {_polynomial(code.field_polynomial)}",
        "Generator": _polynomial(code.generator),
        "Bit order": code.bit_order,
        "Decoder": f"{code.decoder}: accepts {accepts}; on failure, re-encodes the first k bits",
    }
    if code.noise_odds:
        lines["Noise"] = odds_sentence(code.noise_odds)
    for label, text in lines.items():
        indents = label.ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH
        print(textwrap.TextWrapper(110, *indents, break_long_words=False).fill(text))
    print()


def _polynomial(value: int) -> str:
    powers = [power for power in reversed(range(value.bit_length())) if value >> power & 1]
    terms = " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)
    return f"0x{value:X} = {terms}" if len(powers) <= 40 else f"0x{value:X}, of degree {powers[0]}"


def _print_partition(code: CodeDescription, counts: dict[int, int]) -> None:
    title = f"Patterns of {code.t + 1} errors that decode to weight k"
    if code.spf_intervals is None:
        print_table(("k", "W_k"), counts.items(), f"{title} (exact)")
        return
    rows = [
        (k, counts[k], "exact") if low == high else (k, f"~{counts[k]:.4g}", f"{low:.4g} .. {high:.4g}")
        for k, (low, high) in code.spf_intervals.items()
    ]
    print_table(("k", "W_k", "95% interval"), rows, f"{title} (estimates)")

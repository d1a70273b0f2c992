"""Measure the paper's table, figures and claims afresh. It takes about a minute.

examples:
  twrelay paper --out paper
  twrelay paper --precision 0.2
"""

import argparse
import textwrap
from typing import Any

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_json_flag, add_setting_flags, given_settings

_TABLES = {
    "table_1": "Table I: W_k of the BCH codes with t = 2, by decoder",
    "baselines": "Baselines: BCH (127,113). pnc and anc take two slots, not three",
    "retries": "Retries (not in the paper): gain over TW-SDF, and extra decodes at S2 per exchange",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scenario", metavar="FILE", help="a TOML file; only the settings below are read")
    add_json_flag(parser)
    add_setting_flags(parser, "out", "seed", "max_frames", "jobs", "scheduler")
    parser.add_argument(
        "--precision",
        metavar="SHARE",
        default=argparse.SUPPRESS,
        help="stop a point when its interval's half-width is this share of the BLER (default: 0.05)",
    )


def run(arguments: argparse.Namespace) -> int:
    from twrelay.theory.reproduction.api import paper

    with progress_display() as progress:
        result = paper(arguments.scenario, progress=progress, **given_settings(arguments))
    if arguments.json:
        print_json(result.as_dict())
        return 0
    for name, title in _TABLES.items():
        rows = result.tables[name]
        if name == "baselines":
            rows = [_baseline_row(row) for row in rows]
        headings = [key[key.index("ci_") :] if "ci_" in key else key for key in rows[0]]
        print_table(headings, [[_shown(cell) for cell in row.values()] for row in rows], title)
    print("The paper's claims, with 95% intervals in brackets")
    for claim in result.claims:
        print(f"{claim.verdict:>9}  {claim.claim}")
        for label, text in {"paper:": claim.paper, "measured:": claim.measured}.items():
            print(textwrap.fill(text, 110, initial_indent=f"{label:>22} ", subsequent_indent=" " * 23))
    print()
    for line in result.notes:
        print(line, end="\n\n")
    print(f"Wrote {len(result.files)} plots and tables." if result.files else "Add --out DIR for the plots.")
    return 0


def _baseline_row(row: dict[str, Any]) -> dict[str, Any]:
    from twrelay.runs.tables import limit_text

    shown = row if row["resolved"] else row | {"bler": limit_text(row["ci_high"])}
    return {key: cell for key, cell in shown.items() if key not in ("resolved", "two_slots")}


def _shown(cell: object) -> object:
    return "-" if cell is None else f"{cell:.3g}" if isinstance(cell, float) else cell

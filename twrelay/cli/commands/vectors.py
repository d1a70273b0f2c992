"""Export test vectors for firmware or RTL, or check an implementation against them.

examples:
  twrelay vectors export --out vectors/mine
  twrelay vectors check vectors/mine --results results.txt
"""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING

from fixedpoint.stage_table import STAGE_NAMES
from fixedpoint.vectors import DEFAULT_RANDOM_CASES
from reference.errors import InputError
from twrelay.cli import console, flags

if TYPE_CHECKING:
    from fixedpoint.vectors.verdict import CheckedVectors
    from twrelay.vectors.api import ExportedVectors

_FAILURES_SHOWN = 2
_MISSES_SHOWN = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="export|check", required=True)

    export = actions.add_parser("export", help="write a set", usage="%(prog)s --out DIR [options]")
    flags.add_scenario_flags(
        console.describe(export, _export.__doc__), "out", "code", "protocol", "adc_bits", "llr_bits"
    )
    export.add_argument("--name", default="", metavar="TEXT", help="a name to store in the set")
    export.add_argument("--note", default="", metavar="TEXT", help="a note to store in the set")
    export.add_argument(
        "--random",
        default=DEFAULT_RANDOM_CASES,
        metavar="N",
        help=f"random cases a stage, roughly, besides the directed ones (default: {DEFAULT_RANDOM_CASES})",
    )
    export.add_argument("--prefix", metavar="NAME", help="the C runner's, as given to `firmware export`")
    flags.add_verbose_flag(export)

    check = actions.add_parser(
        "check", help="check a set, a results file or a board", usage="%(prog)s DIR [options]"
    )
    console.describe(check, _check.__doc__)
    check.add_argument("folder", metavar="DIR", help="the set; it holds its own settings")
    check.add_argument("--results", metavar="FILE", help="your implementation's lines of ID NAME=VALUE ...")
    flags.add_setting_flags(check, "port", "baud", "release_rts_dtr")
    check.add_argument("--stages", metavar="LIST", help=f"check only these of {', '.join(STAGE_NAMES)}")
    check.add_argument("--junit", metavar="FILE", help="write a JUnit XML report")
    flags.add_json_flag(check)
    flags.add_verbose_flag(check)


def run(arguments: argparse.Namespace) -> int:
    return _export(arguments) if arguments.action == "export" else _check(arguments)


def _export(arguments: argparse.Namespace) -> int:
    """Write test vectors for every stage of the node, as JSON, C, $readmemh and CSV.

    examples:
      twrelay vectors export --out vectors/mine
      twrelay vectors export --out vectors/bits --framing packet --adc-bits 1 --erasures 16
    """
    scenario = flags.scenario_from(arguments)
    if scenario.out is None:
        raise InputError("vectors export needs a folder to write to; add --out DIR")
    from twrelay.vectors.api import export_vectors

    given = {key: getattr(arguments, key) for key in ("name", "note", "random", "prefix")}
    with console.progress_display() as progress:
        exported = export_vectors(scenario, progress=progress, **given)
    if arguments.json:
        console.print_json(exported.summary())
    else:
        if arguments.verbose:
            _print_coverage(exported)
        _print_export(exported, arguments.verbose)
    return 0


def _print_coverage(exported: ExportedVectors) -> None:
    summary = exported.summary()
    print("stage          cases  covered")
    for stage, covered in summary["coverage"].items():
        head = f"{stage:<14} {summary['stages'][stage]:5}  "
        counts = " ".join(f"{flag}({count})" for flag, count in sorted(covered.items()))
        print(
            textwrap.fill(
                counts, 100, initial_indent=head, subsequent_indent=" " * len(head), break_on_hyphens=False
            )
        )


def _print_export(exported: ExportedVectors, verbose: bool) -> None:
    from fixedpoint.vectors.stimuli import HYBRID

    summary, code = exported.summary(), exported.vector_set.profile.code.name
    stages, protocols = len(summary["stages"]), summary["protocols"]
    print(
        f"{exported.cases} cases of {stages} stages for {code}, hash {summary['hash']}, in {exported.folder}"
    )
    hint = "" if HYBRID in protocols else f"; for {HYBRID} and its limiter, add --protocol {HYBRID}"
    print(f"Protocols: {', '.join(protocols)}{hint}")
    missed = [f"{stage} {flag}" for stage, goals in summary["not_covered"].items() for flag in goals]
    if len(missed) > _MISSES_SHOWN and not verbose:
        missed[_MISSES_SHOWN - 1 :] = [f"and {len(missed) - _MISSES_SHOWN + 1} more (--verbose)"]
    if missed:
        print(f"No case was found under these settings for: {', '.join(missed)}")


def _check(arguments: argparse.Namespace) -> int:
    """Check your implementation's results, or a board, against a set. With neither, check the set itself.

    examples:
      twrelay vectors check vectors/mine --results results.txt
      twrelay vectors check vectors/mine --port emu://microbit
    """
    from twrelay.vectors.api import check_vectors

    given = {key: getattr(arguments, key, None) for key in ("results", "port", "baud", "stages", "junit")}
    released = getattr(arguments, "release_rts_dtr", False)
    with console.progress_display() as progress:
        checked = check_vectors(arguments.folder, release_rts_dtr=released, progress=progress, **given)
    if arguments.json:
        console.print_json(checked.summary())
    else:
        _print_verdict(checked, arguments.verbose)
    return 1 if checked.failed else 0


def _print_verdict(checked: CheckedVectors, verbose: bool) -> None:
    shown = checked.failures if verbose else checked.failures[:_FAILURES_SHOWN]
    for failure in shown:
        print(failure.message)
    if more := checked.failed - len(shown):
        print(f"... and {more} more; --verbose lists them all")
    if checked.not_run:
        print(f"Not run: {checked.not_run} cases of {', '.join(checked.stages_not_run)}")
    verdict = "FAIL" if checked.failed else "PASS"
    steps = f"{checked.steps_judged or 'no'} intermediate values shown"
    print(f"{verdict}: {checked.cases} cases, {checked.failed} failed; {steps}")

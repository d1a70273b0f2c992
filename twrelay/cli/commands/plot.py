"""Draw the curves of run folders, even unfinished ones, on one pair of axes.

examples:
  twrelay plot run
  twrelay plot narrow wide --model fixed --out plots
"""

import argparse

from twrelay.cli.console import print_json, print_table
from twrelay.cli.flags import add_json_flag, add_verbose_flag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUN", nargs="+", help="a folder that --out made")
    parser.add_argument("--out", metavar="DIR", default=".", help="for overlay.png and .svg (default: here)")
    parser.add_argument("--protocol", metavar="LIST", help="draw only these protocols")
    parser.add_argument("--model", metavar="LIST", help="draw only these of float, fixed, board and custom")
    axis = parser.add_mutually_exclusive_group()
    axis.add_argument("--esn0", action="store_const", const=True, help="against Es/N0 (default: as all runs)")
    axis.add_argument("--ebn0", dest="esn0", action="store_const", const=False, help="against Eb/N0")
    add_json_flag(parser)
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from twrelay.bler.overlay import plot
    from twrelay.cli.report import print_points
    from twrelay.runs.tables import curve_tables

    folders: list[str] = arguments.runs
    overlay = plot(
        *folders, out=arguments.out, protocol=arguments.protocol, model=arguments.model, esn0=arguments.esn0
    )
    if arguments.json:
        print_json(overlay.as_dict())
        return 0
    for saved in overlay.runs:
        if saved.points:
            print(saved.folder)
            if arguments.verbose:
                print_points(saved.points, saved.sampler)
            for table in curve_tables(saved.points, overlay._by_esn0):
                print_table(*table)
    print(f"Wrote {' and '.join(overlay.files)}")
    return 0

import argparse

from twrelay.cli.console import print_json, print_table
from twrelay.cli.flags import add_json_flag, add_verbose_flag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUN", nargs="+", help="a folder that --out made")
    parser.add_argument(
        "--out", metavar="DIR", default=".", help="where overlay.png and overlay.svg go (default: here)"
    )
    parser.add_argument("--protocol", metavar="LIST", help="draw only these protocols")
    parser.add_argument("--model", metavar="LIST", help="draw only these of float, fixed, board and custom")
    axis = parser.add_mutually_exclusive_group()
    axis.add_argument(
        "--esn0", action="store_true", default=None, help="draw against Es/N0 (default: if every run used it)"
    )
    axis.add_argument("--ebn0", dest="esn0", action="store_false", default=None, help="draw against Eb/N0")
    add_json_flag(parser)
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from twrelay.bler.overlay import plot
    from twrelay.cli.report import print_points
    from twrelay.runs.tables import bler_table, undetected_table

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
            print_table(*bler_table(saved.points, by_esn0=overlay._by_esn0))
            if undetected := undetected_table(saved.points, by_esn0=overlay._by_esn0):
                print_table(*undetected)
    print(f"Wrote {' and '.join(overlay.files)}")
    return 0

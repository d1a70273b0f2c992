import argparse

from twrelay.cli.console import print_json
from twrelay.cli.flags import add_json_flag
from twrelay.cli.report import print_points


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUN", nargs="+", help="a folder that --out made")
    parser.add_argument(
        "--out", metavar="DIR", default=".", help="where overlay.png and overlay.svg go (default: here)"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from twrelay.bler.overlay import plot

    overlay = plot(*arguments.runs, out=arguments.out)
    if arguments.json:
        print_json(overlay.as_dict())
        return 0
    for saved in overlay.runs:
        print(saved.folder)
        print_points(saved.points, saved.sampler)
    print(f"Wrote {' and '.join(overlay.files)}")
    return 0

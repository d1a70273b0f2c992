"""Results as tables for the terminal."""

from collections.abc import Sequence

from twrelay.cli.console import print_table
from twrelay.sampling.results import Loss, Point, Result, Saturation


def print_result(result: Result, out: str | None) -> None:
    print_points(result.points, result.sampler)
    if result.saturations:
        print_saturations(result.saturations)
    for note in result.notes:
        print(note, end="\n\n")
    if out is not None:
        print(f"Counts, results.csv, bler.png and bler.svg are in {out}", end="\n\n")


def print_points(points: Sequence[Point], sampler: str) -> None:
    headings = ("Eb/N0", "Es/N0", "protocol", "model", "BLER", "95% interval", "frames", "errors")
    rows = [
        (
            f"{point.ebn0_db:g}",
            f"{point.esn0_db:.2f}",
            point.protocol,
            point.model,
            f"{point.bler:.3e}",
            f"{point.ci_low:.3e} .. {point.ci_high:.3e}",
            point.frames,
            point.errors,
        )
        for point in points
    ]
    method = (
        "rare sampler: frames and errors count hard exchanges only" if sampler == "rare" else "plain sampler"
    )
    print_table(headings, rows, f"BLER against SNR in dB ({method})")
    if omitting := [point for point in points if point.omitted_bler and point.bler]:
        worst = max(omitting, key=lambda point: point.omitted_bler / point.bler)
        print(
            f"Left out: wrong words that pass CRC-32. They matter most at {worst.ebn0_db:g} dB:\n"
            f"about {worst.omitted_bler:.0e} beside a BLER of {worst.bler:.0e}.\n"
        )


def print_saturations(saturations: Sequence[Saturation]) -> None:
    shares: dict[float, dict[str, str]] = {}
    for row in saturations:
        share = f"{row.saturated / row.values:.2%}" if row.values else "unused"
        shares.setdefault(row.ebn0_db, {})[row.stage] = share
    stages = list(next(iter(shares.values())))
    rows = [(f"{ebn0_db:g}", *row.values()) for ebn0_db, row in shares.items()]
    print_table(("Eb/N0", *stages), rows, "Values that saturate or wrap, by stage, in the exchanges drawn")


def print_losses(losses: Sequence[Loss]) -> None:
    rows = [
        (loss.protocol, f"{loss.loss_db:+z.4f}", f"{loss.ci_low:+z.4f} .. {loss.ci_high:+z.4f}")
        for loss in losses
        if loss.loss_db is not None
    ]
    if rows:
        title = f"Loss of fixed point against float at BLER {losses[0].target_bler:g}"
        print_table(("protocol", "loss (dB)", "95% interval"), rows, title)
    for loss in losses:
        if loss.note:
            print(f"No loss for {loss.protocol}, since {loss.note}.")

"""Run recorded samples, bits or packets through the bit-accurate node, and show each stage.

examples:
  twrelay decode examples/capture.csv --scenario examples/capture.toml
  twrelay decode examples/capture_radio.log --format packets --code bch:31,21


frames:
  A frame is one or two words of n samples, first bit first; bit 0 is positive.
  Its header columns say which kind it is:

  kind         samples          header columns           with --framing packet
  word         direct           none, or source_crc      none, or source_tag
  relay        first, second    first_crc, second_crc    first_tag, second_tag
  destination  direct, relayed  source_crc, own_message, source_tag, own_tag,
                                relay_crc, indicator     own_payload

  hybrid needs no relay_crc or indicator. Without packets a destination may have
  `sent`, and needs the SNR indices snr_direct, snr_uplink1, snr_uplink2 and
  snr_downlink, or one --ebn0 (with --h, --h1, --h2 and --relay-power). Packets
  may have `heard`: 1 for the first word plus 2 for the second. With --relays, a
  destination has relayed2 and up too, which count 4, 8 and 16.

  A file of bare samples has a frame or a sample a line, or is binary, and
  --headers gives its header columns. A CSV file with a row of names may hold
  both: source_crc,direct_0,...,direct_126. Write CRCs and the packed own_message
  or own_payload in hexadecimal, with 0x. docs/reference/captures.md has the rest.

packets:
  With --format packets, a line counts if it holds exactly one run of as many hex
  bytes as a word has; other lines are skipped. --units bits reads rows of 0s and
  1s, or a byte a bit. Give the packets' tags with --headers.
"""

import argparse
import json
from collections.abc import Iterable
from typing import Any

from twrelay.captures.formats import FORMATS, UNITS
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.notices import note

_OPTIONS = ("headers", "format", "units", "invert", "column", "skip", "drop_tail")
_NUMERALS = {1: "I", 2: "II", 3: "III"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CAPTURE [options]"
    parser.add_argument("capture", metavar="CAPTURE", help="the file of samples, bits or packets")
    parser.add_argument("--headers", metavar="FILE", help="a CSV file of header columns, one row a frame")
    parser.add_argument(
        "--format",
        metavar="NAME",
        help=f"{', '.join(FORMATS)}; raw types but int16be are little-endian (default: by the file's name)",
    )
    parser.add_argument(
        "--units",
        metavar="NAME",
        help=f"{', '.join(UNITS)}. full-scale and values go through the ADC first "
        "(default: codes if every sample is a whole number, else values)",
    )
    parser.add_argument(
        "--column",
        metavar="NAME",
        help="which column, channel or label holds the samples: its name, its place from 1, I, Q or all",
    )
    parser.add_argument("--skip", metavar="N", default=0, help="leave out the first N samples")
    parser.add_argument("--drop-tail", action="store_true", help="leave out a last frame that is not whole")
    parser.add_argument("--invert", action="store_true", help="the capture has bit 0 negative")
    parser.add_argument("--summary", action="store_true", help="show the totals alone, not each frame")
    add_scenario_flags(parser, "code", "framing", "adc_bits")


def run(arguments: argparse.Namespace) -> int:
    from twrelay.captures.api import decode_capture

    options = {name: getattr(arguments, name) for name in _OPTIONS}
    decoded = decode_capture(arguments.capture, scenario_from(arguments), **options)
    frames: Iterable[dict[str, Any]] = () if arguments.summary else decoded
    if arguments.json:
        # Written a frame at a time, so that memory stays flat.
        print('{"frames": [', end="")
        for index, frame in enumerate(frames):
            print(",\n" if index else "\n", json.dumps(frame), sep="", end="")
        print(f'],\n"summary": {json.dumps(decoded.summary)}}}')
    else:
        for frame in frames:
            print(_frame_text(frame))
        print(_summary_text(decoded.summary), flush=True)
    for text in decoded.summary["notes"]:
        note(text)
    return 0


def _frame_text(frame: dict[str, Any]) -> str:
    title = f"frame {frame['frame']}" + (f" (line {frame['line']})" if frame["line"] else "")
    title += f": {frame['status']}"
    if "case" in frame:
        title += f", Case {_NUMERALS[frame['case']]}" if frame["case"] else ", no combining"
    results = {key: value for key, value in frame.items() if key not in ("frame", "line", "status", "case")}
    rows = results.pop("stages") | results
    return "\n".join([title, *(f"  {name:<25} {_cell(value)}" for name, value in rows.items()), ""])


def _cell(value: object) -> str:
    return (" ".join(map(str, value)) or "none") if isinstance(value, list) else str(value)


def _summary_text(summary: dict[str, Any]) -> str:
    read_as = [f"{summary['layout']} frames", UNITS[summary["units"]], summary["code"], summary["protocol"]]
    rows = {
        "read as": ", ".join(filter(None, [*read_as, summary["check"] or "no CRC"])),
        "frames": summary["frames"],
        "status": ", ".join(f"{count} {status}" for status, count in summary["statuses"].items()),
    }
    if summary["layout"] == "destination":
        cases = summary["cases"]
        rows["cases"] = ", ".join(f"{cases[str(case)]} Case {numeral}" for case, numeral in _NUMERALS.items())
    return "\n".join(f"{name:<8} {value}" for name, value in rows.items())

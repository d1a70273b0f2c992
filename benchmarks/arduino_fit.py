"""Flash, variables and the deepest stack of hil_server and packet_node on simavr, for small codes and large.

    python -m benchmarks.arduino_fit [--vectors N]

It needs Debian's Arduino and simavr packages, as CI does. The server gets random exchanges and a trace.
Exits with 1 if it differs from the model, or a stack is deeper than twr_arduino.h allows for.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import twrelay
from hwlink.wire.board_node import BoardNode
from tests.support.arduino_bench import (
    BITS,
    allowed_bytes,
    built_simulator,
    built_sketch,
    first_report,
    on_simavr,
)
from tests.support.board_bench import NEWEST, exchange, profile_for
from twrelay.board.connection import connected

CASES = [
    ("uno", {}),
    ("uno", NEWEST),
    ("uno", {"code": "bch:15,7", "adc_bits": 3, "llr_bits": 4, "check": "crc8", "overflow": "wrap"}),
    ("uno", {"code": "bch:63,30", "adc_bits": 12, "llr_bits": 16, "check": "crc16", **NEWEST, "chase": 6}),
    ("mega", {"code": "bch:127,15", "check": "crc8", **NEWEST}),
    ("mega", {"code": "bch:255,131", "decoder": "extended", **NEWEST}),
    ("mega", {"code": "bch:511,259", "decoder": "extended", "chase": 1}),
    ("mega", {"code": "bch:1023,1003", **NEWEST}),
    ("uno", BITS | {"erasures": 0, "relays": 4}),
    ("uno", BITS | {"code": "bch:63,51", "erasures": 12, "relays": 2}),
    ("mega", BITS),
    ("mega", BITS | {"relays": 4}),
    ("mega", BITS | {"adc_bits": 8}),
    ("mega", BITS | {"adc_bits": 8, "relays": 4}),
    ("mega", NEWEST | {"relays": 4}),
    ("mega", BITS | {"code": "bch:127,64"}),
    ("mega", BITS | {"code": "bch:300,237", "check": "crc16", "relays": 2}),
]


def server_mismatches(device, settings, vectors):
    with connected(device, 115200, profile_for(**settings)) as client:
        node = BoardNode(client, 0.0, lambda *_: None)
        for protocol in ("1bsf", "hybrid"):
            output, inputs = exchange(node, protocol, frames=32 if client.profile.code.n < 128 else 6)
        client.trace(client.exchange_stages[1], inputs(output.decodes.argmax()))
    failed = 0
    if vectors:
        twrelay.export_vectors(out=str(vectors), **settings)
        failed = twrelay.check_vectors(vectors, port=device).failed
    return node.counters["mismatches"] + failed


def main(folder, with_vectors):
    simulator, sound = built_simulator(folder), True
    print("board sketch       flash variables stack allowed mismatches")
    for number, (board, settings) in enumerate(CASES):
        print(settings or "the default")
        library = folder / str(number) / "twrelay"
        twrelay.export_firmware(out=str(library), arduino=True, **settings)
        for sketch in ("hil_server", "packet_node"):
            built = built_sketch(library, sketch, folder / board, board)
            with on_simavr(simulator, built.elf, board) as running:
                if sketch == "hil_server":
                    vectors = folder / f"vectors{number}" if number < with_vectors else None
                    mismatches = server_mismatches(running.device, settings, vectors)
                else:
                    mismatches = "-"
                    first_report(running.device)
            allowed = allowed_bytes(library, board)
            sizes = f"{built.flash_bytes:5} {built.variable_bytes:9} {running.stack_bytes:5} {allowed:7}"
            print(f"{board:5} {sketch:12} {sizes} {mismatches:>10}", flush=True)
            sound &= mismatches in (0, "-") and running.stack_bytes <= allowed
    return 0 if sound else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--vectors",
        type=int,
        default=0,
        metavar="N",
        help="the first N cases get their vectors too: minutes each",
    )
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), parser.parse_args().vectors))

"""The tables of docs/measurements/nodes.md for a receiver that never misses a packet, and for link logs.

    python -m benchmarks.packet_node [nodes] [crcs] [seconds] [LINK_LOG...]

With no argument it runs the three named parts. Any other argument is a link log to replay.
"""

import sys
import time

import twrelay
from twrelay.cli.console import print_table
from twrelay.settings.scenario import noise_odds

SOFT = {"framing": "packet", "model": "fixed"}
BITS = SOFT | {"adc_bits": 1}
SDF, HYBRID = {"protocol": "sdf"}, {"protocol": "hybrid"}
ERASURES, CHASE = HYBRID | {"erasures": 16}, HYBRID | {"chase": 4}
# Each has 127 bits on the air, and 81 to 84 of payload.
CRC16, CRC8 = {"code": "bch:127,99", "check": "crc16"}, {"code": "bch:127,92", "check": "crc8"}
NODES = {
    "sdf": SDF,
    "1bsf": {"protocol": "1bsf"},
    "hybrid": HYBRID,
    "hybrid, Chase 4": CHASE,
    "hybrid, 16 erasures": ERASURES,
    "(127,99), CRC-16, sdf": SDF | CRC16,
    "(127,99), CRC-16, hybrid, 16 erasures": ERASURES | CRC16,
    "(127,92), CRC-8, sdf": SDF | CRC8,
    "(127,92), CRC-8, hybrid, 16 erasures": ERASURES | CRC8,
}


def at_target(settings: dict) -> str:
    """The Es/N0 for BLER 1e-4, and the wrong payloads that are delivered there."""
    (row,) = twrelay.sweep(vary={"seed": [0]}, precision=0.07, max_time=60, **settings).rows
    if not row.resolved:
        return row.note
    (point,) = twrelay.simulate(esn0=row.required_esn0_db, frames=500_000, **settings).points
    reach = max(row.ci_high - row.required_ebn0_db, row.required_ebn0_db - row.ci_low)
    wrong = f"{point.undetected_bler:.0e} <{point.undetected_ci_high:.0e}, omitted {point.omitted_bler:.0e}"
    return f"{row.required_esn0_db:.2f} ±{reach:.2f}; wrong {wrong}"


def nodes() -> None:
    for label, node in NODES.items():
        odds = noise_odds(twrelay.Scenario(**SOFT | node))
        bits = "-" if "chase" in node else at_target(BITS | node)
        print(f"{label}: noise passes {odds:.1e} | bits {bits} | soft {at_target(SOFT | node)}", flush=True)


def crcs() -> None:
    rows = []
    for check in ("crc32", "crc16", "crc8"):
        (point,) = twrelay.simulate(esn0=3.5, frames=4_000_000, check=check, **SOFT | CHASE).points
        figures = (point.bler, point.ci_low, point.ci_high, point.undetected_bler, point.omitted_bler)
        rows.append((check, *(f"{x:.2e}" for x in figures)))
    print_table(("check", "BLER", "low", "high", "undetected", "omitted"), rows, "Chase 4 at Es/N0 3.5 dB")


def seconds() -> None:
    for label, node, esn0_db in (("bits", BITS, 4.1), ("soft", SOFT, 2.3)):
        twrelay.simulate(esn0=esn0_db, frames=100, **node | ERASURES)  # loads the kernels
        started = time.process_time()
        (point,) = twrelay.simulate(esn0=esn0_db, jobs=1, **node | ERASURES).points
        interval = f"{point.bler:.2e} ({point.ci_low:.2e}..{point.ci_high:.2e})"
        print(f"{label} at {esn0_db} dB: {interval} in {time.process_time() - started:.1f} CPU seconds")


def replay(log: str) -> None:
    rows = []
    for label, node in ({"direct": {"protocol": "direct"}} | NODES).items():
        if "chase" not in node and node["protocol"] != "1bsf":
            run = BITS | node | {"link_log": log, "frames": 1_000_000}
            points = [twrelay.simulate(**run, relays=relays).points[0] for relays in (1, 2, 4)]
            rows.append((label, *(f"{p.bler:.2%}, wrong {p.undetected_bler:.0e}" for p in points)))
    print_table(("node", "1 relay", "2 relays", "4 relays"), rows, log)


if __name__ == "__main__":
    parts = {"nodes": nodes, "crcs": crcs, "seconds": seconds}
    for name in sys.argv[1:] or parts:
        parts[name]() if name in parts else replay(name)

"""Simulates link.csv, a log such as the `link_test` sketch prints. It was not recorded from a radio.

Run `python examples/link_source.py [FOLDER]` to write it again. Each packet fades by itself, and the
receiver misses it if any bit of its 16-bit sync word is wrong.
"""

import sys
from pathlib import Path

import numpy as np

PACKETS, PACKET_BYTES, SYNC_BITS = 1000, 16, 16
ESN0_DB, RICIAN_K = 7.0, 8.0


def main(folder):
    rng, lines = np.random.default_rng(0), ["# Simulated by link_source.py", "sent,received"]
    for _ in range(PACKETS):
        scattered = complex(*rng.normal(0, np.sqrt(0.5), 2))
        amplitude = abs(np.sqrt(RICIAN_K) + scattered) * np.sqrt(10 ** (ESN0_DB / 10) / (RICIAN_K + 1))
        wrong = rng.normal(amplitude, np.sqrt(0.5), SYNC_BITS + 8 * PACKET_BYTES) < 0
        sent = rng.integers(256, size=PACKET_BYTES, dtype=np.uint8)
        received = b"" if wrong[:SYNC_BITS].any() else (sent ^ np.packbits(wrong[SYNC_BITS:])).tobytes()
        lines.append(f"{sent.tobytes().hex()},{received.hex()}")
    (folder / "link.csv").write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

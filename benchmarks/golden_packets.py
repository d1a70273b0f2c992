"""Writes the golden packet set in vectors/."""

from tests.support.vector_sets import GOLDEN_PACKETS, golden_packets_text

if __name__ == "__main__":
    GOLDEN_PACKETS.write_text(golden_packets_text(), encoding="utf-8", newline="\n")

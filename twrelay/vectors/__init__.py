"""Firmware test vectors: making them, writing them in four formats, and checking results against them."""

# Here, so that `--help` can show them without loading numpy.
DEFAULT_RANDOM_CASES = 16
MAX_RANDOM_CASES = 2000

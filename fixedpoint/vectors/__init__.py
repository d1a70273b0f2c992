"""Firmware test vectors: the model makes their cases, and judges an implementation's answers."""

# Here, so that `--help` can show them without loading numpy.
DEFAULT_RANDOM_CASES = 16
MAX_RANDOM_CASES = 2000

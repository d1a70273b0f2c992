"""Firmware test vectors: making them, writing them in four formats, and checking results against them."""

# Here, so that `--help` can show them without loading numpy.
STAGE_NAMES = (
    "adc",
    "quantise",
    "snr",
    "lut",
    "llr",
    "retry",
    "limit",
    "combine",
    "weakest",
    "encode",
    "syndromes",
    "locator",
    "decode",
    "crc",
    "relay",
    "receive",
    "packet_encode",
    "packet_relay",
    "packet_receive",
)
DEFAULT_RANDOM_CASES = 16
MAX_RANDOM_CASES = 2000

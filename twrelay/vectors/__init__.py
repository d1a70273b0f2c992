"""Firmware test vectors: making them, writing them in four formats, and judging results against them."""

"""Recorded samples through the bit-accurate node: `twrelay decode`."""

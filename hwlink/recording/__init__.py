"""Rounds on the boards' own radios, and the link log that they make."""

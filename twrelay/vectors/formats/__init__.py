"""The forms in which a set, and the outcome of a check, are written."""

"""`simulate`, `compare`, `sweep` and `plot`."""

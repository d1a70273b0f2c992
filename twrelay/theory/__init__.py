"""`code`, `bounds`, `energy` and `paper`: from a scenario to the mathematics in `reference.analysis`."""

"""Monte Carlo: strata, exchanges, chunks, intervals, and the sweep that drives them."""

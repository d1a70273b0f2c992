"""A scenario as work for the simulator: its nodes, its chunks, the cores that run them, and the rows."""

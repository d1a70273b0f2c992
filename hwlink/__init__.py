"""The node in C, and the link to a board that runs it. Internal to twrelay."""

"""The seam, the protocols, the node's logic and its floating-point arithmetic."""

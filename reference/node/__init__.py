"""The node interface, the protocols, the node's logic and its floating-point arithmetic."""

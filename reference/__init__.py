"""The floating-point reference: codes, channel, nodes and the paper's analysis. Internal to twrelay."""

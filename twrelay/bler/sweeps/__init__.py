"""`sweep`: the BLER, or the SNR that a target needs, against one setting."""

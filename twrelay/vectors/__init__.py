"""Vector sets as files in four formats, the results that come back, and the two commands."""

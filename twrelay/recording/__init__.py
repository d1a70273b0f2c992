"""`record`: a log of every link of a network, from the boards' own radios."""

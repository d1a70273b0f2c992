"""The nodes as a library: on arrays of your own, and open to a rule of your own."""

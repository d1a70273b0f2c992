"""The inputs of a generated set. Each function here yields one stage's drafts: flags and inputs."""

from collections.abc import Iterator, Mapping

from numpy.typing import ArrayLike

# The flags are separated by spaces, and say what was built in. `flags.py` adds what the model did.
Drafts = Iterator[tuple[str, Mapping[str, ArrayLike]]]

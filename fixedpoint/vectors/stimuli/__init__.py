"""The inputs of a generated set. Each stage has a function that yields its stimuli: flags and inputs.

A case keeps its id and its values in later releases, so new stimuli go at the end of a stage.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

# The flags are separated by spaces, and say what was built in. `flags.py` adds what the model did.
Stimuli = Iterator[tuple[str, Mapping[str, ArrayLike]]]
Inputs = dict[str, Any]

# These five share their stages' random numbers, as stored sets have them. Any other gets numbers of its own.
PAPER_PROTOCOLS, HYBRID = ("direct", "df", "sdf", "1bsf"), "hybrid"
TRIES = 40  # at a case that some codes and formats do not allow

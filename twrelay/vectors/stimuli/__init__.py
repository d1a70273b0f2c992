"""The inputs of a generated set. Each stage has a function that yields its stimuli: flags and inputs.

A case keeps its id and its values in later releases, so new stimuli go at the end of a stage.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import ArrayLike

from reference.node.protocols import FIRMWARE_PROTOCOLS, PROTOCOLS, SoftCombiner

# The flags are separated by spaces, and say what was built in. `flags.py` adds what the model did.
Stimuli = Iterator[tuple[str, Mapping[str, ArrayLike]]]
Inputs = dict[str, Any]

(HYBRID,) = (name for name in FIRMWARE_PROTOCOLS if PROTOCOLS[name].combiner == SoftCombiner.LIMITED_LLR)
PAPER_PROTOCOLS = tuple(name for name in FIRMWARE_PROTOCOLS if name != HYBRID)
TRIES = 40  # at a case that some codes and formats do not allow

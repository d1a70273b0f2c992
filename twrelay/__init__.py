"""Two-way relaying on BCH codes: a float reference, a bit-accurate node, its firmware and its test vectors.

The names in `__all__` are the public API. They load on first use, which keeps `twrelay --help` quick.
"""

from importlib import import_module
from typing import Any

import fixedpoint

__version__ = "1.0.0"

if not getattr(fixedpoint, "PART_OF_TWRELAY", False):
    raise SystemExit(
        f"twrelay: another package named 'fixedpoint' ({fixedpoint.__file__}) hides twrelay's own; "
        "run `pip uninstall fixedpoint`, then install twrelay again"
    )

_HOMES = {
    "Code": "reference.code",
    "InputError": "reference.errors",
    "LinkError": "reference.errors",
    "Scenario": "twrelay.scenario",
    "bounds": "twrelay.analysis.api",
    "build_firmware": "twrelay.board.api",
    "check_vectors": "twrelay.vectors.api",
    "compare": "twrelay.simulation",
    "decode_capture": "twrelay.captures.api",
    "describe_code": "twrelay.analysis.api",
    "energy": "twrelay.analysis.api",
    "export_firmware": "twrelay.board.api",
    "export_vectors": "twrelay.vectors.api",
    "hil": "twrelay.board.api",
    "paper": "twrelay.analysis.api",
    "plot": "twrelay.runs.overlay",
    "ports": "twrelay.board.api",
    "simulate": "twrelay.simulation",
    "tune": "twrelay.tuning.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'twrelay' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Two-way relaying on BCH codes: a float reference, a bit-accurate node, its firmware and its test vectors.

The names in `__all__` are the public API. They load on first use, which keeps `twrelay --help` quick.
"""

from importlib import import_module
from typing import Any

import fixedpoint
from twrelay.settings.version import VERSION

__version__ = VERSION

if not getattr(fixedpoint, "PART_OF_TWRELAY", False):
    raise SystemExit(
        f"twrelay: another package named 'fixedpoint' ({fixedpoint.__file__}) hides twrelay's own; "
        "run `pip uninstall fixedpoint`, then install twrelay again"
    )

_HOMES = {
    "Code": "reference.codes.code",
    "InputError": "reference.errors",
    "LinkError": "reference.errors",
    "Scenario": "twrelay.settings.scenario",
    "bounds": "twrelay.theory.api",
    "build_firmware": "twrelay.board.api",
    "check_vectors": "twrelay.vectors.api",
    "compare": "twrelay.bler.api",
    "decode_capture": "twrelay.captures.api",
    "describe_code": "twrelay.theory.api",
    "energy": "twrelay.theory.api",
    "export_firmware": "twrelay.board.api",
    "export_vectors": "twrelay.vectors.api",
    "hil": "twrelay.hil_runs.api",
    "paper": "twrelay.theory.reproduction.api",
    "plot": "twrelay.bler.overlay",
    "ports": "twrelay.board.api",
    "simulate": "twrelay.bler.api",
    "tune": "twrelay.tuning.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'twrelay' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

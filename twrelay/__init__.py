"""Two-way relaying on BCH codes: a float reference, a bit-accurate node, its firmware and its test vectors.

The names in `__all__` are the public API. They load on first use, which keeps `twrelay --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from twrelay.files.install import refuse_hidden_packages
from twrelay.settings.version import VERSION

__version__ = VERSION

refuse_hidden_packages()

if TYPE_CHECKING:
    from reference.codes.code import Code as Code
    from reference.errors import InputError as InputError
    from reference.errors import LinkError as LinkError
    from twrelay.bler.api import compare as compare
    from twrelay.bler.api import simulate as simulate
    from twrelay.bler.overlay import plot as plot
    from twrelay.bler.sweeps.api import sweep as sweep
    from twrelay.board.api import ports as ports
    from twrelay.budgets.api import budget as budget
    from twrelay.captures.api import decode_capture as decode_capture
    from twrelay.firmware.api import build_firmware as build_firmware
    from twrelay.firmware.api import export_firmware as export_firmware
    from twrelay.hil_runs.api import hil as hil
    from twrelay.nodes.models import FixedNode as FixedNode
    from twrelay.nodes.models import FloatNode as FloatNode
    from twrelay.recording.api import record as record
    from twrelay.settings.scenario import Scenario as Scenario
    from twrelay.theory.api import bounds as bounds
    from twrelay.theory.api import describe_code as describe_code
    from twrelay.theory.api import energy as energy
    from twrelay.theory.reproduction.api import paper as paper
    from twrelay.tuning.api import tune as tune
    from twrelay.vectors.api import check_vectors as check_vectors
    from twrelay.vectors.api import export_vectors as export_vectors
else:
    _HOMES = {
        "Code": "reference.codes.code",
        "FixedNode": "twrelay.nodes.models",
        "FloatNode": "twrelay.nodes.models",
        "InputError": "reference.errors",
        "LinkError": "reference.errors",
        "Scenario": "twrelay.settings.scenario",
        "bounds": "twrelay.theory.api",
        "budget": "twrelay.budgets.api",
        "build_firmware": "twrelay.firmware.api",
        "check_vectors": "twrelay.vectors.api",
        "compare": "twrelay.bler.api",
        "decode_capture": "twrelay.captures.api",
        "describe_code": "twrelay.theory.api",
        "energy": "twrelay.theory.api",
        "export_firmware": "twrelay.firmware.api",
        "export_vectors": "twrelay.vectors.api",
        "hil": "twrelay.hil_runs.api",
        "paper": "twrelay.theory.reproduction.api",
        "plot": "twrelay.bler.overlay",
        "ports": "twrelay.board.api",
        "record": "twrelay.recording.api",
        "simulate": "twrelay.bler.api",
        "sweep": "twrelay.bler.sweeps.api",
        "tune": "twrelay.tuning.api",
    }
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'twrelay' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

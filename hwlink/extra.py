"""The packages of the `board` extra, which only building and emulating need."""

from importlib import import_module
from types import ModuleType

from reference.errors import InputError


def require(package: str, purpose: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError:
        raise InputError(
            f'{purpose} needs {package}; run pip install ".[board]" in the folder of the twrelay project'
        ) from None

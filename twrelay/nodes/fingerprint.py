"""A hash of a user's node's code and constants. It sees an edit on a path that no test frame takes."""

import hashlib
import numbers
import sys
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType, SimpleNamespace

import numpy as np

from twrelay.nodes.stages import Stages

_OURS = ("scenario", "code", "payload_bits", "_kinds", "_model")
_WRAPPERS = {
    CodeType: ("co_code", "co_names", "co_consts"),
    property: ("fget",),
    partial: ("func", "args", "keywords"),
    SimpleNamespace: ("__dict__",),
}
_LIBRARIES = {"twrelay", "fixedpoint", "reference", *sys.stdlib_module_names}


def fingerprint_of(node: Stages) -> str:
    """Covers its attributes, its classes' code, and what this code names in any of the user's modules."""
    own_classes = [kind for kind in type(node).__mro__ if not kind.__module__.startswith("twrelay.nodes.")]
    walk = _Walk({kind.__module__ for kind in own_classes} - {"abc", "builtins"})
    attributes = {name: value for name, value in vars(node).items() if name not in _OURS}
    return hashlib.sha256("\0".join(walk.texts([attributes, *own_classes])).encode()).hexdigest()[:16]


class _Walk:
    """Goes into the user's functions and classes, and knows a library's by their names."""

    def __init__(self, modules: set[str]) -> None:
        self.modules = modules  # of the node's classes, which are the user's even if they are installed
        self.seen: dict[int, object] = {}  # holds each, so that no other object takes its id

    def texts(self, value: object) -> Iterator[str]:
        if isinstance(value, np.ndarray):
            yield repr(value.tolist())
        elif isinstance(value, str | bytes | numbers.Number | np.generic | None):
            yield repr(value)
        elif isinstance(value, set | frozenset):
            yield from sorted(text for item in value for text in self.texts(item))
        elif id(value) not in self.seen:
            self.seen[id(value)] = value
            for part in self._parts(value):
                yield from self.texts(part)

    def _parts(self, value: object) -> list[object]:
        if isinstance(value, dict):
            return [*value, *value.values()]
        if isinstance(value, list | tuple):
            return list(value)
        for kind, names in _WRAPPERS.items():
            if isinstance(value, kind):
                return [getattr(value, name) for name in names]
        if isinstance(value, ModuleType) or not self._is_users(str(getattr(value, "__module__", "builtins"))):
            return [getattr(value, "__name__", type(value).__name__)]
        if not isinstance(value, FunctionType) and hasattr(value, "__wrapped__"):  # by staticmethod, numba...
            return [value.__wrapped__]
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *self._named_by(value), *cells]
        members = getattr(value, "__dict__", {})
        own = {name: member for name, member in members.items() if callable(member) or name[:2] != "__"}
        return [own, type(value)]

    def _named_by(self, function: FunctionType) -> list[object]:
        """Its globals, and what it may read from the user's modules among them, such as `params.WEIGHT`."""
        names = list(_names_in(function.__code__))
        named, searched = [function.__globals__.get(name) for name in names], []
        for module in named:  # it grows, as for `config.params.WEIGHT`
            if isinstance(module, ModuleType) and module not in searched and self._is_users(module.__name__):
                searched.append(module)
                named += [vars(module).get(name) for name in names]
        return named

    def _is_users(self, name: str) -> bool:
        is_installed = "-packages" in str(getattr(sys.modules.get(name), "__file__", ""))  # site- or dist-
        return name in self.modules or not (is_installed or name.partition(".")[0] in _LIBRARIES)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)

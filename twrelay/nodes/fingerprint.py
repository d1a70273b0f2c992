"""Names what a user's node does, so that a run folder never mixes the counts of two versions of it."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np

from twrelay.nodes.stages import Stages

_OURS = ("scenario", "code", "payload_bits", "_kinds", "_model")


def fingerprint_of(node: Stages) -> str:
    """Covers its attributes, its classes' code, and the functions and constants that this code names."""
    own_classes = [kind for kind in type(node).__mro__ if not kind.__module__.startswith("twrelay.nodes.")]
    walk = _Walk({kind.__module__ for kind in own_classes} - {"abc", "builtins"})
    attributes = {name: value for name, value in vars(node).items() if name not in _OURS}
    return hashlib.sha256("\0".join(walk.words([attributes, *own_classes])).encode()).hexdigest()[:16]


class _Walk:
    """Goes into the functions and classes of the user's own modules, and knows any other by its name."""

    def __init__(self, modules: set[str]) -> None:
        self.modules = modules
        self.seen: dict[int, object] = {}  # holds each, so that no other object takes its id

    def words(self, value: object) -> Iterator[str]:
        if isinstance(value, str | bytes | int | float | complex | np.generic | None):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield repr(value.tolist())
        elif isinstance(value, set | frozenset):
            yield from sorted(word for item in value for word in self.words(item))
        elif id(value) not in self.seen:
            self.seen[id(value)] = value
            for part in self._parts(value):
                yield from self.words(part)

    def _parts(self, value: object) -> list[object]:
        if isinstance(value, dict):
            return [*value, *value.values()]
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, staticmethod | classmethod | property):
            return [value.fget if isinstance(value, property) else value.__func__]
        if isinstance(value, ModuleType) or getattr(value, "__module__", None) not in self.modules:
            return [getattr(value, "__name__", type(value).__name__)]
        if isinstance(value, FunctionType):
            named = [value.__globals__.get(name) for name in _names_in(value.__code__)]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *named, *cells]
        members = getattr(value, "__dict__", {})
        own = {name: member for name, member in members.items() if callable(member) or name[:2] != "__"}
        return [own, type(value)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)

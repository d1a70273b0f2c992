"""A method for each stage of the stage table that has none written by hand."""

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fixedpoint import formats
from fixedpoint.formats import Field, Format
from fixedpoint.profile import Profile
from fixedpoint.stage_model import StageModel, values_of
from fixedpoint.stage_table import DECLARATIONS, Declaration
from reference.arrays import Numbers, pack, unpack
from reference.errors import InputError
from twrelay.nodes.arguments import BIT, Arguments, Kind

_Class = TypeVar("_Class", bound=type)


def with_declared_stages(node_class: _Class) -> _Class:
    """The class must have a `_profile`."""
    for stage in DECLARATIONS:
        if not hasattr(node_class, stage.name):
            setattr(node_class, stage.name, _method_of(stage))
    return node_class


def _method_of(stage: Declaration) -> Callable[..., Any]:
    names = "self", *stage.inputs
    signature = inspect.Signature(
        [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in names]
    )

    def method(*positional: Any, **named: Any) -> Any:
        given = signature.bind(*positional, **named).arguments
        outputs = _answer(given.pop("self")._profile, stage, given)
        return SimpleNamespace(**outputs) if len(outputs) > 1 else next(iter(outputs.values()))

    about = getattr(StageModel, f"_{stage.name}").__doc__ or f"The stage `{stage.name}` of the vectors."
    method.__doc__ = f"{about}\n\nTakes {', '.join(stage.inputs)}. Returns {', '.join(stage.outputs)}."
    method.__name__ = method.__qualname__ = stage.name
    vars(method)["__signature__"] = signature
    return method


def _answer(profile: Profile, declaration: Declaration, given: dict[str, ArrayLike]) -> dict[str, Numbers]:
    """The stage's outputs for a user's arrays, in which a word is an array of bits."""
    model = StageModel(profile)
    if declaration.name not in model.stages:
        raise InputError(f"{declaration.name} needs a node with {' and '.join(declaration.needs)}; see twr.h")
    stage = model.stages[declaration.name]

    def accepted(field: Field) -> tuple[ArrayLike, Kind, int | None]:
        if field.kind == "word":
            return given[field.name], BIT, _bits_in(field, declaration.inputs[field.name], profile)
        return given[field.name], Kind(np.int64, field.low, field.high), field.count if field.shape else None

    batch = Arguments(**{field.name: accepted(field) for field in stage.inputs})
    inputs = {f.name: pack(batch[f.name]) if f.kind == "word" else batch[f.name] for f in stage.inputs}
    cases = (values_of({name: rows[row] for name, rows in inputs.items()}) for row in range(batch.words))
    answers = [model.answer(stage.name, case) for case in cases]
    outputs = {}
    for field in stage.outputs:
        rows: Numbers = np.reshape([answer[field.name] for answer in answers], (-1, *field.shape))
        if field.kind == "word":
            rows = unpack(rows.astype(np.uint8), _bits_in(field, declaration.outputs[field.name], profile))
        outputs[field.name] = batch.shaped(rows)
    return outputs


def _bits_in(field: Field, value: Format, profile: Profile) -> int:
    known = {
        formats.WORD: profile.code.n,
        formats.SAMPLES: profile.code.n,
        formats.MESSAGE: profile.code.k,
        formats.PAYLOAD: profile.payload_bits,
    }
    return known.get(value, 8 * field.count)

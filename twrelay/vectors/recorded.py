"""A vector set made of recorded frames, such as those on which a board and the model disagreed."""

import os
from collections.abc import Iterable
from pathlib import Path

from fixedpoint.profile import Profile
from reference.node.interface import ReceiveRequest, RelayRequest
from twrelay.vectors.cases import VectorCase, VectorSet
from twrelay.vectors.folder import write_set
from twrelay.vectors.model import Model, case_of


def save_frames(
    folder: str | os.PathLike[str],
    profile: Profile,
    frames: Iterable[tuple[RelayRequest | ReceiveRequest, int]],
    *,
    name: str = "",
    note: str = "",
) -> Path:
    """Write each (batch, row) as a case, with the model's values as the expected ones.

    An earlier set in the folder is replaced; any other file in the way raises InputError.
    """
    model = Model(profile)
    recorded = [case_of(profile, batch, row) for batch, row in frames]
    cases = tuple(
        VectorCase(f"{stage}-{number:04}", stage, ("recorded",), values, model.answer(stage, values))
        for stage in model.stages
        for number, values in enumerate((values for name, values in recorded if name == stage), 1)
    )
    return write_set(folder, VectorSet(profile, cases, name=name, note=note))

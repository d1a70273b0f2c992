"""Vector sets made of recorded inputs, such as those on which a board and the model disagreed."""

from collections.abc import Iterable, Mapping

from fixedpoint.profile import Profile
from fixedpoint.stage_model import StageModel, values_of
from reference.arrays import Numbers
from twrelay.vectors.cases import VectorCase, VectorSet


def recorded_set(
    profile: Profile, stage: str, inputs: Mapping[str, Numbers], rows: Iterable[int], note: str = ""
) -> VectorSet:
    """These rows of a stage's inputs as cases, with the model's values as the expected ones."""
    model, cases = StageModel(profile), []
    for number, row in enumerate(rows, 1):
        values = values_of({name: column[row] for name, column in inputs.items()})
        cases.append(
            VectorCase(f"{stage}-{number:04}", stage, ("recorded",), values, model.answer(stage, values))
        )
    return VectorSet(profile, tuple(cases), note=note)

"""A set as CSV: one table a stage, one row a case."""

from fixedpoint.formats import Field
from fixedpoint.stage_model import Values
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.text import value_text
from twrelay.files.writing import csv_text


def csv_files(vector_set: VectorSet) -> dict[str, str]:
    about = {"name": vector_set.name, "note": vector_set.note, "seed": vector_set.seed}
    about |= {"hash": f"0x{vector_set.profile.hash:08x}"} | vector_set.profile.settings()
    files = {"csv/about.csv": csv_text(("key", "value"), about.items())}
    for stage, cases in vector_set.by_stage():
        fields = stage.inputs + stage.outputs + stage.steps
        rows = (
            [case.id, " ".join(case.flags), *_cells(fields, {**case.inputs, **case.expected})]
            for case in cases
        )
        files[f"csv/{stage.name}.csv"] = csv_text(["id", "flags", *(field.name for field in fields)], rows)
    return files


def _cells(fields: tuple[Field, ...], values: Values) -> list[object]:
    """A step that the case does not reach is empty. A lone number stays a number, so its minus is kept."""
    cells: list[object] = []
    for field in fields:
        value = values.get(field.name)
        if value is None:
            cells.append("")
        else:
            cells.append(value[0] if field.kind == "number" else value_text(field, value))
    return cells

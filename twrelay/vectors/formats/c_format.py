"""A set as a C header, with the runner that goes through it."""

from hwlink.toolchain.core_export import GENERATED, packaged_files
from twrelay.vectors import STAGE_NAMES
from twrelay.vectors.cases import VectorCase, VectorSet, set_id
from twrelay.vectors.stages import Field, Stage
from twrelay.vectors.text import octal_escaped

_MEMBER_NAMES = {"case": "combining_case"}  # `case` is a keyword

_STEP_TYPE = """\
/* An intermediate value. One of the two pointers is set: `crc` for a CRC, `elements` for all else. */
typedef struct twr_vector_step {
    const char *name;
    int count;
    const int16_t *elements;
    const uint32_t *crc;
} twr_vector_step_t;
"""


def c_files(vector_set: VectorSet) -> dict[str, str]:
    files = packaged_files("runner") | {"twr_vectors.h": _header(vector_set)}
    return {f"c/{name}": text for name, text in files.items()}


def _header(vector_set: VectorSet) -> str:
    groups = vector_set.by_stage()
    counts = dict.fromkeys(STAGE_NAMES, 0) | {stage.name: len(cases) for stage, cases in groups}
    lines = [
        f"/* {GENERATED} */",
        "#ifndef TWR_VECTORS_H",
        "#define TWR_VECTORS_H",
        "",
        "#include <stdbool.h>",
        "#include <stdint.h>",
        "",
        f'#define TWR_VECTORS_NAME "{octal_escaped(vector_set.name)}"',
        f'#define TWR_VECTORS_NOTE "{octal_escaped(vector_set.note)}"',
        f"#define TWR_VECTORS_PROFILE_HASH UINT32_C(0x{vector_set.profile.hash:08X})",
        f"#define TWR_VECTORS_SET_ID UINT32_C(0x{set_id(vector_set):08X})",
        "",
        *(f"#define TWR_{name.upper()}_CASES {count}" for name, count in counts.items()),
        "",
        _STEP_TYPE,
        *(_stage_text(stage, cases) for stage, cases in groups),
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _stage_text(stage: Stage, cases: list[VectorCase]) -> str:
    type_name = f"twr_{stage.name}_case_t"
    members = ["const char *id;", *map(_member, stage.inputs + stage.outputs)]
    if stage.steps:
        members += ["const twr_vector_step_t *steps;", "int step_count;"]
    lines = ["typedef struct {", *(f"    {member}" for member in members), f"}} {type_name};", ""]
    if stage.steps:
        lines += [_steps_text(stage, case) for case in cases]
    lines.append(f"static const {type_name} twr_{stage.name}_cases[TWR_{stage.name.upper()}_CASES] = {{")
    for case in cases:
        values = [f'"{case.id}"']
        values += [_literal(field, case.inputs[field.name]) for field in stage.inputs]
        values += [_literal(field, case.expected[field.name]) for field in stage.outputs]
        if stage.steps:
            values += [_steps_name(case), str(len(case.expected) - len(stage.outputs))]
        lines.append(f"    {{{', '.join(values)}}}, /* {' '.join(case.flags)} */")
    return "\n".join([*lines, "};", ""])


def _steps_name(case: VectorCase) -> str:
    return f"twr_{case.id.replace('-', '_')}_steps"


def _steps_text(stage: Stage, case: VectorCase) -> str:
    lines = [f"static const twr_vector_step_t {_steps_name(case)}[] = {{"]
    for field in stage.steps:
        if value := case.expected.get(field.name):
            elements = _elements(field, value)
            pointers = (
                f"0, (const uint32_t[]){elements}"
                if field.kind == "crc"
                else f"(const int16_t[]){elements}, 0"
            )
            lines.append(f'    {{"{field.name}", {field.count}, {pointers}}},')
    return "\n".join([*lines, "};"])


def _member(field: Field) -> str:
    """Each has the type that twr.h gives it, so that a case goes to the core as it is."""
    if field.kind == "crc":
        type_name = "uint32_t"
    elif field.name in ("sent", "indicator", "bit", "direct_bit", "decision"):
        type_name = "bool"
    else:
        unsigned = field.kind != "number" and not field.signed
        bits = field.bits + (not unsigned and not field.signed)
        type_name = f"{'u' if unsigned else ''}int{8 if bits <= 8 else 16 if bits <= 16 else 32}_t"
    size = f"[{field.count}]" if field.kind in ("array", "word") else ""
    return f"{type_name} {_MEMBER_NAMES.get(field.name, field.name)}{size};"


def _literal(field: Field, value: tuple[int, ...]) -> str:
    elements = _elements(field, value)
    return elements if field.kind in ("array", "word") else elements[1:-1]


def _elements(field: Field, value: tuple[int, ...]) -> str:
    spec = "#04x" if field.kind in ("word", "crc") else "d"
    return "{" + ",".join(format(number, spec) for number in value) + "}"

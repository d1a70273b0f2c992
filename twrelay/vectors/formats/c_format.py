"""A set as a C header, with the runner that goes through it."""

from fixedpoint.formats import SAMPLES, Field
from fixedpoint.stage_table import STAGE_NAMES, Stage
from fixedpoint.trace_steps import TRACE_CODES
from fixedpoint.vectors.cases import VectorCase, VectorSet, set_id
from fixedpoint.vectors.text import octal_escaped
from hwlink.toolchain.core_export import GENERATED, packaged_files
from hwlink.toolchain.prefix import DEFAULT_PREFIX, with_prefix

_MEMBER_NAMES = {"case": "combining_case"}  # `case` is a keyword
_CHECKSUM_FACTOR = 40503  # as in twr_steps.c
_ABOUT_STEPS = """\
/* A case's steps are one array, which ends with -1. Each is its TWR_TRACE_CODE (see twr_steps.c), and then
 * a checksum of its elements, since they would not fit a small board. vectors.json has them in full. */
#ifdef TWR_TRACE
#define TWR_STEPS_OF(name) name
#else
#define TWR_STEPS_OF(name) 0
#endif
"""


def c_files(vector_set: VectorSet, prefix: str = DEFAULT_PREFIX) -> dict[str, str]:
    files = with_prefix(packaged_files("runner") | {"twr_vectors.h": _header(vector_set)}, prefix)
    # The user's words come last, so that the prefix leaves them alone.
    labels = octal_escaped(vector_set.name), octal_escaped(vector_set.note)
    files[f"{prefix}_vectors.h"] %= labels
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
        '#define TWR_VECTORS_NAME "%s"',
        '#define TWR_VECTORS_NOTE "%s"',
        f"#define TWR_VECTORS_PROFILE_HASH UINT32_C(0x{vector_set.profile.hash:08X})",
        f"#define TWR_VECTORS_SET_ID UINT32_C(0x{set_id(vector_set):08X})",
        f"#define TWR_VECTORS_RELAYS {vector_set.profile.relays}",
        f"#define TWR_VECTORS_HEARD_LENGTH {SAMPLES.field('', vector_set.profile).count}",
        f"#define TWR_VECTORS_LUT_MIN_MICRO_DB ((int32_t){round(vector_set.profile.lut_min_db * 10**6)})",
        f"#define TWR_VECTORS_LUT_STEP_MICRO_DB ((int32_t){round(vector_set.profile.lut_step_db * 10**6)})",
        "",
        *(f"#define TWR_{name.upper()}_CASES {count}" for name, count in counts.items()),
        "",
        _ABOUT_STEPS,
        *(_stage_text(stage, cases) for stage, cases in groups),
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _stage_text(stage: Stage, cases: list[VectorCase]) -> str:
    type_name = f"twr_{stage.name}_case_t"
    # The relay's and the destination's cases point to their heard words, which many of them share.
    heard = [field for field in stage.inputs if stage.steps and field.c_type == SAMPLES.c_type]
    words = dict.fromkeys(case.inputs[field.name] for case in cases for field in heard)
    word_names = {word: f"twr_{stage.name}_word{number}" for number, word in enumerate(words, 1)}

    def member(field: Field) -> str:
        name = _MEMBER_NAMES.get(field.name, field.name)
        if field in heard:
            return f"const {_c_type(field)} *{name};"
        return f"{_c_type(field)} {name}[{field.count}];" if field.shape else f"{_c_type(field)} {name};"

    def row(case: VectorCase) -> str:
        values = [case.id.rpartition("-")[2].lstrip("0")]
        for field in stage.inputs:
            value = case.inputs[field.name]
            values.append(word_names[value] if field in heard else _literal(field, value))
        values += [_literal(field, case.expected[field.name]) for field in stage.outputs]
        if stage.steps:
            values.append(f"TWR_STEPS_OF({_steps_name(case)})")
        return f"    {{{', '.join(values)}}}, /* {case.id}: {' '.join(case.flags)} */"

    members = ["uint16_t number;", *map(member, stage.inputs + stage.outputs)]
    if stage.steps:
        members.append("const int16_t *steps;")
    lines = ["typedef struct {", *(f"    {member}" for member in members), f"}} {type_name};", ""]
    for word, name in word_names.items():
        lines.append(f"static const {_c_type(heard[0])} {name}[] = {_literal(heard[0], word)};")
    if stage.steps:
        lines += ["", "#ifdef TWR_TRACE", *(_steps_text(stage, case) for case in cases), "#endif", ""]
    lines.append(f"static const {type_name} twr_{stage.name}_cases[TWR_{stage.name.upper()}_CASES] = {{")
    return "\n".join([*lines, *map(row, cases), "};", ""])


def _steps_name(case: VectorCase) -> str:
    return f"twr_{case.id.replace('-', '_')}_steps"


def _steps_text(stage: Stage, case: VectorCase) -> str:
    reached = [field.name for field in stage.steps if field.name in case.expected]
    steps = [f"{TRACE_CODES[name]},{_checksum(case.expected[name])}" for name in reached]
    return f"static const int16_t {_steps_name(case)}[] = {{{', '.join([*steps, '-1'])}}};"


def _checksum(elements: tuple[int, ...]) -> int:
    """16 bits, signed. An element counts as the two halves of its 32 bits."""
    checksum = 1
    for element in elements:
        checksum = (checksum * _CHECKSUM_FACTOR + (element >> 16)) & 0xFFFF
        checksum = (checksum * _CHECKSUM_FACTOR + element) & 0xFFFF
    return checksum - 2**16 if checksum >= 2**15 else checksum


def _c_type(field: Field) -> str:
    """An array has the type that twr.h gives it, so that it goes to the core as it is."""
    unsigned = field.kind != "number" and not field.signed
    bits = 32 if field.kind == "crc" else field.bits + (not unsigned and not field.signed)
    fitting = f"{'u' if unsigned else ''}int{8 if bits <= 8 else 16 if bits <= 16 else 32}_t"
    return field.c_type if field.c_type in ("bool", "uint16_t") else fitting


def _literal(field: Field, value: tuple[int, ...]) -> str:
    spec = "#04x" if field.kind in ("word", "crc") else "d"
    elements = ",".join("INT32_MIN" if number == -(2**31) else format(number, spec) for number in value)
    return f"{{{elements}}}" if field.shape else elements

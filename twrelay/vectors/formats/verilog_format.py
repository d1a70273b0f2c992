"""A set as `$readmemh` files, one a stage, with an include file that says where each value lies."""

from itertools import accumulate

from fixedpoint.formats import Field
from fixedpoint.profile import ROUNDINGS
from fixedpoint.stage_table import Stage
from fixedpoint.tables import named_tables, tables_of
from fixedpoint.vectors.cases import VectorCase, VectorSet, set_id
from fixedpoint.vectors.text import octal_escaped
from hwlink.toolchain.core_export import GENERATED


def verilog_files(vector_set: VectorSet) -> dict[str, str]:
    files = {"mem/twr_vectors.vh": _include_text(vector_set)}
    for stage, cases in vector_set.by_stage():
        files[f"mem/{stage.name}.mem"] = _memory_text(stage, cases)
    for name, entries in named_tables(vector_set.profile).items():
        files[f"mem/table_{name}.mem"] = "".join(f"{entry:x}\n" for entry in entries)
    return files


def _layout(stage: Stage) -> tuple[list[tuple[Field, int]], int]:
    """Each field with its offset in a case, and the words a case takes."""
    fields = stage.inputs + stage.outputs + stage.steps
    *offsets, stride = accumulate((field.count for field in fields), initial=0)
    return list(zip(fields, offsets, strict=True)), stride


def _memory_text(stage: Stage, cases: list[VectorCase]) -> str:
    placed, stride = _layout(stage)
    lines = [f"// {' '.join(field.name for field in stage.inputs + stage.outputs)}"]
    for number, case in enumerate(cases):
        values = {**case.inputs, **case.expected}
        words: list[str] = []
        follows = not stage.steps  # steps that a case does not reach are skipped, and stay x
        for field, offset in placed:
            value = values.get(field.name, ())
            if value and not follows:
                words.append(f"@{number * stride + offset:x}")
            mask = 2**field.bits - 1
            words += [f"{element & mask:x}" for element in value]
            follows = bool(value)
        lines.append(f"{' '.join(words)} // {case.id}")
    return "\n".join(lines) + "\n"


def _include_text(vector_set: VectorSet) -> str:
    profile, code = vector_set.profile, vector_set.profile.code
    settings = {
        "VECTORS_NAME": f'"{octal_escaped(vector_set.name)}"',
        "VECTORS_NOTE": f'"{octal_escaped(vector_set.note)}"',
        "VECTORS_SET_ID": f"32'h{set_id(vector_set):08x}",
        "PROFILE_HASH": f"32'h{profile.hash:08x}",
        "N": code.n,
        "K": code.k,
        "T": code.t,
        "M": code.m,
        "FIELD_POLYNOMIAL": f"{code.m + 1}'h{code.field_polynomial:x}",
        "GENERATOR": f"{code.n - code.k + 1}'h{code.generator:x}",
        "ADC_BITS": profile.adc_bits,
        "ADC_MID_RISE": int(profile.adc_rounding == "floor"),
        "LLR_BITS": profile.llr_bits,
        "GAIN_SHIFT": tables_of(profile).gain_shift,
        **{f"ROUND_{name.upper().replace('-', '_')}": number for number, name in enumerate(ROUNDINGS)},
        "ROUNDING": ROUNDINGS.index(profile.rounding),
        "WRAP": int(profile.overflow == "wrap"),
        "LUT_ENTRIES": profile.lut_entries,
        "PACKETS": int(profile.packets),
        "PAYLOAD_BITS": profile.payload_bits,
        "CHASE": profile.chase,
        "ERASURES": profile.erasures,
        "RELAYS": profile.relays,
    }
    lines = [
        f"// {GENERATED}",
        "// Include it inside a module, and load STAGE.mem into `reg [31:0] mem [0:CASES * STRIDE - 1]`.",
        "// Element e of a value of case c, from 0, is the low WIDTH bits of mem[c * STRIDE + AT + e].",
        *(f"localparam TWR_{name} = {value};" for name, value in settings.items()),
    ]
    for stage, cases in vector_set.by_stage():
        placed, stride = _layout(stage)
        prefix = f"TWR_{stage.name.upper()}"
        lines += ["", f"localparam {prefix}_CASES = {len(cases)}, {prefix}_STRIDE = {stride};"]
        for field, offset in placed:
            name = f"{prefix}_{field.name.upper().replace('.', '__')}"
            shape = f"{field.count} x {'signed' if field.signed else 'unsigned'}"
            lines.append(f"localparam {name}_AT = {offset}, {name}_WIDTH = {field.bits}; // {shape}")
    return "\n".join(lines) + "\n"

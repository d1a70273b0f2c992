"""The C that follows from the stage table, and from twr.h."""

import re
from collections.abc import Iterable, Iterator

from fixedpoint import formats
from fixedpoint.formats import Format
from fixedpoint.stage_table import DECLARATIONS, TRACE_NUMBER_OFFSET, Declaration
from fixedpoint.trace_steps import STEPS, WORDS
from reference.node.protocols import FIRMWARE_PROTOCOLS

HEAD = "/* {} Written by tools/generate.py from {}. */\n/* clang-format off */\n"
SIMPLE = [stage for stage in DECLARATIONS if stage.call]
# A server can be built around an exported core that has no twr_limit.
_SERVER_NEEDS = {"limit": ("TWR_BOARD_HYBRID",)}


def under(conditions: Iterable[str], text: str) -> str:
    return f"#if {' && '.join(conditions)}\n{text}#endif\n" if conditions else text


def body(lines: Iterable[str]) -> str:
    return "{\n" + "".join(f"    {line}\n" if line else "\n" for line in lines) + "}\n"


def calls_of(stage: Declaration) -> list[str]:
    return stage.call.split("; ")


def result_of(stage: Declaration, name: str) -> str:
    return f"output->{name}" if stage.output_type else name


def in_the_core(stage: Declaration) -> list[str]:
    """The conditions under which a core has the stage. An older twr.h does not list an added one."""
    listed = [f"defined(TWR_HAS_{stage.name.upper()})"] if stage.is_added else []
    return [*listed, f"!defined(TWR_SKIP_{stage.name.upper()})"]


def include_of(stage: Declaration) -> str:
    return f'#include "{stage.header}"\n' if stage.header else ""


def added_stages() -> str:
    """The list in twr.h."""
    return "".join(f"#define TWR_HAS_{stage.name.upper()}\n" for stage in DECLARATIONS if stage.is_added)


# The server


def in_server(stage: Declaration, text: str) -> str:
    return under([f"TWR_SERVES_{stage.name.upper()}"], text)


def serves_macro(stage: Declaration) -> str:
    conditions = [*stage.needs, *_SERVER_NEEDS.get(stage.name, ()), *in_the_core(stage)]
    if stage.is_added:
        conditions.append("TWR_BOARD_ADDED_STAGES")
    define = f"#define TWR_SERVES_{stage.name.upper()}"
    return under(conditions, f"{define} 1\n#else\n{define} 0\n")


def wire_inputs(stage: Declaration) -> dict[str, Format]:
    return {name: stage.inputs[name] for name in stage.wire_order.split() or stage.inputs}


def record_bytes(stage: Declaration) -> str:
    sizes = []
    for value in wire_inputs(stage).values():
        size = "TWR_SAMPLES_BYTES" if value.wire == "samples" else value.wire[-1]
        sizes.append(f"{size} * {value.length}" if size.isdigit() and value.length else size)
    scalars = sum(int(size) for size in sizes if size.isdigit())
    arrays = [size.removeprefix("1 * ") for size in sizes if not size.isdigit()]
    return " + ".join([str(scalars), *arrays] if scalars else arrays)


def buffers_of(stage: Declaration) -> list[str]:
    return [
        f"{value.c_type} {name}[{'TWR_UNPACKED_SAMPLES' if value.wire == 'samples' else value.length}];"
        for name, value in (stage.inputs | stage.outputs).items()
        if value.kind == "array"
    ]


def server_header() -> str:
    kinds = [f"    TWR_KIND_{stage.name.upper()} = {stage.number:#04x},\n" for stage in DECLARATIONS]
    kinds += [
        f"    TWR_KIND_TRACE_{stage.name.upper()} = {stage.number + TRACE_NUMBER_OFFSET:#04x},\n"
        for stage in DECLARATIONS
        if stage.steps
    ]
    records = (in_server(stage, f"    uint8_t {stage.name}[{record_bytes(stage)}];\n") for stage in SIMPLE)
    buffers = (
        in_server(stage, f"    struct {{ {' '.join(buffers_of(stage))} }} {stage.name};\n")
        for stage in SIMPLE
        if buffers_of(stage)
    )
    return f"""{HEAD.format("The core's stages on the wire.", "the stage table")}\
#ifndef TWR_STAGES_H
#define TWR_STAGES_H

#include "twr_records.h"

#ifdef __cplusplus
extern "C" {{
#endif

enum {{
{"".join(kinds)}}};

/* The stages that this build answers. -DTWR_SKIP_NAME leaves out one that your core lacks. */
{"".join(map(serves_macro, DECLARATIONS))}
#define TWR_LAST_PROTOCOL (TWR_BOARD_HYBRID ? {len(FIRMWARE_PROTOCOLS) - 1}U : 3U)

/* The record of each request. The destination's is longer than the relay's. */
typedef union {{
    uint8_t destination[TWR_RECEIVE_RECORD_BYTES];
{"".join(records)}}} twr_record_t;

#define TWR_LONGEST_RECORD_BYTES sizeof(twr_record_t)

/* A record's arrays, unpacked for the core, and its results. */
typedef union {{
    twr_unpacked_words_t words;
{"".join(buffers)}}} twr_work_t;

/* Not on the stack, so that the linker can tell whether it fits. */
extern twr_work_t twr_work;

/* As twr_record_bytes and twr_run. A value that the core must not be given makes it false. */
uint16_t twr_stage_record_bytes(uint8_t kind);
bool twr_run_stage(uint8_t kind, const uint8_t *record, twr_writer_t *out);

#ifdef __cplusplus
}}
#endif

#endif
"""


def taken(value: Format) -> str:
    """The next element of a record. One of two bytes is checked against its range."""
    if value.wire[-1] == "2":
        low = f"-{value.high} - 1" if value.low is None else value.low
        return f"({value.c_type})twr_take_within(&record, {low}, {value.high}, &in_range)"
    if value.wire == "<i4":
        return "twr_take_int32(&record)"
    return f"({value.c_type})twr_take(&record, {value.wire[-1]})"


def for_each(array: Format, statement: str) -> list[str]:
    return [f"for (int i = 0; i < {array.length}; i++) {{", f"    {statement}", "}"]


def handler(stage: Declaration) -> Iterator[str]:
    checked = any(value.wire[-1] == "2" for value in stage.inputs.values())
    yield from ["bool in_range = true;"] if checked else []
    for name, value in wire_inputs(stage).items():
        buffer = f"twr_work.{stage.name}.{name}"
        if value.kind == "word":
            yield f"const uint8_t *{name} = twr_take_bytes(&record, {value.length});"
        elif value.wire == "samples":
            yield f"const {value.c_type} *{name} = twr_take_samples(&record, {buffer});"
        elif value.length:
            yield f"{value.c_type} *{name} = {buffer};"
            yield from for_each(value, f"{name}[i] = {taken(value)};")
        else:
            yield f"const {value.c_type} {name} = {taken(value)};"
    if stage.output_type:
        yield f"{stage.output_type} output[1];"
    for name, value in () if stage.output_type else stage.outputs.items():
        if value.kind == "array":
            yield f"{value.c_type} *{name} = twr_work.{stage.name}.{name};"
        else:
            yield f"{value.c_type} {name}{f'[{value.length}]' if value.length else ''};"
    yield ""
    yield from ("if (!in_range) {", "    return false;", "}") if checked else ()
    if stage.in_place and stage.in_place not in stage.call:
        length = stage.inputs[stage.in_place].length
        yield f"twr_copy_bytes({stage.in_place}, {next(iter(stage.outputs))}, {length});"
    timed, *others = calls_of(stage)
    yield from (f"TWR_TIMED(out, {timed});", *(f"{call};" for call in others))
    for name, value in stage.outputs.items():
        result, size = result_of(stage, name), value.wire[-1]
        if value.kind == "word":
            yield f"twr_put_bytes(out, {result}, {value.length});"
        elif value.length:
            yield from for_each(value, f"twr_put(out, (uint32_t){result}[i], {size});")
        else:
            yield f"twr_put(out, (uint32_t){result}, {size});"
    yield "return true;"


def server_source() -> str:
    def switch(result: str, otherwise: str) -> str:
        cases = (
            in_server(stage, f"    case TWR_KIND_{stage.name.upper()}: return {result.format(stage.name)};\n")
            for stage in SIMPLE
        )
        return f"    switch (kind) {{\n{''.join(cases)}    default: return {otherwise};\n    }}\n"

    def served(stage: Declaration) -> str:
        function = f"static bool serve_{stage.name}({parameters})\n{body(handler(stage))}"
        return in_server(stage, include_of(stage) + function)

    parameters = "const uint8_t *record, twr_writer_t *out"
    record_sizes = switch("sizeof((twr_record_t *)0)->{}", "0")
    handlers = switch("serve_{}(record, out)", "false")
    if_none_is_served = "    (void)record;\n    (void)out;\n"
    return "\n".join(
        [
            HEAD.format("The core's stages on the wire.", "the stage table") + '#include "twr_stages.h"\n',
            "twr_work_t twr_work;\n",
            *map(served, SIMPLE),
            f"uint16_t twr_stage_record_bytes(uint8_t kind)\n{{\n{record_sizes}}}\n",
            f"bool twr_run_stage(uint8_t kind, {parameters})\n{{\n{if_none_is_served}{handlers}}}\n",
        ]
    )


# The runner


def runner_call(stage: Declaration) -> Iterator[str]:
    for name, value in stage.inputs.items():
        # The syndromes of two words, mixed, are those of none.
        macro = "UNPERTURBED_ARRAY" if value == formats.ELEMENTS else "ARRAY" if value.length else "SCALAR"
        yield f"const {value.c_type} {'*' if value.length else ''}{name} = {macro}({value.c_type}, {name});"
    if stage.output_type:
        yield f"{stage.output_type} *output = OUTPUT({stage.output_type});"
    for name, value in () if stage.output_type else stage.outputs.items():
        array = f"*{name} = OUTPUT_ARRAY({value.c_type}, {name})"
        yield f"{value.c_type} {array if value.length else name};"
    yield ""
    if name := stage.in_place:
        arguments = f"{next(iter(stage.outputs))}, {name}, sizeof c->{name}"
        if name in stage.call:
            yield f"{name} = (const uint8_t *)twr_in_place(false, {arguments});"
        else:
            yield f"(void)twr_in_place(true, {arguments});"
    yield from (f"CALL({call});" for call in calls_of(stage))
    for name, value in stage.outputs.items():
        notation = {"word": "TWR_AS_BYTE", "crc": "TWR_AS_CRC"}.get(value.kind, "TWR_AS_NUMBER")
        yield f"{'ELEMENTS' if value.length else 'VALUE'}({notation}, {result_of(stage, name)}, {name});"
    if stage.name == "lut":
        yield "check_snr_index_once(c == twr_lut_cases);"


def runner_stages() -> str:
    def if_run(stage: Declaration, text: str) -> str:
        return under([f"TWR_{stage.name.upper()}_CASES", *in_the_core(stage)], text)

    def definition(stage: Declaration) -> str:
        return if_run(stage, f"{include_of(stage)}DEFINE({stage.name})\n{body(runner_call(stage))}")

    entries = (
        if_run(stage, f"    TRACED_ENTRY({stage.name})\n" if stage.steps else f"    ENTRY({stage.name}, 0)\n")
        for stage in DECLARATIONS
    )
    return "\n".join(
        [
            HEAD.format("A part of twr_runner.c.", "the stage table") + "#ifdef TRACED_ENTRY\n",
            *map(definition, SIMPLE),
            f"static const twr_stage_t all_stages[] = {{\n{''.join(entries)}    LAST_ENTRY\n}};\n",
            "#endif\n",
        ]
    )


# The traces


def trace_enumerations() -> str:
    words = "".join(f"    TWR_WORD_{word.upper()},\n" for word in WORDS)
    steps = "".join(
        f"    TWR_STEP_{step.upper()},{f' /* {value.length} elements */' if value.length else ''}\n"
        for step, value in STEPS.items()
    )
    return f"""typedef enum {{
{words}    TWR_ALL_WORDS,
    TWR_WORDS = TWR_WORD_MRC /* those before it are enough for ideal framing without hybrid */
}} twr_word_t;

typedef enum {{
{steps}    TWR_ALL_STEPS,
    TWR_STEPS = TWR_STEP_WEAKEST /* those before it are enough for ideal framing without Chase */
}} twr_step_t;
"""


def trace_names() -> str:
    def names(kind: str, items: Iterable[str]) -> str:
        rows = "".join(f'    "{item}",\n' for item in items)
        return f"static const char *const {kind}_names[{kind.upper()}S] = {{\n{rows}}};\n"

    counts = f"#define WORDS {len(WORDS)}\n#define STEPS {len(STEPS)}\n"
    return counts + names("word", WORDS) + names("step", STEPS)


def wide_steps() -> str:
    """By number, since the header of an exported core may lack the later names."""
    wide = {number: step for number, (step, value) in enumerate(STEPS.items()) if value.wire == "<u4"}
    test = " || ".join(f"(step) == {number}" for number in wide)
    return f"#define IS_WIDE(step) ({test}) /* {', '.join(wide.values())} */\n"


# The plain names


def plain_names(header: str) -> str:
    """A forwarding function for each prototype of twr.h, under the same conditions."""
    text = re.sub(
        r"/\*.*?\*/",
        "",
        header[header.index("#define TWR_WORD_BYTES") : header.rindex("#ifdef __cplusplus")],
        flags=re.S,
    )
    pieces = []
    for match in re.finditer(r"^#(if|else|elif|endif)\b.*$|^(\w+) (twr_\w+)\(([^)]*)\);", text, re.M):
        if match[1]:
            pieces.append(f"{match[0].rstrip()}\n")
            continue
        result, name, parameters = match[2], match[3], " ".join(match[4].split())
        arguments = ", ".join(re.findall(r"(\w+)(?:\[\w+\])?(?:,|$)", parameters))
        call = f"{'' if result == 'void' else 'return '}TWR_HASHED({name})({arguments});"
        pieces.append(
            f"{result} TWR_HASHED({name})({parameters});\n{result} {name}({parameters})\n{body([call])}\n"
        )
    functions = "".join(pieces)
    for _ in range(3):  # conditions around no function
        functions = re.sub(r"^#if .*\n(#el.*\n)*#endif\n", "", functions, flags=re.M)
    return f"""{HEAD.format("Each function under its plain name.", "twr.h")}\
/* It is for callers that do not read twr.h, such as Python's ctypes. C and C++ callers reach the names that
 * end in the hash (see twr_config.h), and can leave this file out.
 *
 * It adds nothing where the names are plain anyway, or in one unit with the other files.
 */
#if !defined(TWR_PLAIN_NAMES) && !defined(TWR_CONFIG_H)
#define TWR_PLAIN_NAMES
#define TWR_FORWARDING
#endif
#include "twr.h"

#ifdef TWR_FORWARDING
{functions}#endif
"""

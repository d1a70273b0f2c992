"""Writes what follows from the settings and from the stage table: keywords, C, and tables in the manual.

Run it after changing `Scenario`, the stage table or twr.h. A test fails while any file is stale.
"""

import re
from pathlib import Path

import generate_c

from fixedpoint.formats import Format
from fixedpoint.stage_table import DECLARATIONS
from fixedpoint.trace_steps import STEPS, WORDS
from twrelay.settings import values
from twrelay.settings.scenario import SETTINGS

PROJECT = Path(__file__).parents[1]
# A keyword takes whatever its reader does, which is more than the type that the scenario then holds.
ACCEPTED = {
    "str": "Text",
    "int": "Number",
    "float": "Number",
    "bool": "bool | str",
    "tuple[str, ...]": "str | Iterable[str]",
    "tuple[float, ...]": "Number | Iterable[Number]",
}
KEYWORDS_HEAD = '''"""The settings as keywords. Generated from `Scenario` by tools/generate.py."""

import os
from collections.abc import Iterable
from typing import SupportsFloat, TypedDict

Number = SupportsFloat | str
Text = str | os.PathLike[str]


class Settings(TypedDict, total=False):
'''


def keywords() -> str:
    lines = []
    for key, setting in SETTINGS.items():
        held, _, optional = str(setting.type).partition(" | ")
        accepted = ACCEPTED[held] + (" | Iterable[Text]" if setting.metadata["read"] is values.files else "")
        lines.append(f"    {key}: {accepted}{' | None' if optional else ''}\n")
    return KEYWORDS_HEAD + "".join(lines)


def wire_rows() -> str:
    def listed(values: dict[str, Format]) -> str:
        types = {"u1": "u8", "<u2": "u16", "<i2": "i16", "<u4": "u32", "<i4": "i32", "samples": "samples"}
        return ", ".join(f"{name}:{types[v.wire]}{'[]' if v.length else ''}" for name, v in values.items())

    rows = (
        f"{stage.number:02X} {stage.name}({listed(generate_c.wire_inputs(stage))})"
        f" -> {'digest:u32, ' if stage.steps else ''}{listed(stage.outputs)}\n"
        for stage in DECLARATIONS
    )
    return f"```text\n{''.join(rows)}```\n"


def trace_lists() -> str:
    lists = {"words": WORDS, "steps": STEPS}
    return "".join(f"- {kind}: {', '.join(f'`{name}`' for name in names)}\n" for kind, names in lists.items())


def with_parts(path: str, **parts: str) -> tuple[Path, str]:
    """The file, with each part between its lines `BEGIN GENERATED name` and `END GENERATED`."""
    text = (PROJECT / path).read_text(encoding="utf-8")
    for name, part in parts.items():
        before, begin, rest = re.split(rf"(.*BEGIN GENERATED {name}\b.*\n)", text)
        end = re.search(".*END GENERATED", rest).start()
        switched = f"/* clang-format off */\n{part}/* clang-format on */\n"
        text = before + begin + (part if path.endswith(".md") else switched) + rest[end:]
    return PROJECT / path, text


def generated() -> dict[Path, str]:
    firmware = PROJECT / "hwlink/firmware"
    files = {
        PROJECT / "twrelay/settings/keywords.py": keywords(),
        firmware / "board/twr_stages.h": generate_c.server_header(),
        firmware / "board/twr_stages.c": generate_c.server_source(),
        firmware / "runner/twr_runner_stages.h": generate_c.runner_stages(),
        firmware / "core/twr_plain.c": generate_c.plain_names((firmware / "core/twr.h").read_text("utf-8")),
    }
    return files | dict(
        [
            with_parts("hwlink/firmware/core/twr.h", stages=generate_c.added_stages()),
            with_parts("hwlink/firmware/core/twr_trace.h", enumerations=generate_c.trace_enumerations()),
            with_parts("hwlink/firmware/runner/twr_steps.c", names=generate_c.trace_names()),
            with_parts("hwlink/firmware/board/twr_tracing.c", widths=generate_c.wide_steps()),
            with_parts("docs/reference/wire-protocol.md", stages=wire_rows(), traces=trace_lists()),
        ]
    )


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8", newline="\n")

"""Writes what follows from the settings: their keywords for type checkers, and their tables in the manual.

Run it after changing `Scenario`. A test fails while either file is stale.
"""

import re
from pathlib import Path

from twrelay.cli.flags import help_of
from twrelay.settings.scenario import GROUPS, SETTINGS, flag_of, keys_in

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
        lines.append(f"    {key}: {ACCEPTED[held]}{' | None' if optional else ''}\n")
    return KEYWORDS_HEAD + "".join(lines)


def settings_page(page: str) -> str:
    tables = ""
    for group, title in GROUPS.items():
        tables += f"### {title}\n\n| Flag | Meaning |\n|---|---|\n"
        for key, setting in SETTINGS.items():
            if key in keys_in(group):
                usage = f"{flag_of(key)} {setting.metadata['metavar']}".strip().replace("|", "\\|")
                tables += f"| `{usage}` | {help_of(key)} |\n"
        tables += "\n"
    return re.sub(r"^### .*?(?=^## |\Z)", lambda _: tables, page, flags=re.M | re.S).rstrip() + "\n"


def generated() -> dict[Path, str]:
    page = PROJECT / "docs/reference/settings.md"
    return {
        PROJECT / "twrelay/settings/keywords.py": keywords(),
        page: settings_page(page.read_text(encoding="utf-8")),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8", newline="\n")

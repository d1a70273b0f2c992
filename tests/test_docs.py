"""Runs the blocks of each page, in order, in a folder of their own, and compares the output that it shows.

A `text` block straight after an `sh` block is that block's standard output, where `...` stands for any text.
A `c` block is saved under the name in its first line.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from twrelay.cli.parser import COMMANDS

PROJECT = Path(__file__).parents[1]
MANUAL = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
PAGES = [*MANUAL, *sorted(PROJECT.glob("examples/**/*.md"))]
NOT_RUN = re.compile(r"make |pip |git |source |.*(--port (?!\"?emu://)|/dev/)")  # installs, and real hardware
BLOCK = re.compile(r"^```(sh|python|c)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
TERMS = {"BLER": "block error rate", "LLR": "log-likelihood ratio", "SNR": "signal-to-noise ratio"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix())


def output_of(cli, line):
    words = shlex.split(line, comments=True)
    if not words or NOT_RUN.match(line):
        return ""
    if words[0] == "twrelay" and not {"|", ">", "&&", "||"} & set(words):
        run = cli(*words[1:])
        assert run.status == (1 if line.endswith("# exits with 1") else 0), f"{line}\n{run.out}\n{run.err}"
        return run.out
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if not shutil.which(words[0], path=path) and not words[0].startswith("./"):
        pytest.skip(f"{words[0]} is not installed")
    return subprocess.check_output(line, shell=True, text=True, env=os.environ | {"PATH": path})


def outputs_of(cli, page):
    """Each block's match and its output, in the current folder."""
    shutil.copytree(PROJECT / "examples", "examples")
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, text, _ = block.groups()
        if language == "python":
            exec(text, {})
        elif language == "c":
            Path(re.match(r"/\* (\w+\.c)", text)[1]).write_text(text)
        else:
            yield block, "".join(output_of(cli, line) for line in text.replace("\\\n", " ").splitlines())


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page,
            id=page.relative_to(PROJECT).as_posix(),
            marks=[pytest.mark.slow] * (page.name == "paper.md"),
        )
        for page in PAGES
        if BLOCK.search(page.read_text(encoding="utf-8"))
    ],
)
def test_the_commands_of_a_page_print_what_it_shows(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for block, output in outputs_of(cli, page):
        assert block[3] is None or doctest.OutputChecker().check_output(block[3], output, flags), output


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@each_page
def test_a_page_spells_out_its_terms(page):
    text = " ".join(page.read_text(encoding="utf-8").split())
    unexplained = [
        term for term in TERMS if re.search(rf"\b{term}s?\b", text) and TERMS[term] not in text.lower()
    ]
    assert unexplained == []


def test_the_manual_lists_every_command_and_stays_short():
    text = (PROJECT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"`{name}" not in text] == []
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in MANUAL) < 19_000


def test_the_architecture_page_maps_every_folder():
    rows = (PROJECT / "docs/architecture.md").read_text(encoding="utf-8").splitlines()
    for package in ("reference", "fixedpoint", "hwlink", "twrelay"):
        mapped = " ".join(row for row in rows if row.startswith(f"| `{package}/`"))
        folders = [path.parent.name for path in (PROJECT / package).glob("*/__init__.py")]
        assert [name for name in folders if f"`{name}`" not in mapped] == []

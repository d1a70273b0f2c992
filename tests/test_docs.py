"""Runs the `sh` and `python` blocks of each page, in order, in a folder of their own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from twrelay.cli.flags import help_of
from twrelay.cli.parser import COMMANDS
from twrelay.settings.scenario import SETTINGS, flag_of

PROJECT = Path(__file__).parents[1]
PAGES = [
    PROJECT / "README.md",
    *sorted(PROJECT.glob("docs/**/*.md")),
    *sorted(PROJECT.glob("examples/**/*.md")),
]
NOT_RUN = re.compile(r"make |pip |git |.*(--port (?!emu://)|/dev/|/media/)")  # installs, and real hardware
LESS_EFFORT = {"tune": ["--precision", "0.25", "--llr-bits", "6"]}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix())


def blocks_of(page):
    return re.findall(
        r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def run_line(cli, line, less_effort):
    words = shlex.split(line, comments=True)
    if not words or NOT_RUN.match(line):
        return
    if words[0] == "twrelay" and not {"|", ">", "&&"} & set(words):
        run = cli(*words[1:], *less_effort.get(words[1], []))
        assert run.status == 0, f"{line}\n{run.out}\n{run.err}"
        return
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if not shutil.which(words[0], path=path) and not words[0].startswith("./"):
        pytest.skip(f"{words[0]} is not installed")
    subprocess.run(line, shell=True, check=True, env=os.environ | {"PATH": path})


def run_page(cli, page, folder, less_effort):
    for name in ("examples", "vectors"):
        shutil.copytree(PROJECT / name, folder / name)
    for language, text in blocks_of(page):
        if language == "python":
            exec(text, {})
        else:
            for line in text.replace("\\\n", " ").splitlines():
                run_line(cli, line, less_effort)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks_of(p) and p.name != "paper.md"], ids=lambda p: p.name
)
def test_the_commands_of_a_page_run(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(cli, page, tmp_path, LESS_EFFORT)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walkthroughs/compare.md", "measurements/paper.md"])
def test_the_long_commands_run_as_written(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(cli, PROJECT / "docs" / name, tmp_path, {})


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_reference_lists_every_command_and_setting_as_the_help_does():
    text = (PROJECT / "docs/reference/settings.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"`{name}" not in text] == []
    assert [key for key in SETTINGS if f"| `{flag_of(key)}" not in text or help_of(key) not in text] == []

"""What a user's own program meets when it imports twrelay."""

import ast
import os
import re
import runpy
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import twrelay

PROJECT = Path(__file__).parents[2]


def run(*words, cwd, **environment):
    environment = os.environ | {"PYTHONPATH": str(PROJECT)} | environment
    return subprocess.run([sys.executable, *words], cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["reference.py", "fixedpoint.py", "hwlink.py", "fixedpoint/__init__.py"])
def test_a_file_that_hides_one_of_our_packages_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('it ran')")
    (tmp_path / "script.py").write_text("try:\n import twrelay\nexcept ImportError as error:\n print(error)")
    finished = run("script.py", cwd=tmp_path)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert finished.stdout.startswith(f"{tmp_path / name} hides")


def test_type_checkers_see_the_names_that_load():
    tree = ast.parse(Path(twrelay.__file__).read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {
        name.name: node.module for node in imports for name in node.names if name.asname
    } == twrelay._HOMES
    assert all(callable(getattr(twrelay, name)) for name in twrelay.__all__)


def test_no_package_takes_the_name_of_a_public_function():
    assert not {path.stem for path in Path(twrelay.__file__).parent.iterdir()} & set(twrelay.__all__)


def test_what_is_generated_is_current():
    for path, text in runpy.run_path(str(PROJECT / "tools/generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run tools/generate.py"


def test_mypy_flags_a_users_slips_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    others = "Code", "InputError", "LinkError", "plot", "ports"
    takes_settings = [name for name in twrelay.__all__ if name not in others]
    right = [
        "import twrelay",
        "scenario = twrelay.Scenario(code='bch:63,51', ebn0=[5, 6], max_frames=1e6, protocol=['sdf'])",
        "bler: float = twrelay.compare(scenario, adc_bits=3, ebn0='4:1:6').points[0].bler",
        "twrelay.FixedNode('node.toml', chase=4).lut([1, 2, 3, 4]).reliability.max()",
    ]
    wrong = ["twrelay.simulate().points[0].blerr", "twrelay.comparee()", "twrelay.tune(adc_bits=[3])"]
    wrong += [f"twrelay.{name}(adc_bitz=3)" for name in takes_settings]
    (tmp_path / "user.py").write_text("\n".join(right + wrong))
    flags = "--follow-imports=silent", f"--cache-dir={PROJECT / '.mypy_cache/user'}"
    output = run("-m", "mypy", *flags, "user.py", cwd=tmp_path, MYPYPATH=str(PROJECT)).stdout
    flagged = {int(line.split(":")[1]) for line in output.splitlines() if ": error:" in line}
    assert flagged == set(range(len(right) + 1, len(right + wrong) + 1)), output
    assert output.count('Unexpected keyword argument "adc_bitz"') == len(takes_settings), output


def test_no_class_name_stands_for_two_things():
    packages = ("reference", "fixedpoint", "hwlink", "twrelay")
    sources = (
        path.read_text(encoding="utf-8") for name in packages for path in (PROJECT / name).rglob("*.py")
    )
    names = Counter(name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []

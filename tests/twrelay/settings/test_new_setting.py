"""A setting added to a copy of the project, as docs/architecture.md says. It is a float, and compiled in."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import twrelay
from twrelay.settings.scenario import profile_of

PROJECT = Path(__file__).parents[3]
SMALL = ["--code", "bch:15,7"]
# For each file: the line to follow, and the line to add.
RECIPE = {
    "twrelay/settings/declarations.py": (
        r"    lut_step_db: .*",
        '    trim_db: float = _setting(effects.FORMAT, 0.0, real(-6, 6), "DB", "a trial setting")',
    ),
    "fixedpoint/profile.py": (r"    relays: int = 1", "    trim_db: float = 0.0"),
    "hwlink/toolchain/core_export.py": (r' *"LUT_ENTRIES": .*', '"TRIM_DB": _real(profile.trim_db),'),
}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name in ("reference", "fixedpoint", "hwlink", "twrelay", "tools", "docs"):
        shutil.copytree(PROJECT / name, folder / name)
    for name, (line, added) in RECIPE.items():
        text, places = re.subn(f"^{line}$", rf"\g<0>\n{added}", (folder / name).read_text(), flags=re.M)
        assert places == 1, name
        (folder / name).write_text(text)
    python(folder, "tools/generate.py")
    return folder


def python(folder, *words):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    run = subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_it_is_a_flag_a_keyword_and_a_key_of_run_folders(copy):
    assert "a trial setting" in python(copy, "-m", "twrelay", "simulate", "--help")
    assert "trim_db: Number" in (copy / "twrelay/settings/keywords.py").read_text()
    flags = ["--model", "fixed", "--ebn0", "3", "--frames", "20", "--jobs", "1", "--out", "run"]
    python(copy, "-m", "twrelay", "simulate", *SMALL, *flags, "--trim-db", "1.5")
    assert json.loads((copy / "run/run.json").read_text())["identity"]["trim_db"] == 1.5
    assert "trim_db = 1.5" in (copy / "run/scenario.toml").read_text()


def test_it_reaches_vectors_and_c_and_its_default_keeps_the_hash(copy):
    (copy / "mine.toml").write_text("trim_db = 1.5\n")
    python(copy, "-m", "twrelay", "vectors", "export", *SMALL, "--scenario", "mine.toml", "--out", "set")
    script = """if True:
        import twrelay
        from twrelay.settings.scenario import profile_of
        twrelay.check_vectors("set")  # refuses what the schema rejects
        twrelay.export_firmware("mine.toml", code="bch:15,7", out="core")
        print(*(profile_of(twrelay.Scenario(trim_db=value)).hash for value in (0, 1.5)))
    """
    at_default, changed = map(int, python(copy, "-c", script).split())
    assert changed != at_default == profile_of(twrelay.Scenario()).hash
    assert "#define TWR_TRIM_DB (1.5)" in (copy / "core/twr_config.h").read_text()

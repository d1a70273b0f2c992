import os
import re
import shlex
import subprocess
import sys

import pytest

import twrelay
from twrelay.cli.parser import COMMANDS, main
from twrelay.settings.scenario import SETTINGS, flag_of, keys_read_by


def python(program, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, check=False)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --ebn0 nan", "--ebn0"),
        ("simulate --ebn0 -inf", "--ebn0"),
        ("simulate --ebn0 7:1:3", "empty"),
        ("simulate --ebn0 3:0:7", "never ends"),
        ("simulate --ebn0 0:1e-9:7", "1000 points"),
        ("simulate --ebn0=", "empty"),
        ("simulate --h -1", "--h must be from 0"),
        ("simulate --frames 0", "--frames"),
        ("simulate --frames 3 --sampler rare", "--sampler plain"),
        ("simulate --precision 0", "--precision"),
        ("simulate --retries 5", "0 to 4"),
        ("simulate --fading rician", "rician:K"),
        ("simulate --protocol 1bfs", "did you mean 1bsf"),
        ("simulate --code bch:127,112", "113, 106"),
        ("simulate --model fixed --protocol softnc", "floating point only"),
        ("simulate --seed", "expected one argument"),
        ("simulate --scenario missing.toml", "missing.toml"),
        ("compare --adc-bits 0", "1 to 12"),
        ("compare --llr-bits -3", "3 to 16"),
        ("compare --adc-bit 6", "did you mean --adc-bits"),
        ("compare --lut-step-db 0.01", "1024 entries"),
        ("compare --lut-min-db 20", "below"),
        ("compare --check ideal", "simulate"),
        ("compare --target-bler 0", "--target-bler"),
        ("compar", "did you mean compare"),
        ("plot nowhere", "not a run folder"),
    ],
)
def test_nonsense_exits_2_with_one_message(cli, words, cause):
    run = cli(*words.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert run.err.count("\n") == 1


def test_a_flag_wins_over_the_scenario_file(cli, tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(
        'code = "BCH(15,11)"\nprotocol = "TW-1bSF"\nebn0 = [3, 4]\nframes = 100\nmodel = "fixed"\n'
    )
    points = cli("simulate", "--scenario", path, "--ebn0", "-2.5", "--json").json["points"]
    expected = twrelay.simulate(code="bch:15,11", protocol="1bsf", ebn0=-2.5, frames=100, model="fixed")
    assert points == expected.as_dict()["points"]


def test_an_unknown_keyword_gets_a_suggestion():
    with pytest.raises(twrelay.InputError, match="did you mean adc_bits"):
        twrelay.compare(adc_bit=4)


@pytest.mark.parametrize(
    "command", [*COMMANDS, "vectors export", "vectors check", "firmware export", "firmware build"]
)
def test_help_has_two_examples_that_parse_and_hides_what_the_command_ignores(command, capsys, monkeypatch):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    text = capsys.readouterr().out
    examples = re.findall(rf"^  twrelay ({command}\b.*)", text, re.MULTILINE)
    assert len(examples) == 2
    monkeypatch.setattr(f"twrelay.cli.commands.{command.split()[0]}.run", lambda _: 0)
    assert [main(shlex.split(example)) for example in examples] == [0, 0]
    if "--scenario FILE" in text:
        assert {key for key in SETTINGS if re.search(rf"^  {flag_of(key)}[ ,]", text, re.M)} <= {
            *keys_read_by(command),
            "protocol",
        }


def test_every_public_name_exists():
    assert all(callable(getattr(twrelay, name)) for name in twrelay.__all__)


def test_help_loads_no_numerical_library():
    program = f"""
import contextlib, sys
from twrelay.cli.parser import main
for command in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
sys.exit(sorted({{"numpy", "scipy", "numba", "matplotlib"}} & set(sys.modules)) or 0)
"""
    finished = python(program)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert finished.stdout.count("usage: twrelay") == len(COMMANDS)

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import twrelay
from twrelay.nodes.fingerprint import fingerprint_of

EXAMPLES = Path(__file__).parents[3] / "examples"
RUN = {"code": "bch:63,51", "protocol": "1bsf", "ebn0": 3, "frames": 1500, "jobs": 1, "sampler": "plain"}


def errors(**settings):
    return [point.errors for point in twrelay.simulate(**RUN | settings).points]


def passing_on(base, name):
    def method(self, *arguments, **keywords):
        self.calls.append(name)
        return getattr(base, name)(self, *arguments, **keywords)

    return method


@pytest.mark.parametrize(("base", "model"), [(twrelay.FloatNode, "float"), (twrelay.FixedNode, "fixed")])
@pytest.mark.parametrize(("framing", "prefix"), [("ideal", ""), ("packet", "packet_")])
def test_a_node_that_passes_every_call_on_counts_as_the_built_in_one(base, model, framing, prefix):
    names = ["adc", "lut", "llr", "retry", "limit", "combine", f"{prefix}relay", f"{prefix}receive"]
    names += ["snr"] * (framing == "packet")
    node = type("Same", (base,), {name: passing_on(base, name) for name in names} | {"calls": []})
    settings = {"framing": framing, "protocol": "1bsf,hybrid", "retries": 1, "check": "crc16"}
    assert errors(node=node, **settings) == errors(model=model, **settings)
    assert set(node.calls) == set(names)


def test_a_replaced_stage_changes_the_result_as_the_setting_would():
    class Scaled(twrelay.FloatNode):
        def __init__(self, scale, **settings):
            super().__init__(**settings)
            self.scale = scale

        def lut(self, links):
            values = super().lut(links)
            return values._replace(reliability=values.reliability * self.scale)

    assert errors(node=Scaled(0.25, code=RUN["code"])) == errors(reliability_scale=0.25) != errors()


def test_the_fingerprint_follows_code_attributes_and_the_constants_that_the_code_names():
    def fingerprint(constant=1, body="weight", attribute=0):
        names = {"twrelay": twrelay, "__name__": "script"}
        exec(
            f"SCALE = {constant}\ndef helper(weight): return SCALE * {body}\n"
            "class Mine(twrelay.FloatNode):\n"
            " def combine(self, llr, weight, bit): return super().combine(llr, helper(weight), bit)",
            names,
        )
        node = names["Mine"]()
        node.table = np.array([attribute])
        return fingerprint_of(node)

    assert fingerprint() == fingerprint()
    assert (
        len({fingerprint(), fingerprint(constant=2), fingerprint(body="-weight"), fingerprint(attribute=1)})
        == 4
    )


@pytest.mark.parametrize(
    ("base", "methods", "cause"),
    [
        (twrelay.FloatNode, {"combine": lambda *_: 0.0}, "Mine.combine has the shape"),
        (
            twrelay.FixedNode,
            {"combine": lambda _, llr, *__: llr + 1000},
            "Mine.combine must hold whole numbers",
        ),
        (twrelay.FloatNode, {"receive": lambda *_, **__: None}, "must return what super"),
        (twrelay.FloatNode, {"decode": lambda *_: None}, "would never call Mine.decode"),
        (twrelay.FloatNode, {"packet_receive": lambda *_: None}, "ideal framing never calls"),
        (object, {}, "must be a subclass"),
    ],
)
def test_a_faulty_node_is_refused_with_its_cause(base, methods, cause):
    with pytest.raises(twrelay.InputError, match=cause):
        errors(node=type("Mine", (base,), methods))


def test_an_instance_made_for_other_settings_is_refused():
    with pytest.raises(twrelay.InputError, match="made with code"):
        errors(node=twrelay.FloatNode())


def test_the_example_node_is_measured_and_plotted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loss = runpy.run_path(str(EXAMPLES / "own_node.py"))["loss"]
    assert -0.1 < loss.ci_low < loss.ci_high < 0.1  # the limiter is a close fit
    assert (tmp_path / "runs/exact-limiter/bler.png").exists()


@pytest.mark.parametrize("bug", ["", "product < 0"])
def test_the_cocotb_bench_passes_the_verilog_and_fails_a_wrong_tie(needs, tmp_path, monkeypatch, bug):
    needs("iverilog")
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # cocotb's runner would act as a part of this test run
    folder = Path(shutil.copytree(EXAMPLES / "verilog", tmp_path / "verilog"))
    if bug:
        (folder / "llr.v").write_text((folder / "llr.v").read_text().replace(bug, "0"))
    (tmp_path / "node.toml").write_text("adc_bits = 5\nlut_step_db = 4\n")
    command = [sys.executable, folder / "llr_cocotb.py", "node.toml"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (finished.returncode, f"FAIL={int(bool(bug))}" in finished.stdout) == (bool(bug), True)

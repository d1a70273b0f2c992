"""A run folder never gives an edited node the counts of the node that it was."""

import json
import shutil
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import twrelay
from twrelay.experiments import workers

# Made by twrelay 1.1.0 from `node_with("params.WEIGHT", 1.0)` and RUN. Its identity has no node outputs.
STORED_RUN = Path(__file__).with_name("node-v2")
RUN = {"code": "bch:31,21", "protocol": "1bsf", "ebn0": (2, 3), "frames": 400, "jobs": 1}
SOURCE = """
class Mine(twrelay.FloatNode):
    fraction, scaled = Fraction(WEIGHT), partial(np.multiply, WEIGHT)

    def combine(self, llr, weight, bit):
        return super().combine(llr, weight * {}, bit)
"""


@pytest.fixture
def node_with(monkeypatch, tmp_path):
    """Makes the node of a script. Its code is the same for each `weight`, which it gets by `factor` alone."""
    monkeypatch.setattr("twrelay.runs.plots.save", lambda *_: [])
    monkeypatch.chdir(tmp_path)

    def make(factor, weight):
        monkeypatch.setitem(sys.modules, "params", params := ModuleType("params"))
        params.WEIGHT = weight
        np.save("weight.npy", weight)
        names = {"twrelay": twrelay, "np": np, "Fraction": Fraction, "partial": partial, "params": params}
        names |= {"WEIGHT": weight if "self." in factor else 1, "__name__": "script"}
        exec(SOURCE.format(factor), names)
        return names["Mine"]

    return make


def forbid_simulation(monkeypatch):
    monkeypatch.setattr(workers, "run_chunk", lambda *_: pytest.fail("a stored chunk was run again"))


@pytest.mark.parametrize(
    "factor",
    [
        "params.WEIGHT",
        "float(self.fraction)",
        "self.scaled(1)",
        "np.load('weight.npy')",  # only the outputs show this one
        "(params.WEIGHT if llr.max() > 1e9 else 1)",  # and only the code shows these
        "(float(self.fraction) if llr.max() > 1e9 else 1)",
        "(self.scaled(1) if llr.max() > 1e9 else 1)",
    ],
)
def test_a_small_edit_is_refused_and_the_same_node_resumes(node_with, monkeypatch, factor):
    first = twrelay.simulate(node=node_with(factor, 1.0), out="run", **RUN)
    forbid_simulation(monkeypatch)
    with pytest.raises(twrelay.InputError, match="Mine has been edited"):
        twrelay.simulate(node=node_with(factor, 1.00001), out="run", **RUN)
    assert twrelay.simulate(node=node_with(factor, 1.0), out="run", **RUN) == first


def test_a_node_that_works_only_at_its_own_snr_gets_a_folder(node_with):
    node = node_with("{True: 1}[bool(weight.max() < 30)]", 1.0)
    assert twrelay.simulate(node=node, out="run", **RUN).points[0].errors > 0


def test_a_folder_without_node_outputs_opens_and_is_replayed_once(node_with, monkeypatch):
    folder = shutil.copytree(STORED_RUN, Path("run"))
    stored, manifest = twrelay.plot(folder).runs[0].points, (folder / "run.json").read_text()
    with pytest.raises(twrelay.InputError, match="its counts on the stored frames differ"):
        twrelay.simulate(node=node_with("params.WEIGHT", 0.5), out=folder, **RUN)
    assert ((folder / "run.json").read_text(), twrelay.plot(folder).runs[0].points) == (manifest, stored)

    node = node_with("params.WEIGHT", 1.0)
    assert twrelay.simulate(node=node, out=folder, **RUN | {"ebn0": 2}).points == stored[:1]
    assert "node outputs" in json.loads((folder / "run.json").read_text())["identity"]
    forbid_simulation(monkeypatch)
    assert twrelay.simulate(node=node, out=folder, **RUN).points == stored

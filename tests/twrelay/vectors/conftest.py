import json
import shutil
from pathlib import Path

import pytest

from twrelay import export_vectors

GOLDEN = Path(__file__).parents[3] / "vectors"


@pytest.fixture(scope="session")
def golden():
    return GOLDEN


@pytest.fixture(scope="session")
def packet_set(tmp_path_factory):
    """A small set with every stage of packets, hybrid and Chase. Not to be changed."""
    settings = {"code": "bch:31,21", "check": "crc8", "framing": "packet", "chase": 2, "lut_step_db": 2}
    return export_vectors(**settings, random=0, out=tmp_path_factory.mktemp("packets"))


@pytest.fixture
def small_set(tmp_path):
    """A copy of the frozen set, which has a few cases of every stage."""
    return Path(shutil.copytree(Path(__file__).with_name("frozen-v1"), tmp_path / "my set"))


@pytest.fixture
def result_lines(small_set):
    """What a right implementation prints for `small_set`, made from the JSON alone."""

    def text(value):
        return ",".join(map(str, value)) if isinstance(value, list) else str(value)

    cases = json.loads((small_set / "vectors.json").read_text())["cases"]
    return [
        " ".join(
            [
                case["id"],
                *(
                    f"{name}={text(value)}"
                    for name, value in (case.get("steps", {}) | case["outputs"]).items()
                ),
            ]
        )
        for case in cases
    ]

"""A stage, added to a copy of the project in the steps that docs/architecture.md gives."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from hwlink.toolchain.core_export import core_files
from tests.support.board_bench import profile_for, write_sources
from tests.support.core_build import run_tool

PROJECT = Path(__file__).parents[2]
SETTINGS = {"code": "bch:15,7", "check": "crc8", "adc_bits": 4}

DECLARATION = """
    Declaration("weight", 0x7F, {"bits": f.WORD}, {"ones": f.BYTE}, "ones = twr_weight(bits)"),
"""
METHOD = """
    def _weight(self, bits: Numbers) -> _Outputs:
        return (unpack(bits, self.node.code.n).sum(axis=1),)
"""
PROTOTYPE = """
uint8_t twr_weight(const uint8_t word[TWR_WORD_BYTES]);
"""
FUNCTION = """
uint8_t twr_weight(const uint8_t word[TWR_WORD_BYTES])
{
    unsigned ones = 0;

    for (int bit = 0; bit < TWR_N; bit++) {
        ones += word[bit / 8] >> (7 - bit % 8) & 1U;
    }
    return (uint8_t)ones;
}
"""
STIMULI = """
def weight(builder):
    for ones in range(builder.code.n + 1):
        yield "each-weight", {"bits": pack(builder.errors(ones))}
"""
USER = f"""
import json, pathlib, twrelay

def hil(source):
    image = twrelay.build_firmware(board="microbit", source=source, out="image", **settings).hex
    result = twrelay.hil(port=f"emu://microbit?image={{image}}", ebn0=5, frames=4, **settings)
    return result.first_mismatch and result.first_mismatch.stage, result.stages_left_out

settings = {SETTINGS}
twrelay.export_firmware(board="microbit", out="new", **settings)
ones = twrelay.FixedNode(**settings).weight([[1] * 15, [0] * 14 + [1]])
found = {{"ones": ones.tolist(), "old": hil("old")}}
source = pathlib.Path("new/twr_bch.c")
sound = source.read_text()
source.write_text(sound.replace("return (uint8_t)ones;", "return (uint8_t)(ones % 15);"))
found["wrong"] = hil("new")
source.write_text(sound)
print(json.dumps(found))
"""


def insert_after(path, anchor, text):
    before, found, after = path.read_text().partition(anchor)
    assert found
    path.write_text(before + found + text + after)


def append(path, text):
    path.write_text(path.read_text() + text)


def test_a_new_stage_reaches_the_node_the_runner_and_hil_and_an_older_core_still_links(tmp_path, needs):
    needs("gcc")
    copy = tmp_path / "project"
    for folder in ("reference", "fixedpoint", "hwlink", "twrelay", "tools", "docs"):
        shutil.copytree(PROJECT / folder, copy / folder)
    write_sources(tmp_path / "old", core_files(profile_for(**SETTINGS)))

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(copy)}
        command = [sys.executable, *words]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, check=True
        ).stdout

    insert_after(copy / "fixedpoint/stage_table.py", "\nDECLARATIONS = (", DECLARATION)
    insert_after(copy / "fixedpoint/stage_model.py", "= _relay, _receive\n", METHOD)
    insert_after(
        copy / "hwlink/firmware/core/twr.h", "int twr_decode(uint8_t word[TWR_WORD_BYTES]);\n", PROTOTYPE
    )
    append(copy / "hwlink/firmware/core/twr_bch.c", FUNCTION)
    append(copy / "fixedpoint/vectors/stimuli/coding.py", STIMULI)
    python(copy / "tools/generate.py")

    found = json.loads(python("-c", USER))
    assert found == {"ones": [15, 1], "old": [None, ["weight"]], "wrong": ["weight", []]}
    for core, cases in (("new", 16), ("old", 0)):
        sources = [*tmp_path.glob(f"{core}/*.c"), *tmp_path.glob("new/test/*.c")]
        run_tool(["gcc", "-DTWR_SKIP_TRIALS", f"-I{core}", *sources, "-o", "run"], tmp_path)
        assert run_tool([tmp_path / "run"], tmp_path).count("weight-") == cases

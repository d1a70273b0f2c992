"""The stage table against the C that it describes, and a protocol added as the manual says."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from fixedpoint.formats import constants_of
from fixedpoint.stage_table import DECLARATIONS, TRACE_NUMBER_OFFSET
from fixedpoint.trace_steps import TRACE_CODES, trace_code
from tests.support.core_build import SPREAD, STRICT, profile_named, run_tool, write_core
from twrelay import FixedNode, InputError, export_vectors
from twrelay.vectors.folder import read_set

PROJECT = Path(__file__).parents[2]
NEW_ROW = """
import reference.node.protocols as p
p.PROTOCOLS["trial"] = p.Protocol("trial", "Trial", p.Forwarding.DECODED, p.SoftCombiner.LIMITED_LLR, 5)
p.FIRMWARE_PROTOCOLS += ("trial",)
from twrelay.__main__ import start
start()
"""


def test_the_tables_constants_have_the_values_that_the_compiler_gives_them(tmp_path, needs):
    needs("gcc")
    for name in SPREAD:
        write_core(tmp_path, profile := profile_named(name))
        checks = (
            f'_Static_assert(({c}) == {int(value)}, "{c}");' for c, value in constants_of(profile).items()
        )
        (tmp_path / "check.c").write_text("\n".join(['#include "twr.h"', *checks]))
        run_tool(["gcc", "-fsyntax-only", "check.c"], tmp_path)


def test_no_two_requests_or_steps_share_a_number():
    numbers = [stage.number for stage in DECLARATIONS]
    numbers += [stage.number + TRACE_NUMBER_OFFSET for stage in DECLARATIONS if stage.steps]
    assert len(set(numbers)) == len(numbers) and all(0x10 <= number < 0x80 for number in numbers)
    assert len({trace_code(word, step) for word in range(128) for step in range(256)}) == 128 * 256
    assert (TRACE_CODES["first.direct_gain"], TRACE_CODES["mrc.snr_index"]) == (0x00, 0xAF)  # as flashed
    with pytest.raises(ValueError, match="room for"):
        trace_code(0, 256)


def test_a_fixed_node_has_a_method_for_a_stage_that_is_only_declared():
    node, word = FixedNode(framing="packet", adc_bits=1), np.arange(127) % 2
    body = node.sync_wrap(0x2DD4, 2, [3, 1], word, buffer=np.zeros(8 * 53))
    assert np.packbits(body[0])[:6].tobytes().hex() == "2dd42dd4d2aa"  # 0x55 whitened by 0xFF
    found = node.sync_find(0x2DD4, 2, 3, np.roll(body[0], -16))
    assert (found.word.tolist(), found.late_bytes) == (word.tolist(), 2)
    with pytest.raises(InputError, match="from 1 to 4"):
        node.sync_find(0x2DD4, 16, 3, body)
    with pytest.raises(InputError, match="BITS_ONLY"):
        FixedNode().sync_find(0x2DD4, 2, 3, body)


@pytest.mark.parametrize("value", [0.5, 3, "text", True])
def test_the_schema_takes_a_new_setting_of_any_type(value):
    schema = json.loads((PROJECT / "twrelay/vectors/schema.json").read_text())["properties"]["settings"]
    jsonschema.validate(profile_named(next(iter(SPREAD))).settings() | {"trial": value}, schema)


def test_a_new_protocol_adds_cases_changes_none_and_passes_in_c(tmp_path, needs):
    """It forwards as `df` does, and combines as `hybrid` does."""
    needs("gcc")
    settings = {"code": "bch:31,21", "random": 4}
    before = export_vectors(protocol="hybrid", out=tmp_path / "before", **settings)
    flags = [
        "--code",
        "bch:31,21",
        "--random",
        "4",
        "--protocol",
        "hybrid,trial",
        "--out",
        tmp_path / "after",
    ]
    subprocess.run([sys.executable, "-c", NEW_ROW, "vectors", "export", *flags], cwd=PROJECT, check=True)
    old, new = (
        json.loads((tmp_path / name / "vectors.json").read_text())["cases"] for name in ("before", "after")
    )
    assert [case for case in new if "trial" not in case["flags"]] == old
    assert {case["stage"] for case in new if "trial" in case["flags"]} == {"relay", "receive"}

    sources = [
        *write_core(tmp_path, read_set(before.folder).vector_set.profile),
        *tmp_path.glob("after/c/*.c"),
    ]
    build = ["gcc", *STRICT, "-DTWR_TRACE", "-DTWR_SKIP_TRIALS", "-I.", *sources, "-o", "run"]
    run_tool(build, tmp_path)
    assert subprocess.run([tmp_path / "run"], capture_output=True).returncode == 1
    header = tmp_path / "twr_internal.h"
    header.write_text(header.read_text().replace("== TWR_PROTOCOL_HYBRID", ">= TWR_PROTOCOL_HYBRID"))
    run_tool(build, tmp_path)
    assert run_tool([tmp_path / "run"], tmp_path).endswith(f"PASS: {len(new)} cases, 0 failed\n")

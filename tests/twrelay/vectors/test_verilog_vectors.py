"""The `$readmemh` files in Icarus Verilog, and users' text in generated C and Verilog."""

import json
from pathlib import Path

import pytest

from tests.support.core_build import SPREAD, STRICT, run_tool
from twrelay import check_vectors, export_vectors

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples" / "verilog"
HOSTILE = '=1+1 "*/ #error ??/\\\n`include "x" $finish; %s // é 測 \\'


def simulate(folder, vectors, sources, *arguments):
    assert run_tool(["iverilog", "-I", vectors / "mem", "-o", "bench.vvp", *sources], folder) == ""
    return run_tool(["vvp", "bench.vvp", *arguments], folder)


@pytest.mark.parametrize("name", ["default", "shortened", "bluetooth"])
def test_example_bench_passes_and_its_lines_are_results(tmp_path, needs, name):
    needs("iverilog")
    vectors = export_vectors(
        **SPREAD[name] | {"code": "hamming:7,4"}, random=2, out=tmp_path / "a set"
    ).folder
    log = simulate(tmp_path, vectors, EXAMPLE.glob("*.v"), f"+mem={vectors / 'mem' / 'llr.mem'}")
    (tmp_path / "log.txt").write_text(log)
    checked = check_vectors(vectors, results=tmp_path / "log.txt", stages="llr")
    assert checked.failed == 0
    assert f"PASS: {checked.cases} cases" in log


def test_example_bench_fails_a_wrong_stage_and_a_missing_file(tmp_path, needs):
    needs("iverilog")
    vectors = ROOT / "vectors" / "bch-15-11"
    (tmp_path / "llr.v").write_text((EXAMPLE / "llr.v").read_text().replace("? ~LARGEST", "? -LARGEST"))
    for stage, memory in ((tmp_path, vectors / "mem" / "llr.mem"), (EXAMPLE, "absent.mem")):
        with pytest.raises(RuntimeError, match="FAIL: "):
            simulate(tmp_path, vectors, [stage / "llr.v", EXAMPLE / "llr_bench.v"], f"+mem={memory}")


def test_every_memory_file_holds_what_the_json_holds(tmp_path, needs, packet_set):
    needs("iverilog")
    vectors = packet_set.folder
    document = json.loads((vectors / "vectors.json").read_text())
    declarations, statements, expected = [], [], []
    for stage in document["coverage"]:
        prefix = f"TWR_{stage.upper()}"
        declarations.append(f"reg [31:0] {stage}_mem [0:{prefix}_CASES * {prefix}_STRIDE - 1];")
        statements.append(f'$readmemh("{(vectors / "mem" / stage).as_posix()}.mem", {stage}_mem);')
        for number, case in enumerate(case for case in document["cases"] if case["stage"] == stage):
            for name, value in (case["inputs"] | case["outputs"] | case.get("steps", {})).items():
                elements = list(bytes.fromhex(value[2:])) if isinstance(value, str) else value
                elements = elements if isinstance(elements, list) else [elements]
                field = f"{prefix}_{name.upper().replace('.', '__')}"
                word = f"{stage}_mem[{number} * {prefix}_STRIDE + {field}_AT + {len(elements) - 1}]"
                bits = f"{word}[{field}_WIDTH - 1:0]"
                statements.append(f'$display("%0d", {f"$signed({bits})" if elements[-1] < 0 else bits});')
                expected.append(str(elements[-1]))
    bench = [
        'module bench; `include "twr_vectors.vh"',
        *declarations,
        "initial begin",
        *statements,
        "end endmodule",
    ]
    (tmp_path / "bench.v").write_text("\n".join(bench).replace("; `include", ";\n`include"))
    assert simulate(tmp_path, vectors, ["bench.v"]).splitlines() == expected


def test_a_name_and_a_note_stay_text_in_c_and_verilog(tmp_path, needs):
    needs("iverilog", "gcc")
    vectors = export_vectors(
        code="hamming:7,4", random=0, name=HOSTILE, note=HOSTILE[::-1], out=tmp_path / "v"
    ).folder
    expected = (HOSTILE + HOSTILE[::-1]).encode().hex()
    (tmp_path / "show.c").write_text(
        '#include <stdio.h>\n#include "v/c/twr_vectors.h"\nint main(void) {\n'
        'for (const char *c = TWR_VECTORS_NAME TWR_VECTORS_NOTE; *c; c++) printf("%02x", *c & 255); }\n'
    )
    run_tool(["gcc", *STRICT, "show.c", "-o", "show"], tmp_path)
    assert run_tool([tmp_path / "show"], tmp_path) == expected
    (tmp_path / "show.v").write_text(
        'module show;\n`include "twr_vectors.vh"\n'
        'initial $display("%h%h", TWR_VECTORS_NAME, TWR_VECTORS_NOTE); endmodule\n'
    )
    assert simulate(tmp_path, vectors, ["show.v"]).strip() == expected

"""Checks llr.v against the live model in Icarus Verilog: `python llr_cocotb.py [SCENARIO.toml]`."""

import os
import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.triggers import Timer
from cocotb_tools.runner import get_results, get_runner

import twrelay


@cocotb.test()
async def every_sample_at_every_table_gain(dut):
    node = twrelay.FixedNode(os.environ["SCENARIO"] or None)
    samples = np.arange(node.formats["sample"].smallest, node.formats["sample"].largest + 1)
    # A power of two makes ties, which the tables' gains seldom do.
    for gain in [*node.tables.gain, 1 << min(max(node.tables.gain_shift - 1, 0), 14)]:
        for sample, expected in zip(samples, node.llr(samples, gain), strict=True):
            dut.sample.value, dut.gain.value = int(sample), int(gain)
            await Timer(1)
            assert dut.llr.value.to_signed() == expected, f"sample {sample}, gain {gain}"


if __name__ == "__main__":
    scenario = str(Path(sys.argv[1]).resolve()) if sys.argv[1:] else ""
    node = twrelay.FixedNode(scenario or None)
    parameters = {
        "ADC_BITS": node.formats["sample"].bits,
        "LLR_BITS": node.formats["llr"].bits,
        "MID_RISE": int(node.scenario.adc_rounding == "floor"),
        "SHIFT": node.tables.gain_shift,
        "ROUNDING": ["floor", "half-up", "half-even", "half-away"].index(node.scenario.rounding),
        "WRAP": int(node.scenario.overflow == "wrap"),
    }
    runner = get_runner("icarus")
    source = Path(__file__).with_name("llr.v")
    runner.build(sources=[source], hdl_toplevel="llr_stage", parameters=parameters, always=True)
    # By default cocotb rewrites the assertions of every module that loads, numpy's and numba's too.
    environment = {"SCENARIO": scenario, "COCOTB_REWRITE_ASSERTION_FILES": Path(__file__).name}
    results = runner.test(Path(__file__).stem, hdl_toplevel="llr_stage", extra_env=environment)
    tests, failed = get_results(results)
    sys.exit(failed > 0 or tests == 0)

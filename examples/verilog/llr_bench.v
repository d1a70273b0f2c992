// Checks llr.v against a vector set, and prints result lines for `twrelay vectors check --results`.
//
//   iverilog -I vectors/bch-15-11/mem -o llr.vvp examples/verilog/llr.v examples/verilog/llr_bench.v
//   vvp llr.vvp +mem=vectors/bch-15-11/mem/llr.mem
module llr_bench;
    `include "twr_vectors.vh"

    reg [31:0] cases[0:TWR_LLR_CASES*TWR_LLR_STRIDE-1];
    reg [8*1024-1:0] path;
    reg signed [TWR_ADC_BITS-1:0] sample;
    reg [14:0] gain;
    reg signed [TWR_LLR_BITS-1:0] expected;
    wire signed [TWR_LLR_BITS-1:0] got;
    integer number, failed;

    llr_stage #(
        .ADC_BITS(TWR_ADC_BITS),
        .LLR_BITS(TWR_LLR_BITS),
        .MID_RISE(TWR_ADC_MID_RISE),
        .SHIFT(TWR_GAIN_SHIFT),
        .ROUNDING(TWR_ROUNDING),
        .WRAP(TWR_WRAP)
    ) stage (
        .sample(sample),
        .gain(gain),
        .llr(got)
    );

    initial begin
        if (!$value$plusargs("mem=%s", path)) path = "llr.mem";
        $readmemh(path, cases);
        $display("twrelay-set 0x%h", TWR_VECTORS_SET_ID);
        failed = 0;
        for (number = 0; number < TWR_LLR_CASES; number = number + 1) begin
            sample = cases[number*TWR_LLR_STRIDE+TWR_LLR_SAMPLE_AT];
            gain = cases[number*TWR_LLR_STRIDE+TWR_LLR_GAIN_AT];
            expected = cases[number*TWR_LLR_STRIDE+TWR_LLR_LLR_AT];
            #1;
            $display("llr-%04d llr=%0d", number + 1, got);
            // A file that did not load leaves x on both sides, which must not pass.
            if ((got == expected) !== 1'b1) failed = failed + 1;
        end
        if (failed != 0) $fatal(1, "FAIL: %0d cases, %0d failed", TWR_LLR_CASES, failed);
        $display("PASS: %0d cases, 0 failed", TWR_LLR_CASES);
        $finish;
    end
endmodule

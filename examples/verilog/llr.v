// The LLR stage: (2 sample + MID_RISE) gain / 2^SHIFT, rounded first and then brought into the LLR format.
module llr_stage #(
    parameter ADC_BITS = 8,
    parameter LLR_BITS = 8,
    parameter MID_RISE = 1,
    parameter SHIFT = 14,
    parameter ROUNDING = 3,  // 0 floor, 1 half-up, 2 half-even, 3 half-away
    parameter WRAP = 0
) (
    input  signed [ADC_BITS-1:0] sample,
    input         [14:0]         gain,
    output signed [LLR_BITS-1:0] llr
);
    localparam signed [31:0] HALF = ROUNDING == 0 ? 0 : (1 << SHIFT) >> 1;
    localparam signed [31:0] LARGEST = (1 << (LLR_BITS - 1)) - 1;

    wire signed [31:0] product = (2 * sample + MID_RISE) * $signed({1'b0, gain});
    wire tie_goes_down = HALF != 0 && (ROUNDING == 2 ? !product[SHIFT] : ROUNDING == 3 && product < 0);
    wire signed [31:0] rounded = (product + HALF - (tie_goes_down ? 1 : 0)) >>> SHIFT;

    assign llr = WRAP ? rounded : rounded > LARGEST ? LARGEST : rounded < ~LARGEST ? ~LARGEST : rounded;
endmodule

// Three stages that do the simple operations, and bring the operands of the others into the range
// in which CORDIC converges. An operation that is complete here leaves with no bit of `op` that
// a step or a gain would act on.
module igmd_prepare #(
    parameter W = 12, G = 1, V = 16,
    parameter SHIFT_BITS = 4,
    parameter [V-1:0] EXP_SEED = 0,  // the inverse gain of EXP's steps
    // SCALE gives (x * FACTOR + BIAS) >>> POINT.
    parameter POINT = 1,
    parameter [V+POINT-1:0] FACTOR = 1, BIAS = 0
) (
    input  wire                       clk,
    input  wire [`IGMD_OPS-1:0]       op0,
    input  wire signed [V-1:0]        x0, y0, z0,
    output reg  [`IGMD_OPS+3*V+W-1:0] state,  // for the first step
    output reg  [SHIFT_BITS-1:0]      shift   // after the last step, u is 2x >>> shift
);
    localparam P = W - 2 + G, A = W + 4;
    localparam signed [V-1:0] ZERO = 0, ONE = 1 << P, HALF_TURN = 1 << (A - 1);

    // How often `low` > 0 can be doubled without passing `high`.
    function [SHIFT_BITS-1:0] doublings(input [P+2:0] low, input [P+2:0] high);
        integer t;
        begin
            doublings = 0;
            for (t = 1; t <= P + 2; t = t + 1)
                if (low <= high >> t) doublings = t[SHIFT_BITS-1:0];
        end
    endfunction

    reg [`IGMD_OPS-1:0] op1, op2;
    reg signed [V-1:0] x1, y1, z1, x2, y2, z2;
    reg [SHIFT_BITS-1:0] raise, shift2;
    reg swaps;

    // Stage 1 compares. The steps reach little beyond a quarter turn, so it also turns the left
    // half plane by pi.
    wire is_left = op0[`IGMD_VECTOR] && x0[V-1] || op0[`IGMD_ROTATE] && z0[A-1] != z0[A-2];

    always @(posedge clk) begin
        op1 <= op0;
        x1 <= (x0 ^ {V{is_left}}) + {{V-1{1'b0}}, is_left};
        y1 <= (y0 ^ {V{is_left}}) + {{V-1{1'b0}}, is_left};
        z1 <= z0;
        if (op0[`IGMD_VECTOR]) z1 <= is_left ? HALF_TURN : ZERO;
        if (op0[`IGMD_ROTATE]) z1 <= {{V-A+1{z0[A-2]}}, z0[A-2:0]};
        swaps <= op0[`IGMD_SORT] && y0 < x0 || op0[`IGMD_SELECT] && z0 == 0;
        // LOG raises x into [1, 2). ROOT raises y by a power of four, to more than a quarter of x.
        raise <= op0[`IGMD_LOG] ? doublings(x0[P+2:0], {2'b0, {P+1{1'b1}}})
                                : doublings(y0[P+2:0], x0[P+2:0]) & ~1;
    end

    // SCALE multiplies each third of x in stage 1, and adds the products in stage 2.
    localparam THIRD = V / 3;
    wire signed [V+POINT-1:0] factor = FACTOR, bias = BIAS;
    reg signed [V+POINT-1:0] low_product, middle_product, high_product;

    always @(posedge clk) begin
        low_product <= $signed({1'b0, x0[0 +: THIRD]}) * factor + bias;
        middle_product <= $signed({1'b0, x0[THIRD +: THIRD]}) * factor;
        high_product <= $signed(x0[V-1:2*THIRD]) * factor;
    end

    // Stage 2 shifts and selects.
    wire signed [V-1:0] raised = (op1[`IGMD_LOG] ? x1 : y1) << raise;
    wire signed [V-1:0] whole = x1 >>> P;
    wire signed [V-1:0] scaled;
    wire [POINT-1:0] unused_fraction;
    assign {scaled, unused_fraction} =
        low_product + (middle_product << THIRD) + (high_product << 2 * THIRD);

    always @(posedge clk) begin
        op2 <= op1;
        {x2, y2, z2} <= swaps ? {y1, x1, z1} : {x1, y1, z1};
        shift2 <= 1;
        if (op1[`IGMD_SCALE]) x2 <= scaled;
        if (op1[`IGMD_HALVE_ANGLE]) x2 <= {{V-A+1{x1[A-1]}}, x1[A-1:1]};
        // What lies on the axis, or does not turn, skips the steps and stays exact.
        if (op1[`IGMD_VECTOR] && y1 == 0) {op2, y2} <= {`IGMD_OPS'b0, z1};
        if (op1[`IGMD_ROTATE] && z1 == 0) op2 <= 0;
        if (op1[`IGMD_ROOT]) begin
            y2 <= raised;
            shift2 <= (raise >> 1) + 1'b1;
            if (y1 <= 0) {op2, x2} <= 0;
        end
        if (op1[`IGMD_LOG]) {x2, y2, z2} <= {raised, ONE, -{{V-SHIFT_BITS{1'b0}}, raise} << P};
        // EXP's steps take the fraction of x, doubled like their table. Its whole part is a shift.
        if (op1[`IGMD_EXP]) begin
            {x2, y2, z2} <= {EXP_SEED, EXP_SEED, (x1 & (ONE - 1'b1)) << 1};
            shift2 <= whole > 0 ? 0 : 1 - whole[SHIFT_BITS-1:0];
        end
    end

    // Stage 3 adds and subtracts.
    wire signed [V-1:0] sum = x2 + y2, difference = x2 - y2;
    reg signed [V-1:0] x3, y3;

    always @* begin
        {x3, y3} = {x2, y2};
        if (op2[`IGMD_BUTTERFLY] || op2[`IGMD_LOG]) {x3, y3} = {sum, difference};
        if (op2[`IGMD_ROOT]) {x3, y3} = {sum >> 1, difference >> 1};
        if (op2[`IGMD_PRODUCT_OVER]) y3 = ZERO;
    end

    always @(posedge clk) begin
        state <= {op2, x3, y3, z2, y2[G +: W]};
        shift <= shift2;
    end
endmodule

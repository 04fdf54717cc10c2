// One micro-rotation by 2^-SHIFT: circular, hyperbolic or linear, as the operation needs.
module igmd_step #(
    parameter W = 12, G = 1, V = 16,
    parameter SHIFT = 0,
    parameter [`IGMD_OPS-1:0] TAKEN_BY = 0,  // other operations pass through unchanged
    parameter [V-1:0] ANGLE = 0,             // atan(2^-SHIFT)
    parameter [V-1:0] LOGARITHM = 0          // atanh(2^-SHIFT) / ln 2
) (
    input  wire                       clk,
    input  wire [`IGMD_OPS+3*V+W-1:0] state,
    output reg  [`IGMD_OPS+3*V+W-1:0] next
);
    localparam signed [V-1:0] ZERO = 0;

    wire [`IGMD_OPS-1:0] op;
    wire signed [V-1:0] x, y, z;
    wire [W-1:0] remainder;  // of PRODUCT_OVER's division by z
    assign {op, x, y, z, remainder} = state;

    wire [`IGMD_OPS-1:0] does = op & TAKEN_BY;
    wire is_circular = does[`IGMD_VECTOR] || does[`IGMD_ROTATE];
    wire is_logarithmic = does[`IGMD_LOG] || does[`IGMD_EXP];
    wire is_linear = does[`IGMD_PRODUCT_OVER];

    // A rotation drives z to 0, a division the remainder, and a vectoring y.
    wire clockwise = op[`IGMD_ROTATE] || op[`IGMD_EXP] ? z[V-1]
                   : op[`IGMD_PRODUCT_OVER]            ? remainder[W-1]
                   :                                     !y[V-1];
    wire turns = |does && clockwise;

    wire signed [V-1:0] dx = |does && !is_linear ? y >>> SHIFT : ZERO;
    wire signed [V-1:0] dy = |does ? x >>> SHIFT : ZERO;
    // The hyperbolic angle of (x + 1, x - 1) is half of ln x, so z counts it twice.
    wire [V-1:0] dz = is_circular ? ANGLE : is_logarithmic ? LOGARITHM << 1 : ZERO;

    // a - b is a + ~b + 1, so one adder does both.
    function [V-1:0] add(input [V-1:0] a, input subtracts, input [V-1:0] b);
        add = a + (b ^ {V{subtracts}}) + {{V-1{1'b0}}, subtracts};
    endfunction

    // The remainder doubles where the divisor would halve, so a small divisor loses no bits.
    wire is_positive = !remainder[W-1];
    wire [W-1:0] reduced =
        (remainder << 1) + (z[G +: W] ^ {W{is_positive}}) + {{W-1{1'b0}}, is_positive};

    always @(posedge clk)
        next <= {op, add(x, turns != is_circular, dx), add(y, turns, dy), add(z, !turns, dz),
                 TAKEN_BY[`IGMD_PRODUCT_OVER] ? reduced : remainder};
endmodule

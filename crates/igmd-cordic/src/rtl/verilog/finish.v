// Three stages after the steps: two remove their gain, and one undoes the shift that came before.
module igmd_finish #(
    parameter W = 12, G = 1, V = 16,
    parameter SHIFT_BITS = 4,
    // The inverse gains in signed digits. Bit t of each stands for the term +2^-t or -2^-t.
    parameter [W+G-2:0] CIRCULAR_PLUS = 1, CIRCULAR_MINUS = 0, ROOT_PLUS = 1, ROOT_MINUS = 0
) (
    input  wire                       clk,
    input  wire [`IGMD_OPS+3*V+W-1:0] state,
    input  wire [SHIFT_BITS-1:0]      shift,  // two cycles after its state
    output reg  [V-1:0]               u, v
);
    localparam P = W - 2 + G;

    wire [`IGMD_OPS-1:0] op;
    wire [V-1:0] x, y, z;
    wire [W-1:0] remainder;
    assign {op, x, y, z, remainder} = state;
    wire unused = |{op, remainder};

    // The terms go to two sums in turn, which the next stage adds. Each term is rounded to nearest,
    // by adding the first bit that its shift drops.
    function [2*V-1:0] gain(input [V-1:0] value, input [P:0] plus, input [P:0] minus);
        integer t;
        reg signed [V:0] term;
        reg [V-1:0] sum, other;
        begin
            {sum, other} = 0;
            for (t = 0; t <= P; t = t + 1) begin
                term = $signed({value, 1'b0}) >>> t;
                if (plus[t]) {other, sum} = {sum + term[V:1] + {{V-1{1'b0}}, term[0]}, other};
                if (minus[t]) {other, sum} = {sum + ~term[V:1] + {{V-1{1'b0}}, !term[0]}, other};
            end
            gain = {sum, other};
        end
    endfunction

    localparam [V-1:0] ZERO = 0;
    reg [2*V-1:0] x1, y1;
    reg [V-1:0] x2, y2;
    reg [2:1] is_root;

    always @(posedge clk) begin
        {x1, y1} <= {ZERO, x, ZERO, y};
        if (op[`IGMD_VECTOR] || op[`IGMD_ROTATE]) x1 <= gain(x, CIRCULAR_PLUS, CIRCULAR_MINUS);
        if (op[`IGMD_ROOT]) x1 <= gain(x, ROOT_PLUS, ROOT_MINUS);
        if (op[`IGMD_ROTATE]) y1 <= gain(y, CIRCULAR_PLUS, CIRCULAR_MINUS);
        if (op[`IGMD_VECTOR] || op[`IGMD_LOG]) y1 <= {ZERO, z};
        x2 <= x1[V +: V] + x1[0 +: V];
        y2 <= y1[V +: V] + y1[0 +: V];
        is_root <= {is_root[1], op[`IGMD_ROOT]};
    end

    wire [V-1:0] shifted;
    wire unused_sign;
    assign {unused_sign, shifted} = $signed({x2, 1'b0}) >>> shift;

    always @(posedge clk) begin
        u <= is_root[2] && x2[V-1] ? 0 : shifted;
        v <= y2;
    end
endmodule

// A small processor that runs the program at the end of this module on every matrix.
//
//   cycle 0            the sequencer lets an instruction go, and the memory is read
//   cycle 1            its operands are chosen
//   cycles 2 to 4      igmd_prepare
//   STEPS cycles       igmd_step
//   three cycles       igmd_finish
//   cycle DELAY        igmd_word, and the memory is written
//
// The program leaves room for that delay between a result and its first use.
module @processor@ (
    input  wire clk,
    input  wire rst,

    input  wire in_valid,
    output wire in_ready,
    input  wire signed [@top_bit@:0] in_re,
    input  wire signed [@top_bit@:0] in_im,

    output wire out_valid,
    input  wire out_ready,
    output reg  signed [@top_bit@:0] out_re,
    output reg  signed [@top_bit@:0] out_im,
    output reg  out_last,
    output reg  out_failed
);
    // The program was made for these values. To change one, run `igmd rtl` again.
    localparam W = @word@;  // the bits of a word
    localparam G = @guard@;  // the guard bits
    localparam V = @value_bits@;  // the bits of any number in the memory or the pipeline
    localparam STEPS = @steps@;
    localparam TURNS = @turns@;  // the matrices in progress
    localparam PLACES = @places@;  // for each matrix, in each bank of the memory
    localparam INPUTS = @inputs@;
    localparam LENGTH = @length@;  // of the program
    // Synthesis removes the logic of every other operation.
    localparam [`IGMD_OPS-1:0] USED = @used@;

    localparam DELAY = STEPS + 8;
    localparam PC_BITS = $clog2(LENGTH), PLACE_BITS = $clog2(PLACES), SHIFT_BITS = $clog2(W + G + 2);
    localparam LAST_INPUT = INPUTS - 1, LAST_OUTPUT = LENGTH - 1;

    // ---- Cycle 0: the instruction

    reg  [4+1+2*PLACE_BITS+3*(PLACE_BITS+1)-1:0] instruction;
    wire [3:0] code;
    wire rounds;  // u is rounded to a word
    wire [PLACE_BITS-1:0] u_to, v_to;
    wire [PLACE_BITS:0] x_from, y_from, z_from;
    assign {code, rounds, u_to, v_to, x_from, y_from, z_from} = instruction;

    wire [PC_BITS-1:0] next_pc;
    wire sends, is_last;

    igmd_sequencer #(
        .TURNS(TURNS), .PC_BITS(PC_BITS),
        .LAST_INPUT(LAST_INPUT[PC_BITS-1:0]), .LAST_OUTPUT(LAST_OUTPUT[PC_BITS-1:0])
    ) sequencer (
        .clk(clk), .rst(rst), .next_pc(next_pc),
        .is_input(code == `IGMD_INPUT), .is_output(code == `IGMD_OUTPUT),
        .in_valid(in_valid), .in_ready(in_ready),
        .out_moves(out_valid && out_ready), .sends(sends), .is_last(is_last)
    );

    wire [V-1:0] x_read, y_read, z_read, u_write, v_write;
    wire [PLACE_BITS-1:0] u_to_late, v_to_late;
    wire rounds_u, rounds_v;

    igmd_memory #(
        .V(V), .TURNS(TURNS), .PLACES(PLACES), .PLACE_BITS(PLACE_BITS), .DELAY(DELAY)
    ) memory (
        .clk(clk), .rst(rst),
        .x_from(x_from), .y_from(y_from), .z_from(z_from), .x(x_read), .y(y_read), .z(z_read),
        .u_to(u_to_late), .v_to(v_to_late), .u(u_write), .v(v_write)
    );

    igmd_delay #(.BITS(2 * PLACE_BITS + 2), .CYCLES(DELAY)) destinations (
        .clk(clk),
        .early({u_to, v_to, rounds, code == `IGMD_ROTATE}),
        .late({u_to_late, v_to_late, rounds_u, rounds_v})
    );

    // ---- Cycle 1: the operands

    reg [`IGMD_OPS-1:0] decoded, op;
    reg [W-1:0] re, im;
    reg [V-1:0] constant, x, y, z;

    function [V-1:0] register(input [W-1:0] word);
        register = {{V-W{word[W-1]}}, word} << G;
    endfunction

    always @(posedge clk) begin
        decoded <= USED & 1 << code;
        {re, im} <= {in_re, in_im};
        case (x_from[1:0])
@constants@
            default: constant <= 0;
        endcase

        op <= decoded;
        x <= decoded[`IGMD_INPUT] ? register(re) : decoded[`IGMD_CONSTANT] ? constant : x_read;
        y <= decoded[`IGMD_INPUT] ? register(im) : y_read;
        z <= z_read;
    end

    // ---- The output register, which takes the operands of an OUTPUT

    reg [1:0] sending, ending;
    reg is_held;
    assign out_valid = is_held && !rst;

    always @(posedge clk) begin
        sending <= rst ? 0 : {sending[0], sends};
        ending <= {ending[0], is_last};
        is_held <= !rst && (sending[1] || is_held && !out_ready);
        if (sending[1]) begin
            {out_re, out_im} <= z == 0 ? 0 : {x[G +: W], y[G +: W]};
            out_failed <= z == 0;
            out_last <= ending[1];
        end
    end

    // ---- The CORDIC pipeline

    wire [`IGMD_OPS+3*V+W-1:0] state [0:STEPS];
    wire [SHIFT_BITS-1:0] shift, shift_late;
    wire [V-1:0] u, v;

    igmd_prepare #(
        .W(W), .G(G), .V(V), .SHIFT_BITS(SHIFT_BITS)@prepare@
    ) prepare (.clk(clk), .op0(op), .x0(x), .y0(y), .z0(z), .state(state[0]), .shift(shift));

    // The operations that take the same steps. A program need not have them all.
    // verilator lint_off UNUSEDPARAM
    localparam [`IGMD_OPS-1:0]
        CIRCULAR = 1 << `IGMD_VECTOR | 1 << `IGMD_ROTATE,
        ROOT = 1 << `IGMD_ROOT,
        LOG = 1 << `IGMD_LOG | 1 << `IGMD_EXP,
        LINEAR = 1 << `IGMD_PRODUCT_OVER;
    // verilator lint_on UNUSEDPARAM

    // After W, G and V come SHIFT, TAKEN_BY, ANGLE and LOGARITHM.
@step_instances@

    igmd_delay #(.BITS(SHIFT_BITS), .CYCLES(STEPS + 2)) shifts (
        .clk(clk), .early(shift), .late(shift_late)
    );

    igmd_finish #(
        .W(W), .G(G), .V(V), .SHIFT_BITS(SHIFT_BITS)@gains@
    ) finish (.clk(clk), .state(state[STEPS]), .shift(shift_late), .u(u), .v(v));

    igmd_word #(
        .W(W), .G(G), .V(V), .ROUNDING("@rounding@"), .OVERFLOW("@overflow@")
    ) words [1:0] (.enable({rounds_u, rounds_v}), .value({u, v}), .result({u_write, v_write}));

    // ---- The program

    // An instruction is {operation, rounds, u_to, v_to, x_from, y_from, z_from}. Its comment names
    // the places: u3 is place 3 of the bank u.
    always @(posedge clk)
        case (next_pc)
@program@
            default: instruction <= 0;
        endcase
endmodule

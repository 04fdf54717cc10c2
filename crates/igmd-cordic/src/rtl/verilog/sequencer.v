// Lets TURNS matrices take turns, one in each clock cycle. Each has its own place in the program.
// A matrix that must wait for a port repeats its instruction in its next turn, so nothing else
// ever has to stop.
module igmd_sequencer #(
    parameter TURNS = 4,
    parameter PC_BITS = 1,
    parameter [PC_BITS-1:0] LAST_INPUT = 0,  // the program begins with its inputs,
    parameter [PC_BITS-1:0] LAST_OUTPUT = 1  // and ends with its outputs
) (
    input  wire               clk,
    input  wire               rst,
    output wire [PC_BITS-1:0] next_pc,    // the instruction to fetch for the next cycle
    input  wire               is_input,   // of this cycle's instruction
    input  wire               is_output,
    input  wire               in_valid,
    output wire               in_ready,
    input  wire               out_moves,  // a beat leaves the output register
    output wire               sends,      // a beat sets out for the output register
    output wire               is_last
);
    // The program counters go round a ring. The lowest is that of this cycle's matrix.
    reg  [TURNS*PC_BITS-1:0] ring;
    wire [PC_BITS-1:0] pc = ring[0 +: PC_BITS];
    assign next_pc = rst ? 0 : ring[PC_BITS +: PC_BITS];

    // One matrix at a time may use each port, which keeps the matrices in order.
    reg [TURNS-1:0] in_token, out_token;
    reg out_claimed;

    assign in_ready = is_input && in_token[0] && !rst;
    assign sends = is_output && out_token[0] && !out_claimed;
    assign is_last = pc == LAST_OUTPUT;
    wire receives = in_valid && in_ready;
    wire waits = is_input && !receives || is_output && !sends;
    wire [PC_BITS-1:0] following = waits ? pc : is_last ? 0 : pc + 1'b1;

    always @(posedge clk)
        if (rst) begin
            ring <= 0;
            in_token <= 1;
            out_token <= 1;
            out_claimed <= 0;
        end else begin
            ring <= {following, ring[TURNS*PC_BITS-1:PC_BITS]};
            // A token goes round with its matrix. If it stays behind, the next matrix gets it.
            if (!(receives && pc == LAST_INPUT)) in_token <= {in_token[0], in_token[TURNS-1:1]};
            if (!(sends && is_last)) out_token <= {out_token[0], out_token[TURNS-1:1]};
            out_claimed <= sends || out_claimed && !out_moves;
        end
endmodule

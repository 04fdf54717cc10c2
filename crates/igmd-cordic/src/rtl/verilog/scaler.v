// Turns a matrix of B-bit integers into words: H / 2^E, with each part rounded to nearest and ties
// away from zero. E is the smallest exponent that gives the words a Frobenius norm of at most 7/4.
//
// E is at least `top`, the place of the highest bit in H, and at most top + TRIES. So the matrix
// passes through the pipeline once for each exponent from top to top + TRIES - 1, and then once
// more to be sent.
module igmd_scaler #(
    parameter B = 12, W = 16,
    parameter INPUTS = 16,
    parameter TRIES = 3
) (
    input  wire           clk,
    input  wire           rst,
    input  wire           in_valid,
    output wire           in_ready,
    input  wire [2*B-1:0] in_data,   // {re, im}
    output reg            out_valid,
    input  wire           out_ready,
    output reg  [2*W-1:0] out_data,
    output reg  [5:0]     exponent,
    output wire           is_chosen  // for one cycle, before the matrix is sent
);
    localparam F = W - 2, A = INPUTS > 1 ? $clog2(INPUTS) : 1;
    localparam LAST_ENTRY = INPUTS - 1, LAST_TRY = TRIES - 1;
    localparam [2:0] LOAD = 0, START = 1, TRY = 2, DECIDE = 3, SEND = 4;

    function [B-1:0] magnitude(input [B-1:0] part);
        magnitude = part[B-1] ? -part : part;
    endfunction

    function [5:0] top(input [B-1:0] bits);
        integer t;
        begin
            top = 0;
            for (t = 1; t < B; t = t + 1) if (bits[t]) top = t[5:0];
        end
    endfunction

    // ---- The passes, at one part in each cycle

    (* no_rw_check *) reg [2*B+1:0] entries [0:(1<<A)-1];  // each part as {sign, magnitude}
    reg [B-1:0] seen;  // the OR of the magnitudes
    reg [2:0] phase, tries;
    reg [5:0] trial;  // this pass's exponent
    reg [A-1:0] entry;
    reg is_imaginary;

    // What each stage of the pipeline holds: a part to try or to send, and the last of its pass.
    reg [6:1] tried, ends;
    reg [3:1] sent;
    wire is_too_large;

    wire [B-1:0] re = in_data[B +: B], im = in_data[0 +: B];
    wire moves = !out_valid || out_ready;
    wire loads = in_valid && in_ready, reads = moves && (phase == TRY || phase == SEND);
    wire ends_entry = loads || reads && is_imaginary;
    wire ends_pass = ends_entry && entry == LAST_ENTRY[A-1:0];
    assign in_ready = phase == LOAD;
    assign is_chosen = phase == DECIDE && tried == 0;

    always @(posedge clk) begin
        if (loads) begin
            entries[entry] <= {re[B-1], magnitude(re), im[B-1], magnitude(im)};
            seen <= seen | magnitude(re) | magnitude(im);
        end
        if (reads) is_imaginary <= !is_imaginary;
        if (ends_entry) entry <= ends_pass ? 0 : entry + 1'b1;
        if (moves && tried[6] && ends[6] && is_too_large) exponent <= exponent + 1'b1;
        case (phase)
            LOAD:   if (ends_pass) phase <= START;
            START:  {phase, exponent, trial, tries, seen} <= {TRY, top(seen), top(seen), 3'd0, {B{1'b0}}};
            TRY:    if (ends_pass) begin
                        {trial, tries} <= {trial + 1'b1, tries + 1'b1};
                        if (tries == LAST_TRY[2:0]) phase <= DECIDE;
                    end
            DECIDE: if (is_chosen) {phase, trial} <= {SEND, exponent};
            default: if (ends_pass) phase <= LOAD;
        endcase
        if (rst) {phase, entry, is_imaginary, seen} <= 0;
    end

    // ---- Stages 1 to 3 read, shift and round a part

    reg [2*B+1:0] both;
    reg [5:0] shift;
    reg [3:1] imaginary;
    reg [3:2] negative;
    reg [W-1:0] doubled, rounded;

    wire [B:0] part = imaginary[1] ? both[0 +: B+1] : both[B+1 +: B+1];
    wire [W-1:0] shifted;
    wire [B-2:0] unused_zeros;
    assign {unused_zeros, shifted} = {part[B-1:0], {F+1{1'b0}}} >> shift;

    always @(posedge clk) begin
        if (moves) begin
            tried <= {tried[5:1], phase == TRY};
            sent <= {sent[2:1], phase == SEND};
            ends <= {ends[5:1], ends_pass};
            imaginary <= {imaginary[2:1], is_imaginary};
            negative <= {negative[2], part[B]};
            both <= entries[entry];
            shift <= trial;
            doubled <= shifted;
            rounded <= (doubled >> 1) + {{W-1{1'b0}}, doubled[0]};
            out_data <= {out_data[0 +: W], negative[3] ? -rounded : rounded};
            out_valid <= sent[3] && imaginary[3];
        end
        if (rst) {tried, sent, out_valid} <= 0;
    end

    // ---- Stages 4 to 6 square it by halves, and add up the squares

    localparam LOW = W / 2, HIGH = W - LOW, SUM = 2 * W + A + 1;
    // The sum starts here, so that it stays negative for a norm of up to 7/4.
    localparam [SUM-1:0] ROOM = ~({{SUM-6{1'b0}}, 6'd49} << (2 * F - 4));

    wire [HIGH-1:0] high = rounded[LOW +: HIGH];
    wire [LOW-1:0] low = rounded[0 +: LOW];
    reg [2*HIGH-1:0] high_square;
    reg [2*LOW-1:0] low_square;
    reg [W-1:0] product;
    reg [2*W-1:0] square;
    reg [SUM-1:0] sum;
    assign is_too_large = !sum[SUM-1];

    always @(posedge clk)
        if (moves) begin
            high_square <= high * high;
            low_square <= low * low;
            product <= high * low;
            square <= {high_square, low_square} + ({{W{1'b0}}, product} << (LOW + 1));
            sum <= (tried[6] && !ends[6] ? sum : ROOM) + {{A+1{1'b0}}, square};
        end
endmodule

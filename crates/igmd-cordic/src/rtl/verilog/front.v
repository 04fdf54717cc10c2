// Deals the matrices to CORES processors in turn, and collects their results in the same order.
//
// A processor moves one beat in TURNS cycles. So that it does not hold up the others, it has a
// scaler or a queue before it, and a queue after it.
module igmd_core (
    input  wire clk,
    input  wire rst,

    input  wire in_valid,
    output wire in_ready,
    input  wire signed [@top_input_bit@:0] in_re,
    input  wire signed [@top_input_bit@:0] in_im,

    output wire out_valid,
    input  wire out_ready,
    output wire signed [@top_bit@:0] out_re,
    output wire signed [@top_bit@:0] out_im,@exponent_port@
    output wire out_last,
    output wire out_failed
);
    localparam W = @word@, B = @input_bits@;  // the bits of a word, and of an input
    localparam CORES = @cores@;
    localparam TRIES = @tries@;  // of a scaler, or 0 without one
    localparam INPUTS = @inputs@, OUTPUTS = @outputs@, TURNS = @turns@;

    localparam CORE_BITS = CORES > 1 ? $clog2(CORES) : 1, BEAT_BITS = $clog2(INPUTS + 1);
    localparam LAST_CORE = CORES - 1, LAST_INPUT = INPUTS - 1;
    localparam RESULT_BITS = 2 * W + 6 + 2;

    function [CORE_BITS-1:0] after(input [CORE_BITS-1:0] index);
        after = index == LAST_CORE[CORE_BITS-1:0] ? 0 : index + 1'b1;
    endfunction

    reg [CORE_BITS-1:0] receiver, sender;
    reg [BEAT_BITS-1:0] beat;
    wire [CORES-1:0] has_room, has_result;
    wire [RESULT_BITS-1:0] results [0:CORES-1];
    wire [5:0] exponent;

    assign in_ready = has_room[receiver] && !rst;
    assign out_valid = has_result[sender] && !rst;
    assign {out_re, out_im, exponent, out_last, out_failed} = results[sender];
    @exponent_use@ = {2'b0, exponent};

    always @(posedge clk) begin
        if (in_valid && in_ready)
            if (beat == LAST_INPUT[BEAT_BITS-1:0]) {receiver, beat} <= {after(receiver), {BEAT_BITS{1'b0}}};
            else beat <= beat + 1'b1;
        if (out_valid && out_ready && out_last) sender <= after(sender);
        if (rst) {receiver, sender, beat} <= 0;
    end

    genvar i;
    generate
        for (i = 0; i < CORES; i = i + 1) begin : cores
            wire is_offered = in_valid && receiver == i, is_taken = out_ready && sender == i;
            wire h_valid, h_ready, valid, ready, is_last, has_failed;
            wire [W-1:0] h_re, h_im, re, im;
            wire [5:0] own_exponent;

            if (TRIES > 0) begin : scaled
                wire [5:0] chosen;
                wire is_chosen, unused_ready, unused_valid;
                igmd_scaler #(.B(B), .W(W), .INPUTS(INPUTS), .TRIES(TRIES)) scaler (
                    .clk(clk), .rst(rst),
                    .in_valid(is_offered), .in_ready(has_room[i]), .in_data({in_re, in_im}),
                    .out_valid(h_valid), .out_ready(h_ready), .out_data({h_re, h_im}),
                    .exponent(chosen), .is_chosen(is_chosen)
                );
                // It has room for the matrices in the processor, and for those at its two ports.
                igmd_fifo #(.BITS(6), .DEPTH(TURNS + 3)) exponents (
                    .clk(clk), .rst(rst),
                    .in_valid(is_chosen), .in_ready(unused_ready), .in_data(chosen),
                    .out_valid(unused_valid), .out_ready(valid && ready && is_last), .out_data(own_exponent)
                );
            end else begin : queued
                igmd_fifo #(.BITS(2 * B), .DEPTH(2 * INPUTS)) inputs (
                    .clk(clk), .rst(rst),
                    .in_valid(is_offered), .in_ready(has_room[i]), .in_data({in_re, in_im}),
                    .out_valid(h_valid), .out_ready(h_ready), .out_data({h_re, h_im})
                );
                assign own_exponent = 0;
            end

            igmd_processor processor (
                .clk(clk), .rst(rst),
                .in_valid(h_valid), .in_ready(h_ready), .in_re(h_re), .in_im(h_im),
                .out_valid(valid), .out_ready(ready), .out_re(re), .out_im(im),
                .out_last(is_last), .out_failed(has_failed)
            );

            wire [RESULT_BITS-1:0] result = {re, im, own_exponent, is_last, has_failed};

            if (CORES > 1) begin : shared
                igmd_fifo #(.BITS(RESULT_BITS), .DEPTH(2 * OUTPUTS)) outputs (
                    .clk(clk), .rst(rst),
                    .in_valid(valid), .in_ready(ready), .in_data(result),
                    .out_valid(has_result[i]), .out_ready(is_taken), .out_data(results[i])
                );
            end else begin : alone
                assign {has_result[i], ready, results[i]} = {valid, is_taken, result};
            end
        end
    endgenerate
endmodule

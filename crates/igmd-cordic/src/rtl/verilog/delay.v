// Gives `early` again, CYCLES >= 2 cycles later.
module igmd_delay #(
    parameter BITS = 1,
    parameter CYCLES = 2
) (
    input  wire            clk,
    input  wire [BITS-1:0] early,
    output wire [BITS-1:0] late
);
    reg [CYCLES*BITS-1:0] line;
    always @(posedge clk) line <= {early, line[CYCLES*BITS-1:BITS]};
    assign late = line[BITS-1:0];
endmodule

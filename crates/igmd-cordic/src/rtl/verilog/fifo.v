// A queue of at least DEPTH >= 2 words. A word can leave two cycles after it came.
module igmd_fifo #(
    parameter BITS = 1,
    parameter DEPTH = 2
) (
    input  wire            clk,
    input  wire            rst,
    input  wire            in_valid,
    output wire            in_ready,
    input  wire [BITS-1:0] in_data,
    output reg             out_valid,
    input  wire            out_ready,
    output reg  [BITS-1:0] out_data
);
    localparam A = $clog2(DEPTH);

    (* no_rw_check *) reg [BITS-1:0] places [0:(1<<A)-1];
    reg [A:0] written, read;  // one bit more than an address, to tell full from empty

    assign in_ready = written != {!read[A], read[A-1:0]};
    wire stores = in_valid && in_ready;
    wire fetches = written != read && (!out_valid || out_ready);

    always @(posedge clk) begin
        if (stores) places[written[A-1:0]] <= in_data;
        if (fetches) out_data <= places[read[A-1:0]];
        written <= rst ? 0 : written + {{A{1'b0}}, stores};
        read <= rst ? 0 : read + {{A{1'b0}}, fetches};
        out_valid <= !rst && (fetches || out_valid && !out_ready);
    end
endmodule

// The numbers of all matrices: one bank for the results u, and one for the results v. Each matrix
// has PLACES places in each bank. Both banks are written in every cycle, so place 0 takes the
// results that nothing needs. Only that place is ever read and written at the same time.
module igmd_memory #(
    parameter V = 16,
    parameter TURNS = 4,
    parameter PLACES = 4,
    parameter PLACE_BITS = 2,
    parameter DELAY = 1  // the cycles from an instruction's read to its write
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire [PLACE_BITS:0]   x_from, y_from, z_from,  // {bank, place}
    output wire [V-1:0]          x, y, z,                 // one cycle later
    input  wire [PLACE_BITS-1:0] u_to, v_to,
    input  wire [V-1:0]          u, v
);
    localparam BITS = $clog2(TURNS * PLACES);
    localparam LAST_BASE = (TURNS - 1) * PLACES;
    localparam FIRST_WRITE_BASE = (TURNS - DELAY % TURNS) % TURNS * PLACES;

    function [BITS-1:0] after(input [BITS-1:0] base);
        after = base == LAST_BASE[BITS-1:0] ? 0 : base + PLACES[BITS-1:0];
    endfunction

    function [BITS-1:0] address(input [BITS-1:0] base, input [PLACE_BITS-1:0] place);
        address = base + {{BITS-PLACE_BITS{1'b0}}, place};
    endfunction

    (* no_rw_check *) reg [V-1:0] bank_u [0:TURNS*PLACES-1];
    (* no_rw_check *) reg [V-1:0] bank_v [0:TURNS*PLACES-1];
    reg [BITS-1:0] read_base, write_base;

    always @(posedge clk) begin
        read_base <= rst ? 0 : after(read_base);
        write_base <= rst ? FIRST_WRITE_BASE[BITS-1:0] : after(write_base);
        bank_u[address(write_base, u_to)] <= u;
        bank_v[address(write_base, v_to)] <= v;
    end

    wire [3*(PLACE_BITS+1)-1:0] sources = {x_from, y_from, z_from};
    wire [3*V-1:0] operands;
    assign {x, y, z} = operands;

    genvar port;
    generate
        for (port = 0; port < 3; port = port + 1) begin : read
            wire [PLACE_BITS:0] source = sources[port*(PLACE_BITS+1) +: PLACE_BITS+1];
            wire [BITS-1:0] at = address(read_base, source[PLACE_BITS-1:0]);
            reg [V-1:0] from_u, from_v;
            reg bank;
            always @(posedge clk) begin
                from_u <= bank_u[at];
                from_v <= bank_v[at];
                bank <= source[PLACE_BITS];
            end
            assign operands[port*V +: V] = bank ? from_v : from_u;
        end
    endgenerate
endmodule

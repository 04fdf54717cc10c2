// A plain floating-point adder and multiplier, whose sizes check-synthesis sets against the cost
// model. They round to nearest even, and have no subnormals, infinities, NaN or pipeline registers,
// so real units are larger. A number is {sign, E bits of exponent, M of fraction}.

module float_add #(parameter E = 7, M = 8) (input wire [E+M:0] a, b, output wire [E+M:0] sum);
    wire [E+M:0] high, low;
    assign {high, low} = a[E+M-1:0] < b[E+M-1:0] ? {b, a} : {a, b};

    // Three more bits are enough to round correctly. The last is set if anything was shifted out.
    wire [E-1:0] gap = high[M +: E] - low[M +: E];
    wire [M+3:0] x = {|high[M +: E], high[M-1:0], 3'b0}, y = {|low[M +: E], low[M-1:0], 3'b0};
    wire [M+3:0] aligned = y >> gap | |(y & ~({M+4{1'b1}} << gap));
    wire subtracts = a[E+M] != b[E+M];
    wire [M+4:0] total = {1'b0, x} + ({1'b0, aligned} ^ {M+5{subtracts}}) + subtracts;

    reg [M+4:0] normal;
    reg [$clog2(M+5)-1:0] zeros;
    integer level;
    always @* begin
        normal = total;
        for (level = $clog2(M + 5) - 1; level >= 0; level = level - 1) begin
            zeros[level] = normal >> (M + 5 - (1 << level)) == 0;
            if (zeros[level]) normal = normal << (1 << level);
        end
    end

    wire [E-1:0] exponent = high[M +: E] + 1'b1 - zeros;
    wire rounds_up = normal[3] && (normal[4] || |normal[2:0]);
    assign sum = total == 0 ? 0 : {high[E+M], {exponent, normal[4 +: M]} + rounds_up};
endmodule

module float_multiply #(parameter E = 7, M = 8) (input wire [E+M:0] a, b, output wire [E+M:0] product);
    localparam [E-1:0] BIAS = (1 << (E - 1)) - 1;

    wire [2*M+1:0] exact = {1'b1, a[M-1:0]} * {1'b1, b[M-1:0]};
    wire [2*M+1:0] normal = exact[2*M+1] ? exact : exact << 1;
    wire [E-1:0] exponent = a[M +: E] + b[M +: E] - BIAS + exact[2*M+1];
    wire rounds_up = normal[M] && (normal[M+1] || |normal[M-1:0]);
    assign product = a[M +: E] == 0 || b[M +: E] == 0 ? 0
        : {a[E+M] != b[E+M], {exponent, normal[M+1 +: M]} + rounds_up};
endmodule

// Rounds a register to a word, if `enable` is set. Only here can anything overflow.
module igmd_word #(
    parameter W = 12, G = 1, V = 16,
    parameter [8*10-1:0] ROUNDING = "convergent",
    parameter [8*10-1:0] OVERFLOW = "saturate"
) (
    input  wire         enable,
    input  wire [V-1:0] value,
    output wire [V-1:0] result
);
    localparam [V-1:0] ZERO = 0, GUARD = (1 << G) - 1, HALF = (1 << G) >> 1;

    // What is added before the guard bits are dropped.
    wire is_negative = value[V-1], is_odd = value[G];
    wire [V-1:0] offset = ROUNDING == "convergent" ? (is_odd ? HALF : GUARD >> 1)
                        : ROUNDING == "nearest"    ? HALF
                        : ROUNDING == "round"      ? (is_negative ? GUARD >> 1 : HALF)
                        : ROUNDING == "zero"       ? (is_negative ? GUARD : ZERO)
                        :                            ZERO;
    wire [V-1:0] sum = value + offset;

    wire [V-G-W:0] top = sum[V-1:G+W-1];
    wire fits = top == 0 || &top;
    wire [W-1:0] word = fits || OVERFLOW == "wrap" ? sum[G +: W] : {sum[V-1], {W-1{!sum[V-1]}}};

    assign result = enable ? {{V-W{word[W-1]}}, word} << G : value;
endmodule

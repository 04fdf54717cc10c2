// The operations. Each reads up to three numbers x, y and z, and gives up to two, u and v.
//
// A number is a register or an angle. A register has P = W - 2 + G fraction bits, and a word is a
// register whose G guard bits are zero. An angle is the low W + 4 bits of a number: a fraction of
// a full turn. Inside the pipeline an operation is one-hot, and these are the places of its bit.

`define IGMD_PASS         4'd0   // u = x
`define IGMD_INPUT        4'd1   // u, v = the next entry of H
`define IGMD_OUTPUT       4'd2   // sends the entry x + iy; z is 0 if the matrix has failed
`define IGMD_CONSTANT     4'd3   // u = the constant whose number stands in place of x's address
`define IGMD_BUTTERFLY    4'd4   // u, v = x + y, x - y
`define IGMD_SORT         4'd5   // u, v = min(x, y), max(x, y)
`define IGMD_SELECT       4'd6   // u = z != 0 ? x : y
`define IGMD_SCALE        4'd7   // u = x times a constant, rounded down
`define IGMD_HALVE_ANGLE  4'd8   // u = x / 2, for an angle in [-pi, pi)
`define IGMD_VECTOR       4'd9   // u, v = the length and the angle of (x, y)
`define IGMD_ROTATE       4'd10  // u, v = (x, y) turned anticlockwise by z, as words
`define IGMD_ROOT         4'd11  // u = sqrt(xy) for x >= y, or 0 unless y > 0
`define IGMD_PRODUCT_OVER 4'd12  // v = xy / z, for words with x >= z >= y > 0
`define IGMD_LOG          4'd13  // v = log2(x), for a word x > 0
`define IGMD_EXP          4'd14  // u = 2^x, for the logarithm of a word
`define IGMD_OPS          15

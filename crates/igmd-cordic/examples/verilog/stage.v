// One stage of docs/cordic.md in one clock cycle: a reference to test against, not a design.
//
// `factors` holds the words of Q, R and S in the order of their hex files, the first one lowest.
module stage #(
    parameter W = 16, G = 4, STEPS = W - 1, ROUNDING = "convergent", OVERFLOW = "saturate",
    parameter RULE = "gm", N = 4, M = 4, L = 4
) (
    input clock,
    input [31:0] k,
    input signed [W-1:0] constant,  // the mean for direct, or the weight for relaxed
    input [2*W*L*(N+L+M)-1:0] factors_in,
    output reg [2*W*L*(N+L+M)-1:0] factors,
    output reg signed [W+3:0] phi, lambda, rho,
    output reg [31:0] overflows
);
  localparam B = W + G + 2, A = W + 4;
  localparam signed [A-1:0] RIGHT_ANGLE = 1'b1 << (A - 2);

  cordic #(W, G, STEPS, ROUNDING, OVERFLOW) c ();

  // The place of an entry's real part. Its imaginary part is next.
  function integer q(input integer i, j);
    q = 2 * (j * N + i);
  endfunction

  function integer r(input integer i, j);
    r = 2 * (L * N + j * L + i);
  endfunction

  function integer s(input integer i, j);
    s = 2 * (L * (N + L) + j * M + i);
  endfunction

  function signed [B-1:0] get(input integer place);
    get = c.register(factors[place*W+:W]);
  endfunction

  task put(input integer place, input signed [B-1:0] word);
    factors[place*W+:W] = word[G+:W];
  endtask

  task rotate(input integer first, second, input signed [A-1:0] angle);
    reg signed [B-1:0] u, v;
    begin
      {u, v} = {get(first), get(second)};
      c.rotate(u, v, angle);
      put(first, u);
      put(second, v);
    end
  endtask

  task turn_and_mix(input integer first, second, input signed [A-1:0] phase, angle);
    begin
      rotate(second, second + 1, phase);
      rotate(first, second, angle);
      rotate(first + 1, second + 1, angle);
    end
  endtask

  reg signed [B-1:0] a, d, m, difference, omega, x, y, unused;
  reg signed [B+W-1:0] product;
  reg signed [A-1:0] alpha, beta, new_alpha, new_beta;
  integer i;

  task choose_diagonal;
    if (RULE == "gm") begin
      omega = c.clamp(c.root(a, d), a, d);
      c.word(omega);
      y = omega;
    end else if (RULE == "hm") begin
      y = (a + d) >>> 1;
      c.word(y);
      c.partner(y, a, d, omega);
    end else begin
      product = constant * (d - a);
      if (RULE == "am") omega = (a + d) >>> 1;
      else if (RULE == "relaxed") omega = a + (product >>> (W - 2));
      else omega = c.clamp(c.register(constant), a, d);
      c.word(omega);
      c.partner(omega, a, d, y);
    end
  endtask

  always @(posedge clock) begin
    factors = factors_in;
    c.overflows = 0;
    {a, d} = {get(r(k, k)), get(r(k + 1, k + 1))};
    choose_diagonal;

    // Measure.
    c.vector(get(r(k, k + 1)), get(r(k, k + 1) + 1), m, phi);
    c.word(m);
    c.vector(a + d, m, unused, alpha);
    c.vector(a - d, m, difference, beta);

    // Aim.
    x = RULE == "gm" ? difference : c.root(difference + (omega - y), difference - (omega - y));
    c.word(x);
    if (RULE == "gm") new_beta = RIGHT_ANGLE;
    else c.vector(omega - y, x, unused, new_beta);
    c.vector(omega + y, x, unused, new_alpha);

    // Apply.
    if (omega == a || d == 0) {phi, lambda, rho} = 0;
    else begin
      lambda = ((alpha - new_alpha) - (beta - new_beta)) >>> 1;
      rho = lambda - (alpha - new_alpha);
      put(r(k, k), omega);
      put(r(k, k + 1), x);
      put(r(k, k + 1) + 1, 0);
      put(r(k + 1, k + 1), y);
      for (i = k + 2; i < L; i = i + 1) turn_and_mix(r(k, i), r(k + 1, i), phi, lambda);
      for (i = 0; i < k; i = i + 1) turn_and_mix(r(i, k), r(i, k + 1), -phi, rho);
      for (i = 0; i < N; i = i + 1) turn_and_mix(q(i, k), q(i, k + 1), -phi, lambda);
      for (i = 0; i < M; i = i + 1) turn_and_mix(s(i, k), s(i, k + 1), -phi, rho);
    end
    overflows = c.overflows;
  end
endmodule

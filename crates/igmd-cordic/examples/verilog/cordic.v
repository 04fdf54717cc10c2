// The operations of docs/cordic.md, as tasks and functions on registers of their stated widths.
module cordic #(
    parameter W = 16, G = 4, STEPS = W - 1, ROUNDING = "convergent", OVERFLOW = "saturate"
);
  localparam P = W - 2 + G, B = W + G + 2, A = W + 4, ROOT_STEPS = STEPS / 2 + 1;
  localparam signed [A-1:0] PI = 1'b1 << (A - 1);

  reg signed [A-1:0] atan[0:STEPS-1];
  reg [B-1:0] circular_gain, root_gain;
  integer overflows = 0;

  function integer times_taken(input integer i);
    times_taken = i == 4 || i == 13 ? 2 : 1;
  endfunction

  // A real is rounded to nearest when it is assigned to a vector.
  initial begin : constants
    integer i;
    real square;
    for (i = 0; i < STEPS; i = i + 1) atan[i] = $atan(0.5 ** i) / (8 * $atan(1.0)) * 2.0 ** A;
    square = 1.0;
    for (i = 0; i < STEPS; i = i + 1) square = square * (1.0 + 0.25 ** i);
    circular_gain = 2.0 ** P / $sqrt(square);
    square = 1.0;
    for (i = 1; i <= ROOT_STEPS; i = i + 1) square = square * (1.0 - 0.25 ** i) ** times_taken(i);
    root_gain = 2.0 ** P / $sqrt(square);
  end

  function signed [B-1:0] register(input signed [W-1:0] w);
    register = w <<< G;
  endfunction

  function signed [B-1:0] min(input signed [B-1:0] u, v);
    min = u < v ? u : v;
  endfunction

  function signed [B-1:0] max(input signed [B-1:0] u, v);
    max = u < v ? v : u;
  endfunction

  function signed [B-1:0] clamp(input signed [B-1:0] v, a, d);
    clamp = min(max(v, min(a, d)), max(a, d));
  endfunction

  // Leaves the word in a register.
  task word(inout signed [B-1:0] v);
    reg signed [B-1:0] h, c;
    reg signed [W-1:0] w;
    begin
      h = (1 << G) / 2;
      if (G == 0 || ROUNDING == "floor") c = 0;
      else if (ROUNDING == "convergent") c = h - 1 + v[G];
      else if (ROUNDING == "nearest") c = h;
      else if (ROUNDING == "round") c = v < 0 ? h - 1 : h;
      else c = v < 0 ? 2 * h - 1 : 0;
      v = (v + c) >>> G;
      w = v[W-1:0];
      if (w != v) begin
        overflows = overflows + 1;
        if (OVERFLOW == "saturate") w = {v[B-1], {(W - 1){~v[B-1]}}};
      end
      v = register(w);
    end
  endtask

  function signed [B-1:0] gain(input signed [B-1:0] v, input [B-1:0] constant);
    integer t;
    reg signed [B-1:0] term;
    begin
      gain = 0;
      for (t = P; t >= 0; t = t - 1) begin
        if (constant[0]) begin
          term = v >>> t;
          if (t > 0) term = term + v[t-1];
          gain = constant[1] ? gain - term : gain + term;
          constant = constant + constant[1];
        end
        constant = constant >> 1;
      end
    end
  endfunction

  task steps(input vectoring, inout signed [B-1:0] x, y, inout signed [A-1:0] z);
    integer i;
    for (i = 0; i < STEPS; i = i + 1)
      if (vectoring ? y < 0 : z >= 0) {x, y, z} = {x - (y >>> i), y + (x >>> i), z - atan[i]};
      else {x, y, z} = {x + (y >>> i), y - (x >>> i), z + atan[i]};
  endtask

  task vector(input signed [B-1:0] x, y, output signed [B-1:0] length, output signed [A-1:0] z);
    begin
      z = 0;
      if (x < 0) {x, y, z} = {-x, -y, PI};
      length = x;
      if (y != 0) begin
        steps(1, x, y, z);
        length = gain(x, circular_gain);
      end
    end
  endtask

  task rotate(inout signed [B-1:0] x, y, input signed [A-1:0] z);
    begin
      if (z[A-1] != z[A-2]) {x, y, z} = {-x, -y, z + PI};
      if (z != 0) begin
        steps(0, x, y, z);
        {x, y} = {gain(x, circular_gain), gain(y, circular_gain)};
      end
      word(x);
      word(y);
    end
  endtask

  function signed [B-1:0] root(input signed [B-1:0] u, v);
    integer i, t;
    reg signed [B-1:0] low, x, y;
    begin
      root = 0;
      low = min(u, v);
      if (low > 0) begin
        for (t = 0; low <= max(u, v) >>> 2; t = t + 1) low = low <<< 2;
        y = (max(u, v) - low) >>> 1;
        x = low + y;
        for (i = 1; i <= ROOT_STEPS; i = i + 1)
          repeat (times_taken(i))
            if (y >= 0) {x, y} = {x - (y >>> i), y - (x >>> i)};
            else {x, y} = {x + (y >>> i), y + (x >>> i)};
        root = max(gain(x, root_gain), 0) >>> t;
      end
    end
  endfunction

  task partner(input signed [B-1:0] e, a, d, output signed [B-1:0] p);
    integer i;
    reg signed [B-1:0] r;
    begin
      r = min(a, d);
      p = 0;
      for (i = 1; i <= STEPS; i = i + 1)
        if (r >= 0) {r, p} = {(r <<< 1) - e, p + (max(a, d) >>> i)};
        else {r, p} = {(r <<< 1) + e, p - (max(a, d) >>> i)};
      p = e == d ? a : clamp(p, a, d);
      word(p);
    end
  endtask
endmodule

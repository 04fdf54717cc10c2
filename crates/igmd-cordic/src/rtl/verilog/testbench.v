// Checks igmd_core against the words of the bit-true model. Run it in the folder of the .hex files.
// It prints PASS, or stops with FAIL and an error status.
`timescale 1ns / 1ps
module igmd_core_tb;
    localparam W = @word@, B = @input_bits@;  // the bits of a word, and of an input
    localparam CORES = @cores@, HAS_SCALER = @tries@ > 0;
    localparam INPUTS = @inputs@, Q_BEATS = @q_beats@, R_BEATS = @r_beats@, S_BEATS = @s_beats@;
    localparam CHANNELS = @channels@;  // the matrices of h.hex
    localparam CORNERS = @corners@;  // the matrices of corners.hex
    localparam FULL_SCALE = CHANNELS, LAST_BIT = CHANNELS + 2;  // two of those, with a scaler
    localparam TURNS = @turns@, CYCLES = @cycles@, LATENCY = @latency@;

    localparam OUTPUTS = Q_BEATS + R_BEATS + S_BEATS, MATRICES = CHANNELS + CORNERS;

    reg clk = 0, rst = 0, in_valid = 0, out_ready = 0;
    reg [B-1:0] in_re, in_im;
    wire in_ready, out_valid, out_last, out_failed;
    wire [W-1:0] out_re, out_im;
    wire [7:0] out_exponent;

    igmd_core core (
        .clk(clk), .rst(rst),
        .in_valid(in_valid), .in_ready(in_ready), .in_re(in_re), .in_im(in_im),
        .out_valid(out_valid), .out_ready(out_ready), .out_re(out_re), .out_im(out_im),
        .out_last(out_last), .out_failed(out_failed)@exponent_link@
    );

    // ---- The vectors

    reg [2*W-1:0] entries [0:MATRICES*OUTPUTS-1];  // each matrix's Q, R and S
    reg [2*B-1:0] inputs [0:MATRICES*INPUTS-1];  // H as it is sent
    reg [7:0] exponents [0:MATRICES-1];
    reg fails [0:MATRICES-1];
    reg [8*12-1:0] file_name;
    reg [31:0] number;
    integer file = 0;

    task open(input [8*12-1:0] name);
        begin
            if (file != 0) $fclose(file);
            file_name = name;
            file = $fopen(name, "r");
            if (file == 0) $fatal(1, "FAIL: cannot open %0s", name);
        end
    endtask

    task read_number;
        if ($fscanf(file, "%h", number) != 1) $fatal(1, "FAIL: %0s is too short", file_name);
    endtask

    task read_entries(input integer matrix, input integer first, input integer count);
        integer beat;
        reg [W-1:0] re;
        for (beat = first; beat < first + count; beat = beat + 1) begin
            read_number;
            re = number[W-1:0];
            read_number;
            entries[matrix*OUTPUTS+beat] = {re, number[W-1:0]};
        end
    endtask

    task read_inputs(input integer matrix);
        integer beat;
        reg [31:0] re;
        for (beat = matrix * INPUTS; beat < (matrix + 1) * INPUTS; beat = beat + 1) begin
            read_number;
            re = number;
            read_number;
            inputs[beat] = {re[B-1:0], number[B-1:0]};
        end
    endtask

    task read_vectors;
        integer m;
        begin
            open("h.hex");
            for (m = 0; m < CHANNELS; m = m + 1) read_inputs(m);
            open("q.hex");
            for (m = 0; m < CHANNELS; m = m + 1) read_entries(m, 0, Q_BEATS);
            open("r.hex");
            for (m = 0; m < CHANNELS; m = m + 1) read_entries(m, Q_BEATS, R_BEATS);
            open("s.hex");
            for (m = 0; m < CHANNELS; m = m + 1) read_entries(m, Q_BEATS + R_BEATS, S_BEATS);
            open("matrices.hex");
            for (m = 0; m < CHANNELS; m = m + 1) begin
                read_number;
                fails[m] = number[0];
                repeat (5) read_number;
            end
            open("corners.hex");
            for (m = CHANNELS; m < MATRICES; m = m + 1) begin
                read_number;
                fails[m] = number[0];
                read_inputs(m);
                read_entries(m, 0, OUTPUTS);
            end
            if (HAS_SCALER) begin
                open("raw.hex");
                for (m = 0; m < MATRICES; m = m + 1) begin
                    read_number;
                    exponents[m] = number[7:0];
                    read_inputs(m);
                end
            end
        end
    endtask

    // ---- One clock cycle of both streams

    integer to_send = 0, sent = 0, received = 0;  // beats since the last reset
    integer first = 0;  // the first matrix since then; the matrices repeat
    integer now = 0, last_move = 0;  // cycles
    integer in_odds = 16, out_odds = 16;  // in 16 cycles, how many offer a beat, or take one
    reg in_moved = 0, out_waited = 0;

    reg [63:0] noise = 1;
    task stir;
        noise = noise * 64'd6364136223846793005 + 64'd1442695040888963407;
    endtask

    task check_output;
        integer m, beat;
        reg [2*W-1:0] entry;
        begin
            m = (first + received / OUTPUTS) % MATRICES;
            beat = received % OUTPUTS;
            entry = entries[m*OUTPUTS+beat];
            if (received / OUTPUTS >= sent / INPUTS) $fatal(1, "FAIL: an output without an input");
            if ({out_re, out_im, out_last, out_failed} !== {entry, beat == OUTPUTS - 1, fails[m]})
                $fatal(1, "FAIL: matrix %0d, beat %0d: re, im, last, failed are %h %h %b %b, not %h %h %b %b",
                       m, beat, out_re, out_im, out_last, out_failed,
                       entry[W +: W], entry[0 +: W], beat == OUTPUTS - 1, fails[m]);
            if (HAS_SCALER && out_exponent !== exponents[m])
                $fatal(1, "FAIL: matrix %0d has the exponent %0d, not %0d", m, out_exponent, exponents[m]);
        end
    endtask

    task cycle;
        begin
            stir;
            if (in_moved || !in_valid) in_valid = sent < to_send && {28'b0, noise[63:60]} < in_odds;
            {in_re, in_im} = !in_valid ? noise[2*B-1:0] : inputs[(first * INPUTS + sent) % (MATRICES * INPUTS)];
            out_ready = {28'b0, noise[59:56]} < out_odds;
            #5;
            if (in_ready !== 0 && in_ready !== 1) $fatal(1, "FAIL: in_ready is unknown");
            if (out_valid === 1) check_output;
            else if (out_valid !== 0 || out_waited) $fatal(1, "FAIL: out_valid is unknown, or fell early");
            in_moved = in_valid && in_ready;
            out_waited = out_valid && !out_ready;
            if (in_moved) sent = sent + 1;
            if (out_valid && out_ready) received = received + 1;
            now = now + 1;
            if (in_moved || out_valid || !in_valid && sent < to_send) last_move = now;
            if (now - last_move > 2 * LATENCY) $fatal(1, "FAIL: the core has stopped");
            clk = 1;
            #5 clk = 0;
        end
    endtask

    // Resets the core for one cycle, and lines up `count` matrices for it.
    task restart(input integer first_matrix, input integer count);
        begin
            rst = 1;
            #5 if ({in_ready, out_valid} !== 0) $fatal(1, "FAIL: a port is active in a reset");
            clk = 1;
            #5 clk = 0;
            {rst, in_valid, in_moved, out_waited} = 0;
            first = first_matrix;
            to_send = count * INPUTS;
            sent = 0;
            received = 0;
        end
    endtask

    task await_matrices(input integer count);
        while (received < count * OUTPUTS) cycle;
    endtask

    // ---- The tests

    integer start, pause, n;
    // Only a lone processor has exact times. The others have upper bounds.
    localparam IS_EXACT = CORES == 1 && !HAS_SCALER;

    initial begin
        read_vectors;

        // A single matrix, with none after it.
        restart(0, 1);
        while (sent == 0) cycle;
        start = now;
        await_matrices(1);
        if (now - start > LATENCY || IS_EXACT && now - start != LATENCY)
            $fatal(1, "FAIL: the latency is %0d cycles", now - start);
        repeat (8 * TURNS) cycle;

        // All matrices at full rate. Those that fail lie between good ones.
        to_send = (MATRICES + 4 * TURNS * CORES) * INPUTS;
        while (sent == INPUTS) cycle;
        start = now;
        for (n = 1; n < MATRICES || n <= (IS_EXACT ? TURNS : 3 * TURNS * CORES); n = n + 1) begin
            await_matrices(1 + n);
            if (now - start > LATENCY + (n - 1) * CYCLES)
                $fatal(1, "FAIL: a burst of %0d matrices took %0d cycles", n, now - start);
        end
        start = now;
        await_matrices(received / OUTPUTS + TURNS);
        if (IS_EXACT && now - start != TURNS * CYCLES)
            $fatal(1, "FAIL: %0d matrices took %0d cycles", TURNS, now - start);

        // Resets: in a full stream, in the middle of an input, and while an output waits.
        restart(1, 2);
        while (sent < INPUTS + INPUTS / 2) cycle;
        restart(2, 2);
        out_odds = 0;
        while (!out_waited) cycle;

        // A scaler must forget a part at full scale, or it would lose the last bit that comes next.
        if (HAS_SCALER) begin
            restart(FULL_SCALE, 1);
            while (sent == 0) cycle;
            restart(LAST_BIT, 1);
            out_odds = 16;
            await_matrices(1);
        end

        // A stall that fills every queue.
        if (!IS_EXACT) begin
            restart(0, (TURNS + 8) * CORES);
            out_odds = 0;
            repeat (LATENCY + 8 * CORES * CYCLES) cycle;
            out_odds = 16;
            await_matrices(to_send / INPUTS);
        end

        // All matrices again, with stalls at both ends whose odds keep changing.
        restart(3, MATRICES + 2 * (CORES - 1));
        while (received < to_send / INPUTS * OUTPUTS) begin
            in_odds = 16 >> noise[55:54] * 2;
            out_odds = 16 >> noise[53:52] * 2;
            pause = {8'b0, noise[51:28]} % CYCLES;
            repeat (pause + 1) cycle;
        end

        $display("PASS: %0d matrices agree bit for bit; %0d cycles for each, latency %0d cycles",
                 MATRICES, CYCLES, LATENCY);
        $finish;
    end
endmodule

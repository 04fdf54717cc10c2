/* Prints the time of igmd_run in f32: for small matrices, and for each layout and the default threads.
 * `scripts/bench c` builds and runs it. */
#define _XOPEN_SOURCE 700
#include <igmd.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum layout { BY_COLUMNS, BY_ROWS, MATRICES_INMOST, PADDED_COLUMNS };

struct call {
    igmd_plan *plan;
    size_t count;
    igmd_input h;
    igmd_output output;
    double nanoseconds;
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return 1e9 * time.tv_sec + time.tv_nsec;
}

/* Full of Gaussian numbers. */
static igmd_buffer new_array(size_t count, size_t rows, size_t cols, int type, enum layout layout) {
    const size_t strides[][3] = {{rows * cols, 1, rows}, {rows * cols, cols, 1}, {1, count, rows * count},
                                 {(rows + 1) * cols, 1, rows + 1}};
    size_t length = count * (rows + 1) * cols, i;
    float *parts = malloc(2 * length * sizeof(float));
    igmd_buffer array = {parts, length, type, strides[layout][0], strides[layout][1], strides[layout][2]};
    if (!parts) exit(1);
    for (i = 0; i < 2 * length; i++) parts[i] = (float)(sqrt(-log(1 - drand48())) * cos(2 * M_PI * drand48()));
    return array;
}

/* For rows ≥ cols. */
static struct call new_call(size_t count, size_t rows, size_t cols, int type, enum layout layout, const char *options) {
    igmd_buffer h = new_array(count, rows, cols, type, layout);
    struct call call = {.count = count, .nanoseconds = INFINITY};
    call.h = (igmd_input){h.data, h.length, type, h.matrix_stride, h.row_stride, h.col_stride};
    call.output.q = new_array(count, rows, cols, type, layout);
    call.output.r = new_array(count, cols, cols, type, layout);
    call.output.s = new_array(count, cols, cols, type, layout);
    call.output.status = malloc(count);
    if (igmd_plan_new(rows, cols, options, &call.plan, NULL) != IGMD_OK) exit(1);
    return call;
}

/* The rivals take turns for a second, and each keeps its best time for a matrix. */
static void race(struct call *calls, int rivals) {
    double first = now();
    while (now() - first < 1e9) {
        for (struct call *call = calls; call < calls + rivals; call++) {
            for (int repeat = 0; repeat < 3; repeat++) {
                double start = now();
                igmd_status status = igmd_run(call->plan, call->count, &call->h, &call->output, NULL);
                call->nanoseconds = status == IGMD_OK ? fmin(call->nanoseconds, (now() - start) / call->count) : NAN;
            }
        }
    }
}

int main(void) {
    const char *one_thread = "backend=f32 threads=1";
    puts("| 10,000 matrices | one after another | matrices inmost |\n|---|---|---|");
    for (size_t side = 2; side <= 5; side++) {
        struct call calls[] = {new_call(10000, side, side, IGMD_C32, BY_COLUMNS, one_thread),
                               new_call(10000, side, side, IGMD_C32, MATRICES_INMOST, one_thread)};
        race(calls, 2);
        printf("| %zu×%zu | %.1f ns | %.1f ns |\n", side, side, calls[0].nanoseconds, calls[1].nanoseconds);
    }

    const char *names[] = {"complex, by columns", "by rows", "matrices inmost", "padded columns", "real"};
    struct call layouts[5];
    for (int i = 0; i < 5; i++) layouts[i] = new_call(273, 4, 3, i < 4 ? IGMD_C32 : IGMD_F32, i % 4, one_thread);
    race(layouts, 5);
    puts("\n| 273 matrices of 4×3 | each | over the first |\n|---|---|---|");
    for (int i = 0; i < 5; i++)
        printf("| %s | %.1f ns | %.2f |\n", names[i], layouts[i].nanoseconds, layouts[i].nanoseconds / layouts[0].nanoseconds);

    puts("\n| matrices of 4×3 | default threads over one thread |\n|---|---|");
    for (size_t count = 91; count < 100000; count *= 3) {
        struct call calls[] = {new_call(count, 4, 3, IGMD_C32, BY_COLUMNS, one_thread),
                               new_call(count, 4, 3, IGMD_C32, BY_COLUMNS, "backend=f32")};
        race(calls, 2);
        printf("| %zu | %.2f |\n", count, calls[1].nanoseconds / calls[0].nanoseconds);
    }
    return 0;
}

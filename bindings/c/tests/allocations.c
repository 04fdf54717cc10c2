/* Counts what a warm igmd_run allocates. The linker's --wrap sends the library's calls here. */
#include <igmd.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static size_t allocations;

#define COUNTED(type, name, parameters, arguments) \
    type __real_##name parameters;                 \
    type __wrap_##name parameters { return allocations++, __real_##name arguments; }

COUNTED(void *, malloc, (size_t size), (size))
COUNTED(void *, calloc, (size_t count, size_t size), (count, size))
COUNTED(void *, realloc, (void *old, size_t size), (old, size))
COUNTED(int, posix_memalign, (void **to, size_t alignment, size_t size), (to, alignment, size))

enum { COUNT = 273, N = 4, M = 3, LENGTH = COUNT * N * M };
static double h[2 * LENGTH], q[2 * LENGTH], r[2 * LENGTH], s[2 * LENGTH];

/* Ordinary matrices; or with `are_odd` also one of zeros, one with NaN and one of an extreme scale. */
static void fill(int type, int is_inmost, int are_odd) {
    int parts = type == IGMD_F32 || type == IGMD_F64 ? 1 : 2;
    for (int i = 0; i < parts * LENGTH; i++) {
        int matrix = is_inmost ? i / parts % COUNT : i / parts / (N * M);
        double x = sin(1.0 * i * i) * (!are_odd ? 1 : matrix == 1 ? 0 : matrix == 2 ? NAN : matrix == 270 ? 1e-30 : 1);
        if (type == IGMD_F32 || type == IGMD_C32) ((float *)h)[i] = (float)x;
        else h[i] = x;
    }
}

/* Plainly, near a precoder, and along chains that follow one another or lie side by side. */
static igmd_status run(const igmd_plan *plan, int way, const igmd_input *input, const igmd_output *output, igmd_report *report) {
    static const double axes[M * M] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const igmd_input near = {axes, M * M, IGMD_F64, 0, 1, M};
    if (way == 0) return igmd_run(plan, COUNT, input, output, report);
    if (way == 1) return igmd_run_near(plan, COUNT, input, &near, NULL, output, NULL, report);
    return igmd_run_along(plan, COUNT, input, 7, way == 2 ? 1 : COUNT / 7, NULL, output, NULL, report);
}

static int fails(const char *options, int type, int is_inmost, int are_odd, int way) {
    size_t one = is_inmost, down = is_inmost * COUNT, cold;
    igmd_input input = {h, LENGTH, type, one, down, N * down};
    igmd_output output = {.q = {q, LENGTH, type, one, down, N * down},
                          .r = {r, LENGTH, type, one, down, M * down},
                          .s = {s, LENGTH, type, one, down, M * down}};
    igmd_plan *plan;
    igmd_report report;
    igmd_status status;
    fill(type, is_inmost, 0);
    allocations = 0;
    igmd_plan_new(N, M, options, &plan, NULL);
    run(plan, way, &input, &output, &report);
    cold = allocations, allocations = 0;
    fill(type, is_inmost, are_odd);
    status = run(plan, way, &input, &output, &report);
    igmd_plan_free(plan);
    if (cold > 0 && allocations == 0 && status == (are_odd ? IGMD_NON_FINITE : IGMD_OK)) return 0;
    printf("%s, type %d, inmost %d, odd %d, way %d: %zu allocations (%s)\n", options, type, is_inmost, are_odd, way, allocations,
           report.message);
    return 1;
}

int main(void) {
    const char *cases[] = {"threads=1", "threads=1 backend=f32", "threads=1 backend=f32 method=paired", "threads=1 sweeps=2",
                           "threads=1 backend=f32 snr_db=10", "threads=1 backend=f16"};
    const int types[] = {IGMD_F32, IGMD_F64, IGMD_C32, IGMD_C64};
    int failed = 0;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        for (int kind = 0; kind < (strstr(cases[i], "paired") ? 16 : 64); kind++)
            failed += fails(cases[i], types[kind / 4 % 4], kind & 1, kind >> 1 & 1, kind / 16);
    return failed > 0;
}

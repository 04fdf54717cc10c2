/* The C library as a caller sees it. The arguments "memory" and "floats" choose tests that valgrind cannot run. */
#define _GNU_SOURCE
#include <complex.h>
#include <fenv.h>
#include <igmd.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#define feenableexcept(all) __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() & ~0x1f80)
#else
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

static int passed, failed;
static igmd_report report;

#define CHECK(condition) \
    ((condition) ? (void)passed++ : (void)(failed++, printf("line %d: %s (%s)\n", __LINE__, #condition, report.message)))
#define SAYS(call, status, words) CHECK((call) == (status) && strstr(report.message, words))

enum { COUNT = 300, N = 4, M = 3, K = 3 };
typedef struct {
    double complex q[COUNT][K][N], r[COUNT][K][K], s[COUNT][K][M];
    uint32_t rank[COUNT];
    uint8_t status[COUNT];
} results;

static double complex h[COUNT][M][N];
static results first, second;
static const igmd_input whole = {h, COUNT * N * M, IGMD_C64, 0, 0, 0};

static igmd_plan *plan_of(const char *options) {
    igmd_plan *plan;
    CHECK(igmd_plan_new(N, M, options, &plan, &report) == IGMD_OK && report.message[0] == 0);
    return plan;
}

static igmd_output into(results *to) {
    return (igmd_output){.q = {to->q, COUNT * N * K, IGMD_C64, 0, 0, 0},
                         .r = {to->r, COUNT * K * K, IGMD_C64, 0, 0, 0},
                         .s = {to->s, COUNT * M * K, IGMD_C64, 0, 0, 0},
                         .rank = to->rank,
                         .status = to->status};
}

static igmd_status run(const char *options, igmd_input input, igmd_output output) {
    igmd_plan *plan = plan_of(options);
    igmd_status status = igmd_run(plan, COUNT, &input, &output, &report);
    igmd_plan_free(plan);
    return status;
}

/* The largest entry of H − Q·R·Sᴴ, or difference within R's diagonal. */
static double worst_error(const results *of) {
    double worst = 0;
    for (int m = 0; m < COUNT; m++)
        for (int i = 0; i < N; i++)
            for (int j = 0; j < M; j++) {
                double complex rest = h[m][j][i];
                for (int k = 0; k < K; k++)
                    for (int l = k; l < K; l++) rest -= of->q[m][k][i] * of->r[m][l][k] * conj(of->s[m][l][j]);
                double error = cabs(rest) + cabs(of->r[m][j][j] - of->r[m][0][0]);
                worst = isnan(error) ? INFINITY : fmax(worst, error);
            }
    return worst;
}

static void a_chain_is_a_row_of_warm_starts(void) {
    igmd_plan *plan = plan_of(""), *paired = plan_of("method=paired");
    igmd_output chained = into(&first), warm = into(&second);
    igmd_input later = {h + 1, (COUNT - 1) * N * M, IGMD_C64, 0, 0, 0}, before = {first.s, (COUNT - 1) * M * K, IGMD_C64, 0, 0, 0};
    CHECK(igmd_run_along(plan, COUNT, &whole, COUNT, 1, NULL, &chained, NULL, &report) == IGMD_OK && worst_error(&first) < 1e-13);
    CHECK(igmd_run_near(plan, COUNT - 1, &later, &before, NULL, &warm, NULL, &report) == IGMD_OK);
    CHECK(memcmp(first.s + 1, second.s, (COUNT - 1) * sizeof *first.s) == 0);
    SAYS(igmd_run_near(plan, COUNT - 1, &later, &before, NULL, &chained, NULL, &report), IGMD_BAD_ARRAY, "overlap");
    SAYS(igmd_run_near(plan, COUNT, &whole, &before, NULL, &warm, NULL, &report), IGMD_BAD_ARRAY, "near");
    SAYS(igmd_run_near(plan, COUNT, &whole, NULL, NULL, &warm, NULL, &report), IGMD_NULL_POINTER, "near");
    SAYS(igmd_run_along(plan, COUNT, &whole, 7, 1, NULL, &warm, NULL, &report), IGMD_BAD_ARRAY, "along");
    SAYS(igmd_run_along(paired, COUNT, &whole, COUNT, 1, NULL, &warm, NULL, &report), IGMD_BAD_OPTION, "paired");
    igmd_plan_free(plan), igmd_plan_free(paired);
}

static void each_backend_has_its_own_accuracy(void) {
    const struct { const char *options; double epsilon; } cases[] = {
        {NULL, 0x1p-52}, {"backend=f32 method=svd", 0x1p-23}, {" backend=f16\tthreads=1 ", 0x1p-10},
        {"backend=e8m15", 0x1p-15}, {"backend=cordic:20", 0x1p-18}, {"init=vbqr omega=relaxed", 0x1p-50}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        CHECK(run(cases[i].options, whole, into(&first)) == IGMD_OK && first.rank[COUNT - 1] == K);
        CHECK(worst_error(&first) < 40 * cases[i].epsilon && worst_error(&first) > cases[i].epsilon / 8);
    }
}

static void strides_change_no_bit(void) {
    static double complex reversed[COUNT][N][M + 1], r[COUNT][K][K + 1];
    for (int m = 0; m < COUNT; m++)
        for (int i = 0; i < N; i++)
            for (int j = 0; j < M; j++) reversed[COUNT - 1 - m][i][j] = h[m][j][i], r[m][j][K] = 7;
    igmd_input input = {reversed, COUNT * N * (M + 1), IGMD_C64, -N * (M + 1), M + 1, 1};
    igmd_output output = {.r = {r, COUNT * K * (K + 1), IGMD_C64, K * (K + 1), K + 1, 1}};
    CHECK(run("", whole, into(&first)) == IGMD_OK && run("factors=r", input, output) == IGMD_OK);
    int differences = 0;
    for (int m = 0; m < COUNT; m++)
        for (int i = 0; i < K; i++)
            for (int j = 0; j < K; j++) differences += r[m][i][j] != first.r[m][j][i] || r[m][i][K] != 7;
    CHECK(differences == 0);
}

static void a_real_ucd_and_its_shapes(void) {
    const float channel[] = {4, 0, 0, 2};
    float f[2 * 3];
    double sinr[3];
    igmd_plan *plan;
    igmd_factors factors;
    CHECK(igmd_plan_new(2, 2, "backend=f32 snr_db=0 equal_power=true streams=3 factors=rs", &plan, NULL) == IGMD_OK);
    CHECK(igmd_plan_factors(plan, IGMD_F32, &factors) == IGMD_OK);
    CHECK(factors.streams == 3 && factors.q_cols == 0 && factors.s_cols == 3 && factors.type == IGMD_F32);
    CHECK(igmd_plan_factors(plan, 9, &factors) == IGMD_BAD_ARRAY);
    CHECK(igmd_plan_factors(plan, IGMD_F32, NULL) == IGMD_NULL_POINTER);
    igmd_output output = {.s = {f, 6, IGMD_F32, 0, 0, 0}, .sinr = sinr};
    CHECK(igmd_run(plan, 1, &(igmd_input){channel, 4, IGMD_F32, 0, 0, 0}, &output, NULL) == IGMD_OK);
    /* (1 + 16/2)·(1 + 4/2) = 3³ */
    CHECK(fabs(sinr[0] - 2) + fabs(sinr[2] - 2) < 1e-5);
    CHECK(fabs(f[0] * f[0] + f[2] * f[2] + f[4] * f[4] - 0.5) < 1e-6);
    igmd_plan_free(plan);
}

static void a_bad_matrix_fails_alone(void) {
    double complex kept[] = {h[290][0][0], h[17][0][0]};
    CHECK(run("", whole, into(&first)) == IGMD_OK && report.failed == 0);
    h[290][0][0] = NAN, h[17][0][0] = INFINITY;
    SAYS(run("", whole, into(&second)), IGMD_NON_FINITE, "NaN");
    CHECK(report.failed == 2 && report.first == 17 && second.status[290] == IGMD_NON_FINITE);
    CHECK(second.r[17][0][0] == 0 && second.status[18] == IGMD_OK && second.r[18][0][0] == first.r[18][0][0]);
    h[290][0][0] = kept[0], h[17][0][0] = kept[1];

    SAYS(run("diagonal=1e6,1,1", whole, into(&second)), IGMD_UNREACHABLE, "largest singular value");
    CHECK(second.status[0] == IGMD_UNREACHABLE);
    CHECK(run("snr_db=8000", whole, into(&second)) == IGMD_SNR_OUT_OF_RANGE && second.status[0] == IGMD_SNR_OUT_OF_RANGE);
    double huge[COUNT + N + M];
    for (int i = 0; i < COUNT + N + M; i++) huge[i] = 1e300;
    igmd_input ones = {huge, COUNT + N + M, IGMD_F64, 1, 1, 1};
    CHECK(run("init=qr", ones, into(&second)) == IGMD_RANK_DEFICIENT && second.status[0] == IGMD_RANK_DEFICIENT);
    igmd_output narrow = into(&second);
    narrow.r.type = IGMD_F32;
    CHECK(run("", ones, narrow) == IGMD_OUT_OF_RANGE && second.status[0] == IGMD_OUT_OF_RANGE);
}

static void doubts_are_told(void) {
    const float channels[] = {1, 0, 0, 1, 1, 0.1f, 3, 0.3f};
    const igmd_input input = {channels, 8, IGMD_F32, 0, 0, 0};
    float f[8];
    const struct { const char *options; int has_f; uint8_t doubts[2]; } cases[] = {
        {"", 0, {0, IGMD_ROUNDING_STREAMS}}, {"rank_tol=0", 0, {0, 0}}, {"backend=f32", 0, {0, 0}},
        {"backend=f32 snr_db=115", 0, {0, IGMD_NOMINAL_SINR}}, {"snr_db=160 rank_tol=0", 0, {0, 0}},
        {"snr_db=160", 1, {IGMD_NOMINAL_SINR, IGMD_NOMINAL_SINR | IGMD_ROUNDING_STREAMS}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        igmd_plan *plan;
        igmd_output output = {.s = {cases[i].has_f ? f : NULL, 8 * cases[i].has_f, IGMD_F32, 0, 0, 0}};
        uint8_t doubts[] = {9, 9};
        CHECK(igmd_plan_new(2, 2, cases[i].options, &plan, &report) == IGMD_OK);
        CHECK(igmd_run_with(plan, 2, &input, NULL, &output, doubts, &report) == IGMD_OK);
        CHECK(memcmp(doubts, cases[i].doubts, 2) == 0);
        SAYS(igmd_run_with(plan, 2, &input, NULL, &output, (uint8_t *)channels, &report), IGMD_BAD_ARRAY, "overlaps");
        igmd_plan_free(plan);
    }
    CHECK(strstr(igmd_doubt_message(IGMD_NOMINAL_SINR), "1 dB") && strstr(igmd_doubt_message(3), "unknown"));
    CHECK(strstr(igmd_doubt_message(IGMD_ROUNDING_STREAMS), "rank_tol"));
}

static void each_matrix_has_its_own_snr(void) {
    static double snr_db[COUNT];
    igmd_plan *plan = plan_of("snr_db=0");
    igmd_output output = into(&second);
    for (int m = 0; m < COUNT; m++) snr_db[m] = m % 2 ? 7.5 : -3;
    snr_db[200] = NAN;
    SAYS(igmd_run_with(plan, COUNT, &whole, snr_db, &output, NULL, &report), IGMD_SNR_OUT_OF_RANGE, "NaN");
    CHECK(report.failed == 1 && report.first == 200 && second.status[200] == IGMD_SNR_OUT_OF_RANGE);
    CHECK(run("snr_db=7.5", whole, into(&first)) == IGMD_OK);
    int alike = 0;
    for (int m = 0; m < COUNT; m++) alike += (memcmp(first.q[m], second.q[m], sizeof first.q[m]) == 0) == m % 2;
    CHECK(alike == COUNT);
    igmd_plan_free(plan);
    plan = plan_of("");
    SAYS(igmd_run_with(plan, COUNT, &whole, snr_db, &output, NULL, &report), IGMD_BAD_ARRAY, "UCD");
    igmd_plan_free(plan);
}

static void bad_plans_are_refused(void) {
    const char *cases[][2] = {{"omega=mean", "am, gm, hm, relaxed"}, {"backend=f8", "bf16"}, {"sweep=1", "sweeps"},
                              {"sweeps", "name=value"}, {"sweeps=-1", "0 to 1000000"}, {"streams=4", "1 to 3"},
                              {"method=svd tol=1", "belong to"}, {"equal_power=1", "UCD"}, {"init=\xff", "vbqr"},
                              {"snr_db=nan", "9000"}, {"snr_db=1 streams=4096", "too large"}};
    igmd_plan *plan = (igmd_plan *)&report;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        SAYS(igmd_plan_new(N, M, cases[i][0], &plan, &report), IGMD_BAD_OPTION, cases[i][1]);
    CHECK(plan == NULL);
    SAYS(igmd_plan_new(0, 3, NULL, &plan, &report), IGMD_BAD_SHAPE, "no rows");
    SAYS(igmd_plan_new(SIZE_MAX, SIZE_MAX, NULL, &plan, &report), IGMD_BAD_SHAPE, "too large");
    SAYS(igmd_plan_new(N, M, NULL, NULL, &report), IGMD_NULL_POINTER, "plan");

    char long_name[2000] = "";
    for (int i = 0; i < 900; i++) strcat(long_name, "é");
    CHECK(igmd_plan_new(N, M, long_name, &plan, &report) == IGMD_BAD_OPTION && strlen(report.message) == 511);
    for (int status = IGMD_INTERNAL_ERROR; status <= IGMD_SNR_OUT_OF_RANGE; status++)
        CHECK(strcmp(igmd_status_message(status), igmd_status_message(99)) != 0);
}

static void bad_arrays_are_refused_and_left_alone(void) {
    igmd_plan *plan = plan_of("");
    igmd_output good = into(&first);
    memset(&first, 1, sizeof first), memset(&second, 1, sizeof second);
#define REFUSED(change, status, words)                                       \
    do {                                                                     \
        igmd_input in = whole;                                               \
        igmd_output out = good;                                              \
        size_t count = COUNT;                                                \
        change;                                                              \
        SAYS(igmd_run(plan, count, &in, &out, &report), status, words);      \
    } while (0)
    SAYS(igmd_run(NULL, 1, &whole, &good, &report), IGMD_NULL_POINTER, "plan");
    SAYS(igmd_run(plan, 1, NULL, &good, &report), IGMD_NULL_POINTER, "h is");
    SAYS(igmd_run(plan, 1, &whole, NULL, &report), IGMD_NULL_POINTER, "output");
    REFUSED(in.data = NULL, IGMD_NULL_POINTER, "H");
    REFUSED(out.s.data = NULL, IGMD_NULL_POINTER, "S");
    REFUSED(in.type = 0, IGMD_BAD_ARRAY, "igmd_type");
    REFUSED(in.length--, IGMD_BAD_ARRAY, "beyond");
    REFUSED(out.q.length--, IGMD_BAD_ARRAY, "beyond");
    REFUSED(in.length = SIZE_MAX / 16, IGMD_BAD_ARRAY, "addressed");
    REFUSED(count = SIZE_MAX, IGMD_BAD_ARRAY, "beyond");
    REFUSED(in.matrix_stride = N * M, IGMD_BAD_ARRAY, "all its strides");
    REFUSED((in.matrix_stride = PTRDIFF_MIN, in.row_stride = 1, in.col_stride = N), IGMD_BAD_ARRAY, "beyond");
    REFUSED((out.r.matrix_stride = SIZE_MAX, out.r.row_stride = 1, out.r.col_stride = K), IGMD_BAD_ARRAY, "beyond");
    REFUSED(out.r.row_stride = 1, IGMD_BAD_ARRAY, "overlap");
    REFUSED(in.data = (const char *)h + 1, IGMD_BAD_ARRAY, "aligned");
    REFUSED(out.q.data = h, IGMD_BAD_ARRAY, "overlaps another");
    REFUSED(out.sweeps = out.rank, IGMD_BAD_ARRAY, "overlaps another");
    REFUSED(out.r.type = IGMD_F64, IGMD_BAD_ARRAY, "must be complex");
    REFUSED(out.sinr = (double *)second.q, IGMD_BAD_ARRAY, "UCD");
    CHECK(igmd_run(plan, 0, &(igmd_input){.type = IGMD_F32}, &good, &report) == IGMD_OK);
    CHECK(memcmp(&first, &second, sizeof first) == 0);
    igmd_plan_free(plan);
    igmd_plan_free(NULL);
}

static void *run_into_second(void *plan) {
    igmd_output output = into(&second);
    igmd_run(plan, COUNT, &whole, &output, NULL);
    return NULL;
}

static void threads_share_a_plan(void) {
    igmd_plan *plan = plan_of("method=svd");
    igmd_output output = into(&first);
    pthread_t other;
    CHECK(pthread_create(&other, NULL, run_into_second, plan) == 0);
    CHECK(igmd_run(plan, COUNT, &whole, &output, NULL) == IGMD_OK && pthread_join(other, NULL) == 0);
    CHECK(memcmp(&first, &second, sizeof first) == 0 && worst_error(&first) < 1e-14);
    igmd_plan_free(plan);
}

#ifndef _WIN32
/* Raises the limit until it is enough. Tall matrices take memory, and little time. */
static int is_refused_until_there_is_room(const char *options) {
    enum { ROWS = 4096, COLS = 8, MATRICES = 16 };
    static float row[ROWS + COLS + MATRICES];
    static float complex q[MATRICES * ROWS * COLS];
    for (int i = 0; i < ROWS + COLS + MATRICES; i++) row[i] = sin(i * i);
    igmd_input input = {row, ROWS + COLS + MATRICES, IGMD_F32, 1, 1, 1};
    igmd_output output = {.q = {q, MATRICES * ROWS * COLS, IGMD_C32, 0, 0, 0}};
    long pages, successes = 0, refusals = 0;
    struct rlimit limit;
    FILE *size = fopen("/proc/self/statm", "r");
    if (!size || fscanf(size, "%ld", &pages) != 1 || getrlimit(RLIMIT_AS, &limit) != 0) return 0;
    /* With some more room, a run takes lanes and needs more again. */
    for (double room = 3e5; successes < 25 && room < 1e10; room *= 1.1) {
        igmd_plan *plan;
        limit.rlim_cur = 4096 * pages + room;
        setrlimit(RLIMIT_AS, &limit);
        igmd_status status = igmd_plan_new(ROWS, COLS, options, &plan, NULL);
        if (status == IGMD_OK) status = igmd_run(plan, MATRICES, &input, &output, NULL);
        igmd_plan_free(plan);
        if (status != IGMD_OK && status != IGMD_OUT_OF_MEMORY) return 0;
        ++*(status == IGMD_OK ? &successes : &refusals);
    }
    return successes > 0 && refusals > 0;
}

static void memory_runs_out_without_an_abort(void) {
    const char *cases[] = {"", "backend=f32 method=svd", "backend=f16", "backend=dd", "backend=cordic:16", "snr_db=0"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        int ending;
        fflush(stdout);
        if (fork() == 0) _exit(!is_refused_until_there_is_room(cases[i]));
        CHECK(wait(&ending) > 0 && ending == 0);
    }
}
#endif

#ifdef __x86_64__
static void flush_to_zero(void) { __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040); }
#else
static void flush_to_zero(void) { __builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | 1 << 24); }
#endif

static void the_floating_point_environment_changes_nothing(void) {
    const char *cases[] = {"threads=1", "threads=3 method=paired", "backend=f16 tol=0.3", "backend=dd", "snr_db=3.3",
                           "backend=cordic:16 rank_tol=1e-3"};
    for (int i = 0; i < N * M; i++) h[0][i / N][i % N] = i / N == i % N, h[COUNT - 1][i / N][i % N] *= 1e-307;
    h[5][0][0] = NAN;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        for (int change = 0; change < 4; change++) {
            fenv_t before, after;
            igmd_status expected = run(cases[i], whole, into(&first)), found;
            memset(&before, 0, sizeof before), memset(&after, 0, sizeof after), memset(&second, 1, sizeof second);
            feclearexcept(FE_ALL_EXCEPT);
            if (change == 0) feenableexcept(FE_ALL_EXCEPT);
            if (change == 1) flush_to_zero();
            if (change == 2) fesetround(FE_UPWARD);
            if (change == 3) fesetround(FE_TOWARDZERO), feraiseexcept(FE_DIVBYZERO);
            fegetenv(&before);
            found = run(cases[i], whole, into(&second));
            fegetenv(&after);
            fesetenv(FE_DFL_ENV);
            CHECK(found == expected && memcmp(&before, &after, sizeof before) == 0);
            CHECK(memcmp(&first, &second, offsetof(results, status) + COUNT) == 0);
        }
}

int main(int count, char **arguments) {
    for (int i = 0; i < COUNT * N * M; i++) h[i / (N * M)][i / N % M][i % N] = CMPLX(sin(i * i), cos(3.0 * i * i));
    if (count > 1 && strcmp(arguments[1], "floats") == 0) {
        the_floating_point_environment_changes_nothing();
#ifndef _WIN32
    } else if (count > 1 && strcmp(arguments[1], "memory") == 0) {
        memory_runs_out_without_an_abort();
#endif
    } else {
        each_backend_has_its_own_accuracy();
        strides_change_no_bit();
        a_real_ucd_and_its_shapes();
        a_bad_matrix_fails_alone();
        doubts_are_told();
        each_matrix_has_its_own_snr();
        a_chain_is_a_row_of_warm_starts();
        bad_plans_are_refused();
        bad_arrays_are_refused_and_left_alone();
        threads_share_a_plan();
    }
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0;
}

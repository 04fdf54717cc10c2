/* The forms of gmd.m and ucd.m: their arguments, their units and the sizes of their results.
 *
 * Numbers are read and converted in the default floating-point environment, as the library computes. */
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "library.h"

/* As igmd_run_with, for the diagonal matrices `sigma`. `vectors` holds U and V, which have so many `rows`. */
igmd_status igmd_private_run_from_svd(const igmd_plan *plan, size_t count, const size_t rows[2], const igmd_input vectors[2],
    const igmd_input *sigma, const double *snr_db, const igmd_output *output, uint8_t *doubts, igmd_report *report);

/* The pages of a full array of single or double. */
typedef struct {
    const mxArray *array;
    void *parts[2];
    int is_single;
    size_t rows, cols, count;
} pages;

typedef struct {
    pages u, s, v;
    /* The singular values of a page. */
    size_t k;
    /* Σ is double in any case, as f32 would drop values that a user's tol keeps. */
    igmd_input sigma, vectors[2];
    /* The default rank tolerance of U*S*V'. */
    double tolerance;
} given_svd;

static fenv_t callers_floats;

static void use_default_floats(void) {
    fegetenv(&callers_floats);
    fesetenv(FE_DFL_ENV);
}

static void refuse(const char *name, const char *message) {
    fesetenv(&callers_floats);
    mexErrMsgIdAndTxt(name, "%s", message);
}

static pages pages_of(const mxArray *array) {
    pages it;
    it.array = array;
    it.rows = dimensions(array)[0];
    it.cols = dimensions(array)[1];
    it.count = mxIsEmpty(array) ? 0 : mxGetNumberOfElements(array) / (it.rows * it.cols);
    it.is_single = mxIsSingle(array);
    it.parts[0] = mxGetData(array);
    it.parts[1] = mxIsComplex(array) ? mxGetImagData(array) : NULL;
    return it;
}

static pages given_pages(const mxArray *given, const char *name) {
    mxArray *arguments[2], *floats;
    if (is_floats(given)) return pages_of(given);
    arguments[0] = (mxArray *)given;
    arguments[1] = mxCreateString(name);
    mexCallMATLAB(1, &floats, 2, arguments, "igmd.internal.as_floats");
    if (!is_floats(floats)) mexErrMsgIdAndTxt("igmd:badInput", "%s must be a plain array of numbers", name);
    return pages_of(floats);
}

/* Zeros, with the pages of `like`. */
static pages new_result(mxArray **result, const pages *like, size_t rows, size_t cols, int is_single, int has_imaginary) {
    *result = new_pages(like->array, rows, cols, is_single ? mxSINGLE_CLASS : mxDOUBLE_CLASS, has_imaginary);
    return pages_of(*result);
}

static double get(const pages *it, int part, size_t page, size_t i, size_t j) {
    size_t place = (page * it->cols + j) * it->rows + i;
    return !it->parts[part] ? 0 : it->is_single ? ((float *)it->parts[part])[place] : ((double *)it->parts[part])[place];
}

static void set(pages *it, int part, size_t page, size_t i, size_t j, double value) {
    size_t place = (page * it->cols + j) * it->rows + i;
    if (it->is_single) ((float *)it->parts[part])[place] = (float)value;
    else ((double *)it->parts[part])[place] = value;
}

/* Counts its parts that are not zero, and refuses NaN and Inf. */
static size_t count_nonzero(const pages *it) {
    size_t place, count = 0;
    int part;
    for (part = 0; part < 2; part++) {
        for (place = 0; place < it->rows * it->cols * it->count; place++) {
            double x = get(it, part, 0, place, 0);
            if (!(fabs(x) <= DBL_MAX)) refuse("igmd:nonFinite", "U, S or V holds NaN or Inf");
            count += x != 0;
        }
    }
    return count;
}

/* NaN unless it is one finite, real number. */
static double number(const mxArray *given) {
    int is_one = (mxIsNumeric(given) || mxIsLogical(given)) && !mxIsComplex(given) && mxGetNumberOfElements(given) == 1;
    return is_one && fabs(mxGetScalar(given)) <= DBL_MAX ? mxGetScalar(given) : NAN;
}

static igmd_input input_of(const pages *it) {
    igmd_input input;
    void *entries = entries_of(it->array);
    move_parts(it->array, entries, 1);
    input.data = entries;
    input.length = mxGetNumberOfElements(it->array);
    input.type = type_of(it->array);
    input.matrix_stride = it->rows * it->cols;
    input.row_stride = 1;
    input.col_stride = it->rows;
    return input;
}

/* Checks U, S and V, and describes them to the library. Singular values below `least` become zero. */
static void prepare(given_svd *svd, double least) {
    const pages *u = &svd->u, *s = &svd->s, *v = &svd->v;
    size_t k = s->rows < s->cols ? s->rows : s->cols, page, j, others;
    double *sigma;
    if (k == 0 || u->cols < k || v->cols < k || u->count != s->count || v->count != s->count)
        refuse("igmd:badShape", "U and V need the pages of S, and a column for each of its singular values");
    count_nonzero(u);
    count_nonzero(v);
    others = count_nonzero(s);
    svd->sigma.data = sigma = (double *)mxCalloc(s->count * k * k + 1, sizeof(double));
    for (page = 0; page < s->count; page++) {
        for (j = 0; j < k; j++) {
            double value = get(s, 0, page, j, j);
            others -= value > 0;
            sigma[(page * k + j) * k + j] = value < least ? 0 : value;
        }
    }
    if (others > 0) refuse("igmd:badInput", "S must be a diagonal matrix of real numbers that are not negative");
    svd->k = k;
    svd->sigma.length = s->count * k * k;
    svd->sigma.type = IGMD_F64;
    svd->vectors[0] = input_of(u);
    svd->vectors[1] = input_of(v);
    svd->tolerance = fmin(0.5, (double)(u->rows > v->rows ? u->rows : v->rows) * (s->is_single ? FLT_EPSILON : DBL_EPSILON));
}

static given_svd read_svd(const mxArray *arguments[]) {
    given_svd svd;
    memset(&svd, 0, sizeof svd);
    svd.u = given_pages(arguments[0], "U");
    svd.s = given_pages(arguments[1], "S");
    svd.v = given_pages(arguments[2], "V");
    return svd;
}

/* Room for a factor in the corner of each page of `result`. A complex result takes it by move_parts. */
static igmd_buffer room(const pages *result) {
    igmd_input input = input_of(result);
    igmd_buffer buffer;
    buffer.data = (void *)input.data;
    buffer.length = input.length;
    buffer.type = input.type;
    buffer.matrix_stride = input.matrix_stride;
    buffer.row_stride = input.row_stride;
    buffer.col_stride = input.col_stride;
    return buffer;
}

/* The first page that fails is an error. */
static void run(const given_svd *svd, const char *options, const double *snr_db, const igmd_output *output, uint8_t *doubts) {
    igmd_report report;
    igmd_status status;
    size_t rows[2];
    rows[0] = svd->u.rows;
    rows[1] = svd->v.rows;
    fesetenv(&callers_floats);
    make_plan(svd->k, svd->k, options);
    status = igmd_private_run_from_svd(plan, svd->s.count, rows, svd->vectors, &svd->sigma, snr_db, output, doubts, &report);
    free_plan();
    if (status != IGMD_OK)
        mexErrMsgIdAndTxt(identifier(status), "cannot decompose page %.0f: %s", (double)report.first + 1, report.message);
    use_default_floats();
}

static void multiply_page(pages *it, size_t page, double unit) {
    size_t i;
    int part;
    for (part = 0; part < 2 && it->parts[part]; part++)
        for (i = 0; i < it->rows * it->cols; i++) set(it, part, page, i, 0, unit * get(it, part, page, i, 0));
}

/* [Q, R, P] from U, S, V and perhaps tol. */
static void gmd_of_svd(mxArray *results[], int inputs, const mxArray *arguments[]) {
    given_svd svd = read_svd(arguments);
    igmd_output output;
    pages q, r, p;
    char options[80];
    double least;
    use_default_floats();
    least = inputs > 3 ? number(arguments[3]) : 0;
    if (!(least >= 0)) refuse("igmd:badInput", "tol must be a real number that is not negative");
    prepare(&svd, least);
    memset(&output, 0, sizeof output);
    /* The columns beyond the singular values stay as they are. */
    q = pages_of(results[0] = mxDuplicateArray(svd.u.array));
    r = new_result(&results[1], &svd.s, svd.s.rows, svd.s.cols, svd.s.is_single, 0);
    p = pages_of(results[2] = mxDuplicateArray(svd.v.array));
    output.q = room(&q);
    output.r = room(&r);
    output.s = room(&p);
    sprintf(options, "method=paired rank_tol=%.17g", inputs > 3 ? 0 : svd.tolerance);
    run(&svd, options, NULL, &output, NULL);
    move_parts(q.array, output.q.data, 0);
    move_parts(p.array, output.s.data, 0);
    fesetenv(&callers_floats);
}

/* [F, W, sinr] from U, S, V, L, alpha and perhaps waterfill. */
static void ucd_of_svd(mxArray *results[], int inputs, const mxArray *arguments[]) {
    given_svd svd = read_svd(arguments);
    igmd_output output;
    pages f, w, sinr;
    char options[120];
    size_t page, count = svd.s.count;
    int is_doubtful = 0;
    double streams, alpha, waterfill, *snr_db = (double *)mxCalloc(count + 1, sizeof(double));
    uint32_t *power = (uint32_t *)mxCalloc(count + 1, sizeof(uint32_t));
    uint8_t *doubts = (uint8_t *)mxCalloc(count + 1, 1);
    use_default_floats();
    streams = inputs > 3 ? number(arguments[3]) : NAN;
    alpha = inputs > 4 ? number(arguments[4]) : NAN;
    waterfill = inputs > 5 ? number(arguments[5]) : 1;
    if (!(streams >= 1 && streams <= 2048 && streams == floor(streams) && alpha > 0 && !isnan(waterfill)))
        refuse("igmd:badInput", "L must be a whole number from 1 to 2048, alpha positive, and waterfill true or false");
    prepare(&svd, 0);

    /* ucd.m's total power is L, or without water-filling the singular values that it uses. The library's is 1. */
    memset(&output, 0, sizeof output);
    output.rank = power;
    sprintf(options, "factors=r rank_tol=%.17g", svd.tolerance);
    if (!waterfill) run(&svd, options, NULL, &output, NULL);
    for (page = 0; page < count; page++) {
        power[page] = (uint32_t)(waterfill ? streams : fmax(1, fmin(power[page], streams)));
        snr_db[page] = 10 * (log10(power[page]) - log10(alpha));
    }
    output.rank = NULL;
    f = new_result(&results[0], &svd.s, svd.v.rows, (size_t)streams, svd.s.is_single || svd.v.is_single, svd.v.parts[1] != NULL);
    w = new_result(&results[1], &svd.s, svd.u.rows, (size_t)streams, svd.s.is_single || svd.u.is_single, svd.u.parts[1] != NULL);
    output.q = room(&w);
    output.s = room(&f);
    output.sinr = (double *)mxCalloc(count * (size_t)streams + 1, sizeof(double));
    sprintf(options, "snr_db=0 streams=%.0f equal_power=%s rank_tol=%.17g", streams, waterfill ? "false" : "true", svd.tolerance);
    run(&svd, options, snr_db, &output, doubts);

    move_parts(f.array, output.s.data, 0);
    move_parts(w.array, output.q.data, 0);
    sinr = new_result(&results[2], &svd.s, 1, 1, 0, 0);
    for (page = 0; page < count; page++) {
        multiply_page(&f, page, sqrt(power[page]));
        multiply_page(&w, page, 1 / sqrt(power[page]));
        set(&sinr, 0, page, 0, 0, output.sinr[page * f.cols]);
        is_doubtful |= doubts[page] & IGMD_NOMINAL_SINR;
    }
    fesetenv(&callers_floats);
    if (is_doubtful) mexWarnMsgIdAndTxt("igmd:nominalSinr", "%s", igmd_doubt_message(IGMD_NOMINAL_SINR));
}

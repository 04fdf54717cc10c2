/* The forms of gmd.m and ucd.m. The library decomposes each page's diagonal matrix of singular values, and the
 * results are multiplied by U and V.
 *
 * The arithmetic here runs in the default floating-point environment, as the library's does. */
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "library.h"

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
    /* For each page: the diagonal matrix of its falling values, and the column that each came from. It is double in
     * any case, as f32 would drop values that a user's tol keeps. */
    igmd_input sigma;
    size_t *order;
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

/* Checks U, S and V, and sorts the singular values. Those below `least` become zero. */
static void sort(given_svd *svd, double least) {
    const pages *u = &svd->u, *s = &svd->s, *v = &svd->v;
    size_t k = s->rows < s->cols ? s->rows : s->cols, page, i, j, others;
    double *sigma;
    if (k == 0 || u->cols < k || v->cols < k || u->count != s->count || v->count != s->count)
        refuse("igmd:badShape", "U and V need the pages of S, and a column for each of its singular values");
    count_nonzero(u);
    count_nonzero(v);
    others = count_nonzero(s);
    sigma = (double *)mxCalloc(s->count * k * k + 1, sizeof(double));
    svd->order = (size_t *)mxCalloc(s->count * k + 1, sizeof(size_t));
    for (page = 0; page < s->count; page++) {
        size_t *order = svd->order + page * k;
        for (j = 0; j < k; j++) {
            double value = get(s, 0, page, j, j);
            others -= value > 0;
            for (i = j; i > 0 && get(s, 0, page, order[i - 1], order[i - 1]) < value; i--) order[i] = order[i - 1];
            order[i] = j;
        }
        for (j = 0; j < k; j++) {
            double value = get(s, 0, page, order[j], order[j]);
            sigma[(page * k + j) * k + j] = value < least ? 0 : value;
        }
    }
    if (others > 0) refuse("igmd:badInput", "S must be a diagonal matrix of real numbers that are not negative");
    svd->k = k;
    svd->sigma.data = sigma;
    svd->sigma.length = s->count * k * k;
    svd->sigma.type = IGMD_F64;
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

/* Real pages that the library is to fill. */
static pages room(igmd_buffer *buffer, const given_svd *svd, size_t cols, int is_single) {
    pages it = {NULL, {NULL, NULL}, 0, 0, 0, 0};
    it.is_single = is_single;
    it.rows = svd->k;
    it.cols = cols;
    buffer->length = svd->s.count * svd->k * cols;
    buffer->data = it.parts[0] = mxCalloc(buffer->length + 1, sizeof(double));
    buffer->type = is_single ? IGMD_F32 : IGMD_F64;
    return it;
}

/* Decomposes the pages of `svd->sigma`. The first that fails is an error. */
static void run(const given_svd *svd, const char *options, const double *snr_db, const igmd_output *output, uint8_t *doubts) {
    igmd_report report;
    igmd_status status;
    fesetenv(&callers_floats);
    make_plan(svd->k, svd->k, options);
    status = igmd_run_with(plan, svd->s.count, &svd->sigma, snr_db, output, doubts, &report);
    free_plan();
    if (status != IGMD_OK)
        mexErrMsgIdAndTxt(identifier(status), "cannot decompose page %.0f: %s", (double)report.first + 1, report.message);
    use_default_floats();
}

/* The first `cols` columns of a page of `to` become `scale` times the sorted `vectors` times `small`. */
static void multiply(pages *to, size_t cols, const pages *vectors, const pages *small, double scale, const given_svd *svd, size_t page) {
    const size_t *order = svd->order + page * svd->k;
    size_t i, j, term;
    int part;
    for (part = 0; part < 2 && to->parts[part]; part++) {
        for (j = 0; j < cols; j++) {
            for (i = 0; i < to->rows; i++) {
                double sum = 0;
                for (term = 0; term < svd->k; term++) sum += get(vectors, part, page, i, order[term]) * get(small, 0, page, term, j);
                set(to, part, page, i, j, scale * sum);
            }
        }
    }
}

/* Q or P: `vectors` times `small` within each page's rank, and their own columns beyond it. */
static void rotate(mxArray **result, const pages *vectors, const pages *small, const given_svd *svd, const uint32_t *rank) {
    pages to = new_result(result, vectors, vectors->rows, vectors->cols, vectors->is_single, vectors->parts[1] != NULL);
    size_t page, i, j;
    int part;
    for (page = 0; page < svd->s.count; page++) {
        multiply(&to, rank[page], vectors, small, 1, svd, page);
        for (j = rank[page]; j < to.cols; j++) {
            size_t from = j < svd->k ? svd->order[page * svd->k + j] : j;
            for (part = 0; part < 2 && to.parts[part]; part++)
                for (i = 0; i < to.rows; i++) set(&to, part, page, i, j, get(vectors, part, page, i, from));
        }
    }
}

/* [Q, R, P] from U, S, V and perhaps tol. */
static void gmd_of_svd(mxArray *results[], int inputs, const mxArray *arguments[]) {
    given_svd svd = read_svd(arguments);
    igmd_output output;
    pages left, triangle, right, r;
    char options[80];
    size_t page, i, j;
    double least;
    use_default_floats();
    least = inputs > 3 ? number(arguments[3]) : 0;
    if (!(least >= 0)) refuse("igmd:badInput", "tol must be a real number that is not negative");
    sort(&svd, least);
    memset(&output, 0, sizeof output);
    left = room(&output.q, &svd, svd.k, 0);
    triangle = room(&output.r, &svd, svd.k, 0);
    right = room(&output.s, &svd, svd.k, 0);
    output.rank = (uint32_t *)mxCalloc(svd.s.count + 1, sizeof(uint32_t));
    sprintf(options, "method=paired rank_tol=%.17g", inputs > 3 ? 0 : svd.tolerance);
    run(&svd, options, NULL, &output, NULL);

    rotate(&results[0], &svd.u, &left, &svd, output.rank);
    r = new_result(&results[1], &svd.s, svd.s.rows, svd.s.cols, svd.s.is_single, 0);
    for (page = 0; page < svd.s.count; page++)
        for (j = 0; j < svd.k; j++)
            for (i = 0; i <= j; i++) set(&r, 0, page, i, j, get(&triangle, 0, page, i, j));
    rotate(&results[2], &svd.v, &right, &svd, output.rank);
    fesetenv(&callers_floats);
}

/* [F, W, sinr] from U, S, V, L, alpha and perhaps waterfill. */
static void ucd_of_svd(mxArray *results[], int inputs, const mxArray *arguments[]) {
    given_svd svd = read_svd(arguments);
    igmd_output output;
    pages left, right, f, w, sinr;
    char options[120];
    size_t page, count = svd.s.count;
    int is_doubtful = 0, is_single = svd.u.is_single || svd.s.is_single || svd.v.is_single;
    double streams, alpha, waterfill, *snr_db = (double *)mxCalloc(count + 1, sizeof(double));
    uint32_t *power = (uint32_t *)mxCalloc(count + 1, sizeof(uint32_t));
    uint8_t *doubts = (uint8_t *)mxCalloc(count + 1, 1);
    use_default_floats();
    streams = inputs > 3 ? number(arguments[3]) : NAN;
    alpha = inputs > 4 ? number(arguments[4]) : NAN;
    waterfill = inputs > 5 ? number(arguments[5]) : 1;
    if (!(streams >= 1 && streams <= 2048 && streams == floor(streams) && alpha > 0 && !isnan(waterfill)))
        refuse("igmd:badInput", "L must be a whole number from 1 to 2048, alpha positive, and waterfill true or false");
    sort(&svd, 0);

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
    left = room(&output.q, &svd, (size_t)streams, is_single);
    right = room(&output.s, &svd, (size_t)streams, is_single);
    output.sinr = (double *)mxCalloc(count * (size_t)streams + 1, sizeof(double));
    sprintf(options, "snr_db=0 streams=%.0f equal_power=%s rank_tol=%.17g", streams, waterfill ? "false" : "true", svd.tolerance);
    run(&svd, options, snr_db, &output, doubts);

    f = new_result(&results[0], &svd.s, svd.v.rows, right.cols, svd.s.is_single || svd.v.is_single, svd.v.parts[1] != NULL);
    w = new_result(&results[1], &svd.s, svd.u.rows, left.cols, svd.s.is_single || svd.u.is_single, svd.u.parts[1] != NULL);
    sinr = new_result(&results[2], &svd.s, 1, 1, 0, 0);
    for (page = 0; page < count; page++) {
        multiply(&f, f.cols, &svd.v, &right, sqrt(power[page]), &svd, page);
        multiply(&w, w.cols, &svd.u, &left, 1 / sqrt(power[page]), &svd, page);
        set(&sinr, 0, page, 0, 0, output.sinr[page * f.cols]);
        is_doubtful |= doubts[page] & IGMD_NOMINAL_SINR;
    }
    fesetenv(&callers_floats);
    if (is_doubtful) mexWarnMsgIdAndTxt("igmd:nominalSinr", "%s", igmd_doubt_message(IGMD_NOMINAL_SINR));
}

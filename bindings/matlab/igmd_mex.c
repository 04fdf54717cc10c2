/* [Q, R, S, info, findings, sinr] = igmd_mex(H, options, snr_db, near)
 *                                or igmd_mex(H, options, snr_db, length, stride)
 *
 * H is a full single or double array of pages, and options is the text that igmd_plan_new reads. Without
 * a backend, a single H runs in f32. findings is empty, or has three elements: the pages that failed, and those with
 * each doubt. Only a UCD has sinr, and may have snr_db: a double for each page.
 * The arguments after snr_db are those of igmd_run_near or igmd_run_along, if any.
 *
 * [Q, R, P] = igmd_mex('gmd', U, S, V, ...) and [F, W, sinr] = igmd_mex('ucd', U, S, V, ...) are the forms of
 * gmd.m and ucd.m.
 *
 * stamp = igmd_mex() gives IGMD_BUILD, by which igmd.build knows which file is loaded. */
#include "given_svd.h"
#include "library.h"

#ifndef IGMD_BUILD
#define IGMD_BUILD 0
#endif

static int is_complex(int type) { return type == IGMD_C32 || type == IGMD_C64; }

static mxClassID class_of(int type) { return type == IGMD_F32 || type == IGMD_C32 ? mxSINGLE_CLASS : mxDOUBLE_CLASS; }

static igmd_buffer buffer_of(const mxArray *array, int type) {
    igmd_buffer buffer = {NULL, 0, 0, 0, 0, 0};
    buffer.data = entries_of(array);
    buffer.length = mxGetNumberOfElements(array);
    buffer.type = type;
    return buffer;
}

static igmd_input precoders_of(const mxArray *array, size_t rows, size_t cols) {
    igmd_input input = {NULL, 0, 0, 0, 1, 0};
    void *entries = entries_of(array);
    if (dimensions(array)[0] != (mwSize)rows || dimensions(array)[1] != (mwSize)cols)
        mexErrMsgIdAndTxt("igmd:badOption", "near must be %d-by-%d, as each precoder is", (int)rows, (int)cols);
    move_parts(array, entries, 1);
    input.data = entries;
    input.length = mxGetNumberOfElements(array);
    input.type = type_of(array);
    input.matrix_stride = input.length > rows * cols ? (ptrdiff_t)(rows * cols) : 0;
    input.col_stride = (ptrdiff_t)rows;
    return input;
}

/* A double for each page of h, in each field. */
static mxArray *info_of(const igmd_output *output, const mxArray *h, size_t count) {
    const char *names[] = {"rank", "sweeps", "overflows", "status"};
    mxArray *info = mxCreateStructMatrix(1, 1, 4, names);
    int place;
    for (place = 0; place < 4; place++) {
        const uint32_t *counts = place == 0 ? output->rank : place == 1 ? output->sweeps : output->overflows;
        mxArray *field = new_pages(h, 1, 1, mxDOUBLE_CLASS, 0);
        double *numbers = (double *)entries_of(field);
        size_t page;
        for (page = 0; page < count; page++) numbers[page] = place < 3 ? counts[page] : output->status[page];
        mxSetFieldByNumber(info, 0, place, field);
    }
    return info;
}

static void add_finding(mxArray *findings, int place, const char *name, const char *message, size_t count, size_t first) {
    mxSetField(findings, place, "identifier", mxCreateString(name));
    mxSetField(findings, place, "message", mxCreateString(count > 0 ? message : ""));
    mxSetField(findings, place, "count", mxCreateDoubleScalar((double)count));
    mxSetField(findings, place, "first", mxCreateDoubleScalar((double)first + 1));
}

static mxArray *describe(igmd_status status, const igmd_report *report, const uint8_t *doubts, size_t length) {
    const char *names[] = {"identifier", "message", "count", "first"};
    const char *identifiers[] = {"igmd:nominalSinr", "igmd:roundingStreams"};
    const int kinds[] = {IGMD_NOMINAL_SINR, IGMD_ROUNDING_STREAMS};
    mxArray *findings;
    size_t sound = 0;
    int kind;
    while (sound < length && !doubts[sound]) sound++;
    if (sound == length && report->failed == 0) return mxCreateDoubleMatrix(0, 0, mxREAL);
    findings = mxCreateStructMatrix(1, 3, 4, names);
    add_finding(findings, 0, identifier(status), report->message, report->failed, report->first);
    for (kind = 0; kind < 2; kind++) {
        size_t page = length, count = 0, first = 0;
        while (page-- > 0)
            if (doubts[page] & kinds[kind]) count++, first = page;
        add_finding(findings, 1 + kind, identifiers[kind], igmd_doubt_message(kinds[kind]), count, first);
    }
    return findings;
}

void mexFunction(int outputs, mxArray *results[], int inputs, const mxArray *arguments[]) {
    const char single[] = "backend=f32 ";
    const mxArray *h = inputs >= 2 && inputs <= 5 ? arguments[0] : NULL, *precoders = inputs == 4 ? arguments[3] : NULL;
    igmd_input input = {NULL, 0, 0, 0, 0, 0};
    igmd_output output;
    igmd_factors factors;
    igmd_report report;
    igmd_status status;
    size_t rows, cols, count, length;
    uint8_t *doubts;
    char *options;
    const double *snr_db = NULL;
    void *entries;

    if (inputs == 0 && outputs == 1) {
        results[0] = mxCreateDoubleScalar(IGMD_BUILD);
        return;
    }
    if (inputs >= 4 && outputs == 3 && mxIsChar(arguments[0]) && !mxIsEmpty(arguments[0])) {
        (mxGetChars(arguments[0])[0] == 'g' ? gmd_of_svd : ucd_of_svd)(results, inputs - 1, arguments + 1);
        return;
    }
    if (!h || outputs < 5 || outputs > 6 || !is_floats(h) || !mxIsChar(arguments[1]) || (precoders && !is_floats(precoders)))
        mexErrMsgIdAndTxt("igmd:badInput", "call igmd.gmd or igmd.ucd");
    rows = dimensions(h)[0];
    cols = dimensions(h)[1];
    input.type = type_of(h);

    length = mxGetNumberOfElements(arguments[1]) + 1;
    options = (char *)mxCalloc(sizeof single + length, 1);
    if (mxIsSingle(h)) strcpy(options, single);
    mxGetString(arguments[1], options + strlen(options), (mwSize)length);
    make_plan(rows, cols, options);
    igmd_plan_factors(plan, input.type, &factors);
    if (precoders && mxIsComplex(precoders)) factors.type = class_of(factors.type) == mxSINGLE_CLASS ? IGMD_C32 : IGMD_C64;

    input.data = entries = entries_of(h);
    input.length = mxGetNumberOfElements(h);
    move_parts(h, entries, 1);
    results[0] = new_pages(h, rows, factors.q_cols, class_of(factors.type), is_complex(factors.type));
    results[1] = new_pages(h, factors.streams, factors.streams, class_of(factors.type), is_complex(factors.type));
    results[2] = new_pages(h, cols, factors.s_cols, class_of(factors.type), is_complex(factors.type));
    output.q = buffer_of(results[0], factors.type);
    output.r = buffer_of(results[1], factors.type);
    output.s = buffer_of(results[2], factors.type);
    count = input.length / (rows * cols);
    output.rank = (uint32_t *)mxCalloc(3 * count + 1, sizeof(uint32_t));
    output.sweeps = output.rank + count;
    output.overflows = output.sweeps + count;
    output.status = (uint8_t *)mxCalloc(count + 1, 1);
    output.sinr = NULL;
    if (outputs == 6) output.sinr = (double *)entries_of(results[5] = new_pages(h, factors.streams, 1, mxDOUBLE_CLASS, 0));

    if (inputs >= 3 && !mxIsEmpty(arguments[2])) {
        const mxArray *given = arguments[2];
        if (!mxIsDouble(given) || mxIsSparse(given) || mxGetNumberOfElements(given) != count)
            mexErrMsgIdAndTxt("igmd:badInput", "call igmd.ucd");
        snr_db = (const double *)mxGetData(given);
    }
    doubts = (uint8_t *)mxMalloc(count + 1);
    if (precoders) {
        igmd_input given = precoders_of(precoders, cols, factors.streams);
        status = igmd_run_near(plan, count, &input, &given, snr_db, &output, doubts, &report);
    } else if (inputs == 5) {
        size_t steps = (size_t)mxGetScalar(arguments[3]), stride = (size_t)mxGetScalar(arguments[4]);
        status = igmd_run_along(plan, count, &input, steps, stride, snr_db, &output, doubts, &report);
    } else {
        status = igmd_run_with(plan, count, &input, snr_db, &output, doubts, &report);
    }
    free_plan();
    if (status < 0) mexErrMsgIdAndTxt(identifier(status), "%s", report.message);
    move_parts(results[0], output.q.data, 0);
    move_parts(results[1], output.r.data, 0);
    move_parts(results[2], output.s.data, 0);
    results[3] = info_of(&output, h, count);
    results[4] = describe(status, &report, doubts, count);
}

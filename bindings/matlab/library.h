/* What both calling forms need of the C library and of the MEX API. */
#ifndef LIBRARY_H
#define LIBRARY_H

#include <string.h>

#include "igmd.h"
#include "mex.h"

/* The API with separate real and imaginary parts is the one that every MATLAB and Octave has. */
#if defined(MX_HAS_INTERLEAVED_COMPLEX) && MX_HAS_INTERLEAVED_COMPLEX
#error "build this with mex -R2017b"
#endif

/* An error leaves mexFunction without a return, so the next call frees the plan. */
static igmd_plan *plan;

static void free_plan(void) {
    igmd_plan_free(plan);
    plan = NULL;
}

static const char *identifier(igmd_status status) {
    switch (status) {
    case IGMD_NON_FINITE: return "igmd:nonFinite";
    case IGMD_RANK_DEFICIENT: return "igmd:rankDeficient";
    case IGMD_OUT_OF_RANGE: return "igmd:outOfRange";
    case IGMD_UNREACHABLE: return "igmd:unreachable";
    case IGMD_SNR_OUT_OF_RANGE: return "igmd:snrOutOfRange";
    case IGMD_BAD_OPTION: return "igmd:badOption";
    case IGMD_BAD_SHAPE: return "igmd:badShape";
    case IGMD_OUT_OF_MEMORY: return "igmd:outOfMemory";
    default: return "igmd:failed";
    }
}

static void make_plan(size_t rows, size_t cols, const char *options) {
    igmd_report report;
    igmd_status status;
    mexAtExit(free_plan);
    free_plan();
    status = igmd_plan_new(rows, cols, options, &plan, &report);
    if (status != IGMD_OK) mexErrMsgIdAndTxt(identifier(status), "%s", report.message);
}

static int is_floats(const mxArray *array) { return (mxIsSingle(array) || mxIsDouble(array)) && !mxIsSparse(array); }

static int type_of(const mxArray *array) {
    return mxIsSingle(array) ? (mxIsComplex(array) ? IGMD_C32 : IGMD_F32) : (mxIsComplex(array) ? IGMD_C64 : IGMD_F64);
}

/* Its own entries if it is real; else room for them in pairs, which is freed with the call. */
static void *entries_of(const mxArray *array) {
    size_t parts = 2 * mxGetNumberOfElements(array);
    if (parts == 0) return NULL;
    return mxIsComplex(array) ? mxMalloc(parts * (mxIsSingle(array) ? sizeof(float) : sizeof(double))) : mxGetData(array);
}

#define MOVE_PARTS(type)                                                                        \
    {                                                                                           \
        type *re = (type *)mxGetData(array), *im = (type *)mxGetImagData(array), *pair = (type *)pairs; \
        for (i = 0; i < length; i++, pair += 2) {                                               \
            if (is_joining) pair[0] = re[i], pair[1] = im[i];                                   \
            else re[i] = pair[0], im[i] = pair[1];                                              \
        }                                                                                       \
    }

/* Joins the parts of a complex array into pairs, or splits the pairs into them. */
static void move_parts(const mxArray *array, void *pairs, int is_joining) {
    size_t i, length = mxGetNumberOfElements(array);
    if (!mxIsComplex(array)) return;
    if (mxIsSingle(array)) MOVE_PARTS(float) else MOVE_PARTS(double)
}

/* Octave 7 loses the block of the dimensions if it splits the parts after handing that out. */
static const mwSize *dimensions(const mxArray *array) {
    if (mxIsComplex(array)) mxGetImagData(array);
    return mxGetDimensions(array);
}

/* An array of rows × cols, with the pages of h. */
static mxArray *new_pages(const mxArray *h, size_t rows, size_t cols, mxClassID class_id, int has_imaginary) {
    mwSize axes = mxGetNumberOfDimensions(h), *size = (mwSize *)mxMalloc(axes * sizeof(mwSize));
    mxArray *pages;
    memcpy(size, mxGetDimensions(h), axes * sizeof(mwSize));
    size[0] = (mwSize)rows;
    size[1] = (mwSize)cols;
    pages = mxCreateNumericArray(axes, size, class_id, has_imaginary ? mxCOMPLEX : mxREAL);
    mxFree(size);
    return pages;
}

#endif

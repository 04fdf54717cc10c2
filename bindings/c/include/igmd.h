/* igmd: the geometric mean decomposition H = Q·R·Sᴴ, which splits a MIMO channel into streams of
 * equal SNR. Make a plan for a shape, run it on any number of matrices, and free it. The library
 * keeps no global state, and no pointer beyond the call that is given it.
 *
 * Made by cbindgen from bindings/c/src. */

#ifndef IGMD_H
#define IGMD_H

#include <stddef.h>
#include <stdint.h>

/*
 A status of 0 or more is the result for a matrix. A negative one says why a whole call failed. A
 number keeps its meaning in every version, and later versions may have more.
 */
typedef enum igmd_status {
  /*
   Success.
   */
  IGMD_OK = 0,
  /*
   The matrix, or the precoder that it is to be near, holds NaN or infinity.
   */
  IGMD_NON_FINITE = 1,
  /*
   The matrix lacks full rank, which is needed by init=qr, init=vbqr, the GMD with users, and
   CORDIC's exact method.
   */
  IGMD_RANK_DEFICIENT = 2,
  /*
   R, or W, does not fit the type of its buffer.
   */
  IGMD_OUT_OF_RANGE = 3,
  /*
   A failure that has no number of its own.
   */
  IGMD_FAILED = 4,
  /*
   The matrix cannot have the prescribed diagonal.
   */
  IGMD_UNREACHABLE = 5,
  /*
   In a UCD, the range between the matrix and the noise is too wide for the backend, or the
   matrix's own SNR is invalid.
   */
  IGMD_SNR_OUT_OF_RANGE = 6,
  /*
   A pointer that is needed is NULL.
   */
  IGMD_NULL_POINTER = -1,
  /*
   An option is unknown, or invalid in itself or for the shape.
   */
  IGMD_BAD_OPTION = -2,
  /*
   The matrices are empty or too large.
   */
  IGMD_BAD_SHAPE = -3,
  /*
   An array's type, length, strides or alignment do not fit, or it overlaps another.
   */
  IGMD_BAD_ARRAY = -4,
  /*
   There is not enough memory.
   */
  IGMD_OUT_OF_MEMORY = -5,
  /*
   A fault in igmd itself.
   */
  IGMD_INTERNAL_ERROR = -6,
} igmd_status;

/*
 The type of an array's entries. A complex one is its real part, then its imaginary part.
 */
typedef enum igmd_type {
  /*
   float
   */
  IGMD_F32 = 1,
  /*
   double
   */
  IGMD_F64 = 2,
  /*
   float _Complex, or std::complex<float>
   */
  IGMD_C32 = 3,
  /*
   double _Complex, or std::complex<double>
   */
  IGMD_C64 = 4,
} igmd_type;

/*
 Warnings about a valid result that may be misleading. Each is one bit, and later versions may
 have more.
 */
typedef enum igmd_doubt {
  /*
   A UCD's SINR may be more than about 1 dB too high, because of rounding errors.
   */
  IGMD_NOMINAL_SINR = 1,
  /*
   Some streams are no stronger than the rounding errors of H's type. A plan with the option
   rank_tol never has this doubt.
   */
  IGMD_ROUNDING_STREAMS = 2,
} igmd_doubt;

/*
 A backend and a method, for matrices of one shape. Threads may share one.
 */
typedef struct igmd_plan igmd_plan;

/*
 The details of a status. Every call that is given one fills it in.
 */
typedef struct igmd_report {
  /*
   How many matrices failed.
   */
  size_t failed;
  /*
   The index of the first of them.
   */
  size_t first;
  /*
   Why that matrix or the whole call failed, as zero-terminated UTF-8.
   */
  char message[512];
} igmd_report;

/*
 What a plan writes for each N×M matrix.
 */
typedef struct igmd_factors {
  /*
   K: min(N, M), or the streams asked for. R is K×K.
   */
  size_t streams;
  /*
   Q is N×q_cols. That is K, or 0 if the option `factors` leaves it out.
   */
  size_t q_cols;
  /*
   S is M×s_cols, likewise.
   */
  size_t s_cols;
  /*
   The igmd_type nearest to H's own that holds what the backend computes.
   */
  int type;
} igmd_factors;

/*
 Matrices to read. Entry (i, j) of matrix m is
 data[m * matrix_stride + i * row_stride + j * col_stride].

 If all strides are 0, the matrices are contiguous and column-major. Otherwise no stride may be
 0. With a negative stride, `data` is still the lowest address, as in the BLAS. For small
 matrices, a matrix_stride of 1 is fastest, as in a resource grid whose subcarriers are
 contiguous.
 */
typedef struct igmd_input {
  /*
   The entries.
   */
  const void *data;
  /*
   How many entries there are at `data`.
   */
  size_t length;
  /*
   Their igmd_type.
   */
  int type;
  /*
   From one matrix to the next, in entries.
   */
  ptrdiff_t matrix_stride;
  /*
   From one row to the next.
   */
  ptrdiff_t row_stride;
  /*
   From one column to the next.
   */
  ptrdiff_t col_stride;
} igmd_input;

/*
 The memory for one factor of every matrix, laid out as an igmd_input. Any strides are allowed if
 no two entries overlap. The memory between the entries is not changed.
 */
typedef struct igmd_buffer {
  /*
   NULL, with a length of 0, if the factor is not wanted.
   */
  void *data;
  /*
   How many entries there are at `data`.
   */
  size_t length;
  /*
   Their igmd_type. It may be real if H is, unless the backend is CORDIC.
   */
  int type;
  /*
   From one matrix to the next, in entries.
   */
  size_t matrix_stride;
  /*
   From one row to the next.
   */
  size_t row_stride;
  /*
   From one column to the next.
   */
  size_t col_stride;
} igmd_buffer;

/*
 Where the results go. Initialize this struct to zero, and set the arrays that you want. No array
 may overlap another array or H, in any of its `length` entries. The factors hold zeros beyond a
 matrix's rank.
 */
typedef struct igmd_output {
  /*
   The equalisers, N×K: Q, or the W of a UCD.
   */
  struct igmd_buffer q;
  /*
   The upper triangular R, K×K.
   */
  struct igmd_buffer r;
  /*
   The precoders, M×K: S, or the F of a UCD.
   */
  struct igmd_buffer s;
  /*
   count × K entries: the SINR of each stream of each UCD, as a ratio.
   */
  double *sinr;
  /*
   count entries: the streams that were found.
   */
  uint32_t *rank;
  /*
   count entries: the sweeps that ran.
   */
  uint32_t *sweeps;
  /*
   count entries: how often a word of CORDIC overflowed.
   */
  uint32_t *overflows;
  /*
   count entries: each matrix's igmd_status.
   */
  uint8_t *status;
} igmd_output;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/*
 Makes `*plan`, for matrices of `rows` × `cols`; on failure it is NULL.

 `options` is NULL, or `name=value` pairs with spaces between, such as
 "backend=f32 init=vbqr sweeps=4". The last value of a name counts.

   backend      f64 (default), f32, f16, bf16, eEmM, dd, cordic:W, or mp:BITS if built with it
   method       auto (default), direct, balance, svd, paired, or igmd, the iterative method.
                Any of init, omega, sweeps and tol selects igmd. For a V-BLAST receiver use
                paired, which has the least error propagation. But its precoder jumps between
                OFDM subcarriers: see igmd_run_along.
   init         svd, interleaved-svd (default), qr or vbqr
   omega        am, gm (default), hm or relaxed
   sweeps       the number of iterations; with tol, their limit
   tol          iterate until the diagonal's max/min − 1 is at most this
   kernel       paper or fused
   streams      keep only this number of the strongest streams
   rank_tol     count σ ≤ rank_tol·σ₁ as zero
   diagonal     ratios such as 2,1,1 for R's diagonal (the GTD)
   users        each user's number of receive antennas, such as 2,2,1; Q is then block diagonal
   factors      qrs (default), rs, qr or r
   snr_db       make it a UCD for this SNR, with W in the place of Q, and F in that of S
   equal_power  true or false (default): true turns off the UCD's water-filling
   threads      the thread limit; by default one for each core, and fewer for little work

 # Safety

 `options` ends with a zero byte, and `report` is NULL or may be written.
 */
enum igmd_status igmd_plan_new(size_t rows,
                               size_t cols,
                               const char *options,
                               struct igmd_plan **plan,
                               struct igmd_report *report);

/*
 Frees a plan. NULL is allowed.

 # Safety

 No other call is using the plan, and none will.
 */
void igmd_plan_free(struct igmd_plan *plan);

/*
 Writes to `*factors` what the plan gives for matrices of the igmd_type `type`.

 # Safety

 The plan has not been freed.
 */
enum igmd_status igmd_plan_factors(const struct igmd_plan *plan,
                                   int type,
                                   struct igmd_factors *factors);

/*
 Decomposes the `count` matrices of `h` into `output`.

 Returns IGMD_OK if every matrix was decomposed. A positive status belongs to the first matrix
 that failed. The factors of a failed matrix are zero, and all other factors are valid. A
 negative status means that the whole call failed. Nothing was written then, unless the status is
 IGMD_OUT_OF_MEMORY or IGMD_INTERNAL_ERROR.

 For real time, plan with threads=1 and make one call beforehand with the same count, types and
 strides. Later calls then allocate no memory in f64, f32 and f16.

 # Safety

 The plan has not been freed, each array has its stated length, and `report` is NULL or may
 be written.
 */
enum igmd_status igmd_run(const struct igmd_plan *plan,
                          size_t count,
                          const struct igmd_input *h,
                          const struct igmd_output *output,
                          struct igmd_report *report);

/*
 igmd_run, with two more arrays. Each may be NULL.

 `snr_db` gives each matrix of a UCD its own SNR, in place of the plan's. Each result is
 bit-identical to that of a plan with that SNR. An SNR that is NaN or beyond ±9,000 fails only
 its own matrix, with IGMD_SNR_OUT_OF_RANGE.

 `doubts` gets each matrix's igmd_doubt bits. If the backend has more bits than H's type, finding
 them takes a second decomposition, of R alone.

 # Safety

 As for igmd_run, and each of the two is NULL or has `count` entries.
 */
enum igmd_status igmd_run_with(const struct igmd_plan *plan,
                               size_t count,
                               const struct igmd_input *h,
                               const double *snr_db,
                               const struct igmd_output *output,
                               uint8_t *doubts,
                               struct igmd_report *report);

/*
 igmd_run_with, with each precoder near a given one.

 `precoders` holds `count` matrices of M×K. With a matrix_stride of 0 and the other strides set, one precoder
 serves all. Their scale does not matter. One that holds NaN fails its own matrix, and one of zeros gives the usual
 result. They must not overlap H or any output. If they are complex, the factors are too.

 The plan's method must be auto, direct, balance or igmd, without diagonal, users or CORDIC.

 # Safety

 As for igmd_run_with.
 */
enum igmd_status igmd_run_near(const struct igmd_plan *plan,
                               size_t count,
                               const struct igmd_input *h,
                               const struct igmd_input *precoders,
                               const double *snr_db,
                               const struct igmd_output *output,
                               uint8_t *doubts,
                               struct igmd_report *report);

/*
 igmd_run_with, for OFDM: each precoder is near the one before it on an axis of H, such as the subcarriers.

 That axis has this `length`, and its neighbours are `stride` matrices apart. So `stride` is 1 if each link's
 subcarriers follow one another. `count` must be a multiple of `length` × `stride`. A chain steps over a matrix
 that is zero or not finite. The plan must be as for igmd_run_near.

 # Safety

 As for igmd_run_with.
 */
enum igmd_status igmd_run_along(const struct igmd_plan *plan,
                                size_t count,
                                const struct igmd_input *h,
                                size_t length,
                                size_t stride,
                                const double *snr_db,
                                const struct igmd_output *output,
                                uint8_t *doubts,
                                struct igmd_report *report);

/*
 The library's version, such as "0.1.0".
 */
const char *igmd_version(void);

/*
 What one igmd_doubt means and what to do, as a static UTF-8 string.
 */
const char *igmd_doubt_message(int doubt);

/*
 What a status means, as a short static string.
 */
const char *igmd_status_message(int status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* IGMD_H */

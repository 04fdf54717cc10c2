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
 From 0 up, what became of a matrix; below 0, why a call was refused. A number keeps its meaning in
 every version, and later versions may have more.
 */
typedef enum igmd_status {
  /*
   Success.
   */
  IGMD_OK = 0,
  /*
   The matrix holds NaN or infinity.
   */
  IGMD_NON_FINITE = 1,
  /*
   It lacks the full rank that a QR or V-BLAST start needs, or CORDIC's exact method.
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
   It cannot have the prescribed diagonal.
   */
  IGMD_UNREACHABLE = 5,
  /*
   The backend cannot span both the matrix and the noise of its UCD, or its own SNR is not allowed.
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
 Why a result may mislead, although it is within its bounds. Each is one bit, and later versions
 may have more.
 */
typedef enum igmd_doubt {
  /*
   A UCD's SINR may be more than about 1 dB too high, since the rounding errors of F and W interfere.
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
   Why that one failed or the call was refused, in UTF-8 and with a zero at its end.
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

 With all strides 0, they lie one after another, each column by column; else none may be 0. With a
 negative one, `data` is still the lowest address, as in the BLAS. For small matrices the fastest
 layout has a matrix_stride of 1, as a resource grid with its subcarriers on the inmost axis.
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
 Room for one factor of every matrix, laid out as an igmd_input. Any strides will do that give each
 entry a place of its own. What lies between entries is left alone.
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
 Where the results go. Start from all zeros, and set what is wanted. No array may overlap another,
 or H, in any of its `length` entries. The factors hold zeros beyond a matrix's rank.
 */
typedef struct igmd_output {
  /*
   The equalisers, N×K: Q, or the W of a UCD.
   */
  struct igmd_buffer q;
  /*
   The triangles, K×K.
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
   method       auto (default), direct, balance, svd, paired, or igmd, which the next four imply.
                For a V-BLAST receiver take paired: its R passes fewer wrong decisions on.
   init         svd, interleaved-svd (default), qr or vbqr
   omega        am, gm (default), hm or relaxed
   sweeps       exactly so many; with tol, at most so many
   tol          sweep until the diagonal's max/min − 1 is at most this
   kernel       paper or fused
   streams      keep only so many of the strongest
   rank_tol     count σ ≤ rank_tol·σ₁ as zero
   diagonal     ratios such as 2,1,1 for R's diagonal (the GTD)
   users        the receive antennas of each of several users, such as 2,2,1: Q is block diagonal
   factors      qrs (default), rs, qr or r
   snr_db       make it a UCD for this SNR, with W in the place of Q, and F in that of S
   equal_power  true or false (default): in a UCD, in place of water-filling
   threads      the most that a run uses; by default as many as pay, up to one for each core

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

 Returns IGMD_OK if all were. A positive status is that of the first matrix that failed:
 such a matrix gets zeros, and the others their factors. A negative one refuses the call, and
 nothing was written unless it is IGMD_OUT_OF_MEMORY or IGMD_INTERNAL_ERROR.

 For real time, plan with threads=1 and make one call beforehand with the same count, types and
 strides. Later calls then allocate no memory in f64, f32 and f16.

 # Safety

 The plan has not been freed, each array is as long as is said of it, and `report` is NULL or may
 be written.
 */
enum igmd_status igmd_run(const struct igmd_plan *plan,
                          size_t count,
                          const struct igmd_input *h,
                          const struct igmd_output *output,
                          struct igmd_report *report);

/*
 igmd_run, with two more arrays. Each may be NULL.

 `snr_db` gives each matrix of a UCD its own SNR, in place of the plan's. Each result has the bits of
 a run at that SNR alone. An SNR that is NaN or beyond ±9,000 fails only its own matrix, with
 IGMD_SNR_OUT_OF_RANGE.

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
 The library's version, such as "0.1.0".
 */
const char *igmd_version(void);

/*
 What one igmd_doubt means and what to do, in UTF-8 that lives as long as the library.
 */
const char *igmd_doubt_message(int doubt);

/*
 What any status means, in a few words that live as long as the library.
 */
const char *igmd_status_message(int status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* IGMD_H */

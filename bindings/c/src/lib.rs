//! The C library. `include/igmd.h` is made from the comments and declarations here.
#![allow(unsafe_code, non_camel_case_types)]

mod arrays;
mod status;

use std::ffi::{CStr, c_char, c_int};
use std::ptr;
use std::sync::atomic::AtomicBool;

use igmd_engine::front::{EntryType, Failures, Options, limits, table};
use igmd_engine::plumbing::{Follow, Job};
use igmd_engine::{Channels, Error, Plan};

use crate::arrays::{Memory, entry_type};
pub use crate::arrays::{igmd_buffer, igmd_input, igmd_output, igmd_type};
use crate::status::{Failure, guarded};
pub use crate::status::{
    igmd_doubt, igmd_doubt_message, igmd_report, igmd_status, igmd_status_message,
};

/// A backend and a method, for matrices of one shape. Threads may share one.
pub struct igmd_plan(Plan);

/// What a plan writes for each N×M matrix.
#[repr(C)]
pub struct igmd_factors {
    /// K: min(N, M), or the streams asked for. R is K×K.
    pub streams: usize,
    /// Q is N×q_cols. That is K, or 0 if the option `factors` leaves it out.
    pub q_cols: usize,
    /// S is M×s_cols, likewise.
    pub s_cols: usize,
    /// The igmd_type nearest to H's own that holds what the backend computes.
    pub r#type: c_int,
}

/// Makes `*plan`, for matrices of `rows` × `cols`; on failure it is NULL.
///
/// `options` is NULL, or `name=value` pairs with spaces between, such as
/// "backend=f32 init=vbqr sweeps=4". The last value of a name counts.
///
///   backend      f64 (default), f32, f16, bf16, eEmM, dd, cordic:W, or mp:BITS if built with it
///   method       auto (default), direct, balance, svd, paired, or igmd, the iterative method.
///                Any of init, omega, sweeps and tol selects igmd. For a V-BLAST receiver use
///                paired, which has the least error propagation. But its precoder jumps between
///                OFDM subcarriers: see igmd_run_along.
///   init         svd, interleaved-svd (default), qr or vbqr
///   omega        am, gm (default), hm or relaxed
///   sweeps       the number of iterations; with tol, their limit
///   tol          iterate until the diagonal's max/min − 1 is at most this
///   kernel       paper or fused
///   streams      keep only this number of the strongest streams
///   rank_tol     count σ ≤ rank_tol·σ₁ as zero
///   diagonal     ratios such as 2,1,1 for R's diagonal (the GTD)
///   users        each user's number of receive antennas, such as 2,2,1; Q is then block diagonal
///   factors      qrs (default), rs, qr or r
///   snr_db       make it a UCD for this SNR, with W in the place of Q, and F in that of S
///   equal_power  true or false (default): true turns off the UCD's water-filling
///   threads      the thread limit; by default one for each core, and fewer for little work
///
/// # Safety
///
/// `options` ends with a zero byte, and `report` is NULL or may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_plan_new(
    rows: usize,
    cols: usize,
    options: *const c_char,
    plan: *mut *mut igmd_plan,
    report: *mut igmd_report,
) -> igmd_status {
    let work = || {
        let plan = present(plan, "plan")?;
        // SAFETY: the caller's promises, here and below.
        unsafe { plan.write(ptr::null_mut()) };
        let text = if options.is_null() { c"" } else { unsafe { CStr::from_ptr(options) } };
        let made = Box::new(igmd_plan(plan_for((rows, cols), &text.to_string_lossy())?));
        unsafe { plan.write(Box::into_raw(made)) };
        Ok(())
    };
    unsafe { guarded(report, work) }
}

fn plan_for(shape: (usize, usize), text: &str) -> Result<Plan, Failure> {
    limits::check_shape(shape).map_err(|cause| Failure::new(igmd_status::IGMD_BAD_SHAPE, cause))?;
    let lacks_value = |pair| Error::Option(format!("'{pair}' is not of the form name=value"));
    let pairs = text.split_whitespace().map(|it| it.split_once('=').ok_or_else(|| lacks_value(it)));
    let options = Options::new(table::DECOMPOSE, pairs.collect::<Result<Vec<_>, _>>()?)?;
    Ok(options.plan(shape, EntryType::C64)?)
}

/// Frees a plan. NULL is allowed.
///
/// # Safety
///
/// No other call is using the plan, and none will.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_plan_free(plan: *mut igmd_plan) {
    if !plan.is_null() {
        // SAFETY: it came from `igmd_plan_new`.
        drop(unsafe { Box::from_raw(plan) });
    }
}

/// Writes to `*factors` what the plan gives for matrices of the igmd_type `type`.
///
/// # Safety
///
/// The plan has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_plan_factors(
    plan: *const igmd_plan,
    r#type: c_int,
    factors: *mut igmd_factors,
) -> igmd_status {
    let work = || {
        // SAFETY: the caller's promises, here and below.
        let igmd_plan(plan) = unsafe { present(plan.cast_mut(), "plan")?.as_ref() };
        let [(_, q_cols), (streams, _), (_, s_cols)] = plan.shapes();
        let r#type = igmd_type::from(entry_type(r#type, "H")?.of_factors(plan)) as c_int;
        unsafe {
            present(factors, "factors")?.write(igmd_factors { streams, q_cols, s_cols, r#type })
        };
        Ok(())
    };
    unsafe { guarded(ptr::null_mut(), work) }
}

/// Decomposes the `count` matrices of `h` into `output`.
///
/// Returns IGMD_OK if every matrix was decomposed. A positive status belongs to the first matrix
/// that failed. The factors of a failed matrix are zero, and all other factors are valid. A
/// negative status means that the whole call failed. Nothing was written then, unless the status is
/// IGMD_OUT_OF_MEMORY or IGMD_INTERNAL_ERROR.
///
/// For real time, plan with threads=1 and make one call beforehand with the same count, types and
/// strides. Later calls then allocate no memory in f64, f32 and f16.
///
/// # Safety
///
/// The plan has not been freed, each array has its stated length, and `report` is NULL or may
/// be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_run(
    plan: *const igmd_plan,
    count: usize,
    h: *const igmd_input,
    output: *const igmd_output,
    report: *mut igmd_report,
) -> igmd_status {
    // SAFETY: the same promises.
    unsafe { igmd_run_with(plan, count, h, ptr::null(), output, ptr::null_mut(), report) }
}

/// igmd_run, with two more arrays. Each may be NULL.
///
/// `snr_db` gives each matrix of a UCD its own SNR, in place of the plan's. Each result is
/// bit-identical to that of a plan with that SNR. An SNR that is NaN or beyond ±9,000 fails only
/// its own matrix, with IGMD_SNR_OUT_OF_RANGE.
///
/// `doubts` gets each matrix's igmd_doubt bits. If the backend has more bits than H's type, finding
/// them takes a second decomposition, of R alone.
///
/// # Safety
///
/// As for igmd_run, and each of the two is NULL or has `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_run_with(
    plan: *const igmd_plan,
    count: usize,
    h: *const igmd_input,
    snr_db: *const f64,
    output: *const igmd_output,
    doubts: *mut u8,
    report: *mut igmd_report,
) -> igmd_status {
    // SAFETY: the same promises.
    unsafe { guarded(report, || run(plan, count, h, snr_db, output, doubts, Given::default())) }
}

/// igmd_run_with, with each precoder near a given one.
///
/// `precoders` holds `count` matrices of M×K. With a matrix_stride of 0 and the other strides set, one precoder
/// serves all. Their scale does not matter. One that holds NaN fails its own matrix, and one of zeros gives the usual
/// result. They must not overlap H or any output. If they are complex, the factors are too.
///
/// The plan's method must be auto, direct, balance or igmd, without diagonal, users or CORDIC.
///
/// # Safety
///
/// As for igmd_run_with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_run_near(
    plan: *const igmd_plan,
    count: usize,
    h: *const igmd_input,
    precoders: *const igmd_input,
    snr_db: *const f64,
    output: *const igmd_output,
    doubts: *mut u8,
    report: *mut igmd_report,
) -> igmd_status {
    let work = || {
        // SAFETY: the same promises, here and below.
        let [_, (streams, _), (cols, _)] =
            unsafe { present(plan.cast_mut(), "plan")?.as_ref() }.0.shapes();
        let (precoders, mut memory) =
            (unsafe { present(precoders.cast_mut(), "near")?.read() }, Memory::default());
        let near = unsafe { memory.stack(&precoders, [count, cols, streams], "near") }?;
        unsafe {
            run(
                plan,
                count,
                h,
                snr_db,
                output,
                doubts,
                Given { memory, follow: Follow::Near(&near), vectors: &[] },
            )
        }
    };
    unsafe { guarded(report, work) }
}

/// igmd_run_with, for OFDM: each precoder is near the one before it on an axis of H, such as the subcarriers.
///
/// That axis has this `length`, and its neighbours are `stride` matrices apart. So `stride` is 1 if each link's
/// subcarriers follow one another. `count` must be a multiple of `length` × `stride`. A chain steps over a matrix
/// that is zero or not finite. The plan must be as for igmd_run_near.
///
/// # Safety
///
/// As for igmd_run_with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn igmd_run_along(
    plan: *const igmd_plan,
    count: usize,
    h: *const igmd_input,
    length: usize,
    stride: usize,
    snr_db: *const f64,
    output: *const igmd_output,
    doubts: *mut u8,
    report: *mut igmd_report,
) -> igmd_status {
    let given = Given { follow: Follow::Along { length, stride }, ..Given::default() };
    // SAFETY: the same promises.
    unsafe { guarded(report, || run(plan, count, h, snr_db, output, doubts, given)) }
}

/// For the MEX file alone: igmd_run_with from a given SVD. `sigma` holds Σ, and `vectors` U and V with so many `rows`.
///
/// # Safety
///
/// As for igmd_run_with.
/// cbindgen:ignore
#[unsafe(no_mangle)]
unsafe extern "C" fn igmd_private_run_from_svd(
    plan: *const igmd_plan,
    count: usize,
    rows: &[usize; 2],
    vectors: &[igmd_input; 2],
    sigma: *const igmd_input,
    snr_db: *const f64,
    output: *const igmd_output,
    doubts: *mut u8,
    report: *mut igmd_report,
) -> igmd_status {
    let work = || {
        // SAFETY: the same promises, here and below. U and V are only read, and may be one array.
        let cols = unsafe { present(plan.cast_mut(), "plan")?.as_ref() }.0.shapes()[2].0;
        let [u, v] = [0, 1].map(|it| unsafe {
            Memory::default().stack(&vectors[it], [count, rows[it], cols], "H")
        });
        unsafe {
            run(
                plan,
                count,
                sigma,
                snr_db,
                output,
                doubts,
                Given { vectors: &[&u?, &v?], ..Given::default() },
            )
        }
    };
    unsafe { guarded(report, work) }
}

/// What only some runs have, and the memory that it has claimed.
#[derive(Default)]
struct Given<'a> {
    memory: Memory,
    vectors: &'a [&'a dyn Channels],
    follow: Follow<'a>,
}

unsafe fn run(
    plan: *const igmd_plan,
    count: usize,
    h: *const igmd_input,
    snr_db: *const f64,
    output: *const igmd_output,
    doubts: *mut u8,
    Given { mut memory, vectors, follow }: Given<'_>,
) -> Result<(), Failure> {
    // SAFETY: the promises of igmd_run_with, here and below.
    let igmd_plan(plan) = unsafe { present(plan.cast_mut(), "plan")?.as_ref() };
    let h = unsafe { present(h.cast_mut(), "h")?.read() };
    let output = unsafe { present(output.cast_mut(), "output")?.read() };
    let [(rows, _), (streams, _), (cols, _)] = plan.shapes();
    let stack = unsafe { memory.stack(&h, [count, rows, cols], "H") }?;
    let output = unsafe { memory.output(&output, doubts, count, streams) }?;
    let job = Job {
        snr_db: unsafe { memory.snr_db(snr_db, count) }?,
        vectors,
        follow,
        ..Job::new(&stack)
    };
    let failures = Failures::of_run(plan, job, output, &AtomicBool::new(false))?;
    failures.map_or(Ok(()), |failures| Err(failures.into()))
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn igmd_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

fn present<T>(pointer: *mut T, name: &str) -> Result<ptr::NonNull<T>, Failure> {
    let is_null = || Failure::new(igmd_status::IGMD_NULL_POINTER, format!("{name} is NULL"));
    ptr::NonNull::new(pointer).ok_or_else(is_null)
}

//! How a call ends.

use std::ffi::{c_char, c_int};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use igmd_engine::front::{Failures, with_default_floats};
use igmd_engine::{Doubt, Error, Status};

/// A status of 0 or more is the result for a matrix. A negative one says why a whole call failed. A
/// number keeps its meaning in every version, and later versions may have more.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum igmd_status {
    /// Success.
    IGMD_OK = 0,
    /// The matrix, or the precoder that it is to be near, holds NaN or infinity.
    IGMD_NON_FINITE = 1,
    /// The matrix lacks full rank, which is needed by init=qr, init=vbqr, the GMD with users, and
    /// CORDIC's exact method.
    IGMD_RANK_DEFICIENT = 2,
    /// R, or W, does not fit the type of its buffer.
    IGMD_OUT_OF_RANGE = 3,
    /// A failure that has no number of its own.
    IGMD_FAILED = 4,
    /// The matrix cannot have the prescribed diagonal.
    IGMD_UNREACHABLE = 5,
    /// In a UCD, the range between the matrix and the noise is too wide for the backend, or the
    /// matrix's own SNR is invalid.
    IGMD_SNR_OUT_OF_RANGE = 6,
    /// A pointer that is needed is NULL.
    IGMD_NULL_POINTER = -1,
    /// An option is unknown, or invalid in itself or for the shape.
    IGMD_BAD_OPTION = -2,
    /// The matrices are empty or too large.
    IGMD_BAD_SHAPE = -3,
    /// An array's type, length, strides or alignment do not fit, or it overlaps another.
    IGMD_BAD_ARRAY = -4,
    /// There is not enough memory.
    IGMD_OUT_OF_MEMORY = -5,
    /// A fault in igmd itself.
    IGMD_INTERNAL_ERROR = -6,
}

/// Warnings about a valid result that may be misleading. Each is one bit, and later versions may
/// have more.
#[repr(C)]
pub enum igmd_doubt {
    /// A UCD's SINR may be more than about 1 dB too high, because of rounding errors.
    IGMD_NOMINAL_SINR = 1,
    /// Some streams are no stronger than the rounding errors of H's type. A plan with the option
    /// rank_tol never has this doubt.
    IGMD_ROUNDING_STREAMS = 2,
}

/// What one igmd_doubt means and what to do, as a static UTF-8 string.
#[unsafe(no_mangle)]
pub extern "C" fn igmd_doubt_message(doubt: c_int) -> *const c_char {
    let known = Doubt::ALL.iter().find(|&&known| known as c_int == doubt);
    known.map_or(c"an unknown doubt", |known| known.message()).as_ptr()
}

/// The details of a status. Every call that is given one fills it in.
#[repr(C)]
pub struct igmd_report {
    /// How many matrices failed.
    pub failed: usize,
    /// The index of the first of them.
    pub first: usize,
    /// Why that matrix or the whole call failed, as zero-terminated UTF-8.
    pub message: [c_char; 512],
}

/// What a status means, as a short static string.
#[unsafe(no_mangle)]
pub extern "C" fn igmd_status_message(status: c_int) -> *const c_char {
    let message = match status {
        0 => c"decomposed",
        1 => c"the matrix holds NaN or infinity",
        2 => c"the matrix lacks the full rank that a start from the QR needs",
        3 => c"a factor does not fit the type of its buffer",
        4 => c"the decomposition failed",
        5 => c"the matrix cannot have the prescribed diagonal",
        6 => c"the backend cannot span both the matrix and the noise",
        -1 => c"a pointer is NULL",
        -2 => c"an option is not allowed",
        -3 => c"the matrices are empty or too large",
        -4 => c"an array does not fit the plan or its own memory",
        -5 => c"there is not enough memory",
        -6 => c"igmd failed internally",
        _ => c"an unknown status",
    };
    message.as_ptr()
}

pub struct Failure {
    status: igmd_status,
    failed: usize,
    first: usize,
    /// It is put into words only in the report, so that a matrix that fails allocates nothing.
    cause: Error,
}

impl Failure {
    pub fn new(status: igmd_status, message: String) -> Self {
        Self { status, failed: 0, first: 0, cause: Error::Option(message) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        use igmd_core::Error::{Empty, OutOfMemory, TooLarge};
        let status = match error {
            Error::Layout { .. } => igmd_status::IGMD_BAD_ARRAY,
            Error::Decomposition(Empty | TooLarge) => igmd_status::IGMD_BAD_SHAPE,
            Error::Decomposition(OutOfMemory) => igmd_status::IGMD_OUT_OF_MEMORY,
            _ => igmd_status::IGMD_BAD_OPTION,
        };
        Self { status, failed: 0, first: 0, cause: error }
    }
}

impl From<Failures> for Failure {
    fn from(Failures { count, first, cause }: Failures) -> Self {
        let status = match Status::from(cause) {
            Status::NonFinite => igmd_status::IGMD_NON_FINITE,
            Status::RankDeficient => igmd_status::IGMD_RANK_DEFICIENT,
            Status::OutOfRange => igmd_status::IGMD_OUT_OF_RANGE,
            Status::Unreachable => igmd_status::IGMD_UNREACHABLE,
            Status::SnrOutOfRange => igmd_status::IGMD_SNR_OUT_OF_RANGE,
            _ => igmd_status::IGMD_FAILED,
        };
        Self { status, failed: count, first, cause: cause.into() }
    }
}

/// Runs `work` in the default floating-point environment, lets no panic pass, and writes `report`
/// unless it is null.
pub unsafe fn guarded(
    report: *mut igmd_report,
    work: impl FnOnce() -> Result<(), Failure>,
) -> igmd_status {
    let Failure { status, failed, first, cause } = match with_default_floats(|| {
        catch_unwind(AssertUnwindSafe(work))
    }) {
        Ok(Ok(())) => Failure::new(igmd_status::IGMD_OK, String::new()),
        Ok(Err(failure)) => failure,
        Err(_) => Failure::new(igmd_status::IGMD_INTERNAL_ERROR, "igmd failed internally".into()),
    };
    if !report.is_null() {
        // The last byte stays zero, as does a character that is cut.
        let mut text = [0; 512];
        _ = write!(&mut text[..511], "{cause}");
        let whole = str::from_utf8(&text).map_or_else(|cut| cut.valid_up_to(), str::len);
        text[whole..].fill(0);
        let message = text.map(|byte| byte as c_char);
        // SAFETY: the caller's promise.
        unsafe { report.write(igmd_report { failed, first, message }) };
    }
    status
}

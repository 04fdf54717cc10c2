//! A caller's arrays, and all that can be checked of them.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr::{self, NonNull};

use igmd_engine::front::EntryType;
use igmd_engine::{Buffer, Entries, EntriesMut, Error, Output, Stack};

use crate::present;
use crate::status::Failure;

/// The type of an array's entries. A complex one is its real part, then its imaginary part.
#[repr(C)]
pub enum igmd_type {
    /// float
    IGMD_F32 = 1,
    /// double
    IGMD_F64 = 2,
    /// float _Complex, or std::complex<float>
    IGMD_C32 = 3,
    /// double _Complex, or std::complex<double>
    IGMD_C64 = 4,
}

/// Matrices to read. Entry (i, j) of matrix m is
/// data[m * matrix_stride + i * row_stride + j * col_stride].
///
/// If all strides are 0, the matrices are contiguous and column-major. Otherwise no stride may be
/// 0. With a negative stride, `data` is still the lowest address, as in the BLAS. For small
/// matrices, a matrix_stride of 1 is fastest, as in a resource grid whose subcarriers are
/// contiguous.
#[repr(C)]
pub struct igmd_input {
    /// The entries.
    pub data: *const c_void,
    /// How many entries there are at `data`.
    pub length: usize,
    /// Their igmd_type.
    pub r#type: c_int,
    /// From one matrix to the next, in entries.
    pub matrix_stride: isize,
    /// From one row to the next.
    pub row_stride: isize,
    /// From one column to the next.
    pub col_stride: isize,
}

/// The memory for one factor of every matrix, laid out as an igmd_input. Any strides are allowed if
/// no two entries overlap. The memory between the entries is not changed.
#[repr(C)]
pub struct igmd_buffer {
    /// NULL, with a length of 0, if the factor is not wanted.
    pub data: *mut c_void,
    /// How many entries there are at `data`.
    pub length: usize,
    /// Their igmd_type. It may be real if H is, unless the backend is CORDIC.
    pub r#type: c_int,
    /// From one matrix to the next, in entries.
    pub matrix_stride: usize,
    /// From one row to the next.
    pub row_stride: usize,
    /// From one column to the next.
    pub col_stride: usize,
}

/// Where the results go. Initialize this struct to zero, and set the arrays that you want. No array
/// may overlap another array or H, in any of its `length` entries. The factors hold zeros beyond a
/// matrix's rank.
#[repr(C)]
pub struct igmd_output {
    /// The equalisers, N×K: Q, or the W of a UCD.
    pub q: igmd_buffer,
    /// The upper triangular R, K×K.
    pub r: igmd_buffer,
    /// The precoders, M×K: S, or the F of a UCD.
    pub s: igmd_buffer,
    /// count × K entries: the SINR of each stream of each UCD, as a ratio.
    pub sinr: *mut f64,
    /// count entries: the streams that were found.
    pub rank: *mut u32,
    /// count entries: the sweeps that ran.
    pub sweeps: *mut u32,
    /// count entries: how often a word of CORDIC overflowed.
    pub overflows: *mut u32,
    /// count entries: each matrix's igmd_status.
    pub status: *mut u8,
}

impl From<EntryType> for igmd_type {
    fn from(entry_type: EntryType) -> Self {
        match entry_type {
            EntryType::F32 => Self::IGMD_F32,
            EntryType::F64 => Self::IGMD_F64,
            EntryType::C32 => Self::IGMD_C32,
            EntryType::C64 => Self::IGMD_C64,
        }
    }
}

pub fn entry_type(code: c_int, array: &'static str) -> Result<EntryType, Error> {
    [EntryType::F32, EntryType::F64, EntryType::C32, EntryType::C64]
        .into_iter()
        .find(|&known| igmd_type::from(known) as c_int == code)
        .ok_or(Error::Layout { array, cause: "needs an igmd_type" })
}

/// The addresses of the arrays that one call has been given so far.
#[derive(Default)]
pub struct Memory {
    /// Room for every array of igmd_run_near.
    claimed: [Range<usize>; 12],
    count: usize,
}

impl Memory {
    fn claim<T>(
        &mut self,
        (data, length): (*mut T, usize),
        array: &'static str,
    ) -> Result<*mut [T], Failure> {
        if length == 0 {
            return Ok(ptr::slice_from_raw_parts_mut(NonNull::dangling().as_ptr(), 0));
        }
        let (start, refuse) =
            (present(data, array)?.addr().get(), |cause| Error::Layout { array, cause });
        let bytes = length.checked_mul(size_of::<T>()).filter(|&it| it <= isize::MAX as usize);
        let end = bytes.and_then(|bytes| start.checked_add(bytes));
        let end = end.ok_or(refuse("is longer than can be addressed"))?;
        if !data.is_aligned() {
            return Err(refuse("is not aligned for its type").into());
        }
        if self.claimed.iter().any(|other| other.start < end && start < other.end) {
            return Err(refuse("overlaps another array").into());
        }
        self.claimed[self.count] = start..end;
        self.count += 1;
        Ok(ptr::slice_from_raw_parts_mut(data, length))
    }

    /// `h` must hold its `length`.
    pub unsafe fn stack<'a>(
        &mut self,
        h: &igmd_input,
        shape: [usize; 3],
        array: &'static str,
    ) -> Result<Stack<'a>, Failure> {
        let (data, length) = (h.data.cast_mut(), h.length);
        // SAFETY: that promise, and `claim`.
        let entries = unsafe {
            match entry_type(h.r#type, array)? {
                EntryType::F32 => Entries::F32(&*self.claim((data.cast(), length), array)?),
                EntryType::F64 => Entries::F64(&*self.claim((data.cast(), length), array)?),
                EntryType::C32 => Entries::C32(&*self.claim((data.cast(), length), array)?),
                EntryType::C64 => Entries::C64(&*self.claim((data.cast(), length), array)?),
            }
        };
        let strides = match [h.matrix_stride, h.row_stride, h.col_stride] {
            [0, 0, 0] => [shape[1] * shape[2], 1, shape[1]].map(|stride| stride as isize),
            // Leaving out only some is a slip, which would give the factors of other matrices.
            // One precoder may serve all matrices.
            strides
                if (usize::from(array == "near")..3)
                    .any(|axis| strides[axis] == 0 && shape[axis] > 1) =>
            {
                return Err(Error::Layout { array, cause: "needs all its strides, or none" }.into());
            }
            strides => strides,
        };
        Stack::new(entries, &shape, &strides).map_err(|error| match error {
            Error::Layout { cause, .. } => Error::Layout { array, cause }.into(),
            other => other.into(),
        })
    }

    /// Empty if `data` is null. Else it must have `count` entries.
    pub unsafe fn snr_db<'a>(
        &mut self,
        data: *const f64,
        count: usize,
    ) -> Result<&'a [f64], Failure> {
        let length = if data.is_null() { 0 } else { count };
        // SAFETY: that promise, and `claim`.
        Ok(unsafe { &*self.claim((data.cast_mut(), length), "snr_db")? })
    }

    /// Each array of `to` must be as long as is said of it.
    pub unsafe fn output<'a>(
        &mut self,
        to: &igmd_output,
        doubts: *mut u8,
        count: usize,
        streams: usize,
    ) -> Result<Output<'a>, Failure> {
        let mut output = Output::new();
        macro_rules! add {
            ($setter:ident, $wanted:expr) => {
                // SAFETY: that promise, and `claim`.
                if let Some(memory) = unsafe { $wanted }? {
                    output = output.$setter(memory);
                }
            };
        }
        add!(q, self.buffer(&to.q, "Q"));
        add!(r, self.buffer(&to.r, "R"));
        add!(s, self.buffer(&to.s, "S"));
        add!(sinr, self.wanted(to.sinr, count.saturating_mul(streams), "sinr"));
        add!(rank, self.wanted(to.rank, count, "rank"));
        add!(sweeps, self.wanted(to.sweeps, count, "sweeps"));
        add!(overflows, self.wanted(to.overflows, count, "overflows"));
        add!(status, self.wanted(to.status, count, "status"));
        add!(doubts, self.wanted(doubts, count, "doubts"));
        Ok(output)
    }

    /// Nothing if `data` is null. Else it must have that `length`.
    unsafe fn wanted<'a, T>(
        &mut self,
        data: *mut T,
        length: usize,
        name: &'static str,
    ) -> Result<Option<&'a mut [T]>, Failure> {
        let claimed = (!data.is_null()).then(|| self.claim((data, length), name)).transpose()?;
        // SAFETY: that promise, and `claim`.
        Ok(claimed.map(|entries| unsafe { &mut *entries }))
    }

    unsafe fn buffer<'a>(
        &mut self,
        buffer: &igmd_buffer,
        name: &'static str,
    ) -> Result<Option<Buffer<'a>>, Failure> {
        let &igmd_buffer { data, length, .. } = buffer;
        if data.is_null() && length == 0 {
            return Ok(None);
        }
        // SAFETY: as in `output`.
        let entries = unsafe {
            match entry_type(buffer.r#type, name)? {
                EntryType::F32 => EntriesMut::F32(&mut *self.claim((data.cast(), length), name)?),
                EntryType::F64 => EntriesMut::F64(&mut *self.claim((data.cast(), length), name)?),
                EntryType::C32 => EntriesMut::C32(&mut *self.claim((data.cast(), length), name)?),
                EntryType::C64 => EntriesMut::C64(&mut *self.claim((data.cast(), length), name)?),
            }
        };
        Ok(Some(match [buffer.matrix_stride, buffer.row_stride, buffer.col_stride] {
            [0, 0, 0] => entries.into(),
            strides => Buffer::strided(entries, strides),
        }))
    }
}

//! NumPy's memory, for threads that do not hold the GIL.
//!
//! Each type here owns a reference to its array, which keeps the memory; only an `out` array is borrowed.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::slice;

use igmd_core::Format;
use igmd_engine::front::{EntryType, extent};
use igmd_engine::{Buffer, Channels, Complex, Entries, EntriesMut, Stack};
use numpy::prelude::*;
use numpy::{Element, PY_ARRAY_API, PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::raise;

/// The user's matrices.
pub struct Input {
    stack: Stack<'static>,
    pub entry_type: EntryType,
    _owner: Py<PyUntypedArray>,
}

impl Input {
    pub fn new(array: &Bound<'_, PyUntypedArray>) -> PyResult<Self> {
        Self::of::<Complex<f32>>(array, EntryType::C32)
            .or_else(|| Self::of::<Complex<f64>>(array, EntryType::C64))
            .or_else(|| Self::of::<f32>(array, EntryType::F32))
            .or_else(|| Self::of::<f64>(array, EntryType::F64))
            .unwrap_or_else(|| Self::widened(array))
    }

    fn widened(array: &Bound<'_, PyUntypedArray>) -> PyResult<Self> {
        let format = match array.dtype().to_string().as_str() {
            "float16" => Format::F16,
            "bfloat16" => Format::BF16,
            _ => return Err(PyTypeError::new_err("H must hold floats, real or complex")),
        };
        let widened = Self::new(array.call_method1("astype", ("float64",))?.cast()?)?;
        Ok(Self { stack: widened.stack.rounded_to(format.bits()), ..widened })
    }

    /// `None` if its entries are of another type.
    fn of<T: Element + 'static>(
        array: &Bound<'_, PyUntypedArray>,
        entry_type: EntryType,
    ) -> Option<PyResult<Self>>
    where
        &'static [T]: Into<Entries<'static>>,
    {
        let (first, size) = (array.cast::<PyArrayDyn<T>>().ok()?.data(), size_of::<T>() as isize);
        let shape = array.shape();
        let is_regular = |(&length, stride): (_, &isize)| length <= 1 || stride % size == 0;
        let is_aligned = first.is_aligned() && shape.iter().zip(array.strides()).all(is_regular);
        let strides: Vec<_> = array.strides().iter().map(|bytes| bytes / size).collect();
        let entries = match extent::<T>(shape, &strides) {
            Some((_, 0)) => &[],
            // SAFETY: an array's entries lie in one allocation, which `_owner` keeps. As for any NumPy
            // function, other threads must leave it alone during the call.
            Some((before, all)) if is_aligned => unsafe {
                slice::from_raw_parts(first.sub(before), all)
            },
            _ => return Some(Err(PyValueError::new_err("H must be aligned to its entries"))),
        };
        let stack = Stack::new(entries, shape, &strides).map_err(raise);
        Some(stack.map(|stack| Self { stack, entry_type, _owner: array.clone().unbind() }))
    }

    pub fn stack(&self) -> &Stack<'_> {
        &self.stack
    }

    /// The result must not be read once `self` is gone.
    pub unsafe fn unbounded(&self) -> Stack<'static> {
        self.stack.clone()
    }
}

/// A new array in C order, which no Python code sees until it is full.
pub struct Blank<T: 'static> {
    entries: &'static mut [T],
    owner: Py<PyAny>,
}

impl<T: Element> Blank<T> {
    pub fn new(py: Python<'_>, shape: &[usize]) -> PyResult<Self> {
        // SAFETY: NumPy only reads the shape, and takes over the dtype. rust-numpy's own constructors
        // make the same call, but panic where this raises MemoryError.
        let array = unsafe {
            let (axes, dtype) = (shape.len() as c_int, numpy::dtype::<T>(py).into_dtype_ptr());
            let array =
                PY_ARRAY_API.PyArray_Empty(py, axes, shape.as_ptr().cast_mut().cast(), dtype, 0);
            Bound::from_owned_ptr_or_err(py, array)?.cast_into_unchecked::<PyArrayDyn<T>>()
        };
        // SAFETY: the array is contiguous and aligned, and `owner` is the only reference to it. Its
        // entries are numbers, for which any bits will do, and each is written before it is read.
        let entries = unsafe { slice::from_raw_parts_mut(array.data(), array.len()) };
        Ok(Self { entries, owner: array.into_any().unbind() })
    }

    pub fn entries(&mut self) -> &mut [T] {
        self.entries
    }

    /// One without axes becomes a NumPy scalar.
    pub fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        // SAFETY: `owner` is an array, and NumPy takes over the reference.
        unsafe {
            let returned = PY_ARRAY_API.PyArray_Return(py, self.owner.into_ptr().cast());
            Bound::from_owned_ptr_or_err(py, returned)
        }
    }
}

/// Room for one factor of every matrix.
pub struct Factor {
    buffer: Option<Buffer<'static>>,
    /// `None` if the memory is the caller's.
    owner: Option<Py<PyAny>>,
}

impl Factor {
    /// A new array of `shape`, unless the matrices can go straight to `out`.
    ///
    /// # Safety
    ///
    /// If `may_lend`, then `out` outlives the use of the buffer, and shares no memory with other arrays.
    pub unsafe fn new(
        py: Python<'_>,
        (of, shape): (EntryType, &[usize]),
        out: Option<&Bound<'_, PyUntypedArray>>,
        may_lend: bool,
    ) -> PyResult<Self> {
        let new = match of {
            EntryType::F32 => Self::of::<f32>,
            EntryType::F64 => Self::of::<f64>,
            EntryType::C32 => Self::of::<Complex<f32>>,
            EntryType::C64 => Self::of::<Complex<f64>>,
        };
        // SAFETY: the same promise.
        unsafe { new(py, shape, out, may_lend) }
    }

    unsafe fn of<T: Element + 'static>(
        py: Python<'_>,
        shape: &[usize],
        out: Option<&Bound<'_, PyUntypedArray>>,
        may_lend: bool,
    ) -> PyResult<Self>
    where
        &'static mut [T]: Into<EntriesMut<'static>>,
    {
        if let Some(out) = out {
            let Some(typed) = out.cast::<PyArrayDyn<T>>().ok().filter(|_| out.shape() == shape)
            else {
                let (dtype, shape) = (numpy::dtype::<T>(py), PyTuple::new(py, shape)?);
                let (found, its_shape) = (out.dtype(), PyTuple::new(py, out.shape())?);
                return Err(PyValueError::new_err(format!(
                    "out has a {found} array of shape {its_shape} for a {dtype} factor of shape {shape}"
                )));
            };
            if let Some((length, strides)) = even_strides(out).filter(|_| may_lend) {
                // SAFETY: the caller's promise. The array is aligned, and starts at its lowest address.
                let entries = unsafe { slice::from_raw_parts_mut(typed.data(), length) };
                return Ok(Self { buffer: Some(Buffer::strided(entries, strides)), owner: None });
            }
        }
        let Blank { entries, owner } = Blank::<T>::new(py, shape)?;
        let (rows, cols) = (shape[shape.len() - 2], shape[shape.len() - 1]);
        let buffer =
            (!entries.is_empty()).then(|| Buffer::strided(entries, [rows * cols, cols, 1]));
        Ok(Self { buffer, owner: Some(owner) })
    }

    /// Lends it once. `None` if the factor has no entries.
    pub fn buffer(&mut self) -> Option<Buffer<'_>> {
        self.buffer.take()
    }

    pub fn into_array(self) -> Option<Py<PyAny>> {
        self.owner
    }
}

/// The entries that `array` spans and its three strides, if it is aligned, not empty and has such strides.
fn even_strides(array: &Bound<'_, PyUntypedArray>) -> Option<(usize, [usize; 3])> {
    let input = Input::new(array).ok().filter(|_| !array.is_empty())?;
    let (count, (rows, cols)) = (input.stack.count(), input.stack.shape());
    let (_, [next, down, across]) = input.stack.strided(0..count)?;
    Some(((count - 1) * next + (rows - 1) * down + (cols - 1) * across + 1, [next, down, across]))
}

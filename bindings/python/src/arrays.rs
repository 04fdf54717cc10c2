//! NumPy's memory, for threads that do not hold the GIL.
//!
//! Each type here owns a reference to its array, which keeps the memory.
#![allow(unsafe_code)]

use std::slice;

use igmd_core::Format;
use igmd_engine::front::{EntryType, extent};
use igmd_engine::{Complex, Entries, EntriesMut, Stack};
use numpy::prelude::*;
use numpy::{Element, PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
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
        if array.dtype().char() == b'e' {
            let widened = Self::new(array.call_method1("astype", ("float64",))?.cast()?)?;
            return Ok(Self { stack: widened.stack.rounded_to(Format::F16.bits()), ..widened });
        }
        Self::of::<Complex<f32>>(array, EntryType::C32)
            .or_else(|| Self::of::<Complex<f64>>(array, EntryType::C64))
            .or_else(|| Self::of::<f32>(array, EntryType::F32))
            .or_else(|| Self::of::<f64>(array, EntryType::F64))
            .unwrap_or_else(|| Err(PyTypeError::new_err("H must hold f32 or f64, real or complex")))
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
    /// Of the shape `leading`, then `trailing`.
    pub fn new(py: Python<'_>, leading: &[usize], trailing: &[usize]) -> PyResult<Self> {
        // rust-numpy's own constructors panic where this raises MemoryError.
        static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let shape = PyTuple::new(py, [leading, trailing].concat())?;
        let array = EMPTY.import(py, "numpy", "empty")?.call1((shape, numpy::dtype::<T>(py)))?;
        let typed = array.cast::<PyArrayDyn<T>>()?;
        // SAFETY: the array is contiguous and aligned, and `owner` is the only reference to it. Its
        // entries are numbers, for which any bits will do, and each is written before it is read.
        let entries = unsafe { slice::from_raw_parts_mut(typed.data(), typed.len()) };
        Ok(Self { entries, owner: array.unbind() })
    }

    pub fn entries(&mut self) -> &mut [T] {
        self.entries
    }

    pub fn into_array(self) -> Py<PyAny> {
        self.owner
    }
}

/// A [`Blank`] whose type is chosen at run time.
pub struct Factor {
    entries: Option<EntriesMut<'static>>,
    owner: Py<PyAny>,
}

impl Factor {
    pub fn new(
        py: Python<'_>,
        of: EntryType,
        leading: &[usize],
        shape: [usize; 2],
    ) -> PyResult<Self> {
        match of {
            EntryType::F32 => Blank::<f32>::new(py, leading, &shape).map(Self::from),
            EntryType::F64 => Blank::<f64>::new(py, leading, &shape).map(Self::from),
            EntryType::C32 => Blank::<Complex<f32>>::new(py, leading, &shape).map(Self::from),
            EntryType::C64 => Blank::<Complex<f64>>::new(py, leading, &shape).map(Self::from),
        }
    }

    /// Lends them once. `None` if there are none.
    pub fn entries(&mut self) -> Option<EntriesMut<'_>> {
        self.entries.take()
    }

    pub fn into_array(self) -> Py<PyAny> {
        self.owner
    }
}

impl<T> From<Blank<T>> for Factor
where
    &'static mut [T]: Into<EntriesMut<'static>>,
{
    fn from(Blank { entries, owner }: Blank<T>) -> Self {
        Self { entries: (!entries.is_empty()).then(|| entries.into()), owner }
    }
}

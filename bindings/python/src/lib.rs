//! `igmd._native`. The Python half cleans the array, writes the options as text, and warns.

mod arrays;
mod decompose;
mod job;
mod plans;
mod studies;

use igmd_tables::Refusal;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

/// Each option that was given, after its name.
type Texts = Vec<(String, String)>;

fn raise(refusal: impl Into<Refusal>) -> PyErr {
    match refusal.into() {
        Refusal::Usage(text) | Refusal::Data(text) => PyValueError::new_err(text),
        Refusal::Memory(text) => PyMemoryError::new_err(text),
    }
}

/// For the arithmetic that NumPy does on our behalf.
#[pyfunction]
fn with_default_floats<'py>(work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    igmd_engine::front::with_default_floats(|| work.call0())
}

// Free-threaded builds are not tested.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(decompose::decompose, module)?)?;
    module.add_function(wrap_pyfunction!(with_default_floats, module)?)?;
    module.add_function(wrap_pyfunction!(studies::study, module)?)
}

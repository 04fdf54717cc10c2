//! The hardware cost of a method, from running it.

use std::cell::Cell;

use igmd_core::{Backend, Error, Format, Method, Plan};

use crate::Channels;

/// Counts of real operations. A multiply-add is one of each. Comparisons, selections and changes of
/// sign are not counted; scalings by a power of two are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Operations {
    /// Additions and subtractions.
    pub additions: f64,
    /// Multiplications.
    pub multiplications: f64,
    /// Divisions.
    pub divisions: f64,
    /// Square roots.
    pub roots: f64,
}

/// An f64 backend that counts its operations.
///
/// ```
/// use igmd_core::{Backend, Omega};
///
/// let counting = igmd_study::Counting::default();
/// counting.omega(&Omega::Geometric, &4.0, &1.0, &0.5);
/// assert_eq!(counting.operations().roots, 1.0);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Counting(Cell<Operations>, Option<Format>);

impl Counting {
    /// The operations so far.
    pub fn operations(&self) -> Operations {
        self.0.get()
    }

    fn counted(&self, counter: fn(&mut Operations) -> &mut f64, result: f64) -> f64 {
        let mut operations = self.0.get();
        *counter(&mut operations) += 1.0;
        self.0.set(operations);
        result
    }
}

impl Backend for Counting {
    type Real = f64;
    type Mask = bool;

    fn format(&self) -> Format {
        self.1.unwrap_or(Format::F64)
    }

    fn constant(&self, x: f64) -> f64 {
        x
    }

    fn add(&self, x: &f64, y: &f64) -> f64 {
        self.counted(|count| &mut count.additions, x + y)
    }

    fn sub(&self, x: &f64, y: &f64) -> f64 {
        self.counted(|count| &mut count.additions, x - y)
    }

    fn mul(&self, x: &f64, y: &f64) -> f64 {
        self.counted(|count| &mut count.multiplications, x * y)
    }

    fn div(&self, x: &f64, y: &f64) -> f64 {
        self.counted(|count| &mut count.divisions, x / y)
    }

    fn sqrt(&self, x: &f64) -> f64 {
        self.counted(|count| &mut count.roots, x.sqrt())
    }

    fn less(&self, x: &f64, y: &f64) -> bool {
        x < y
    }

    fn select(&self, mask: bool, x: &f64, y: &f64) -> f64 {
        if mask { *x } else { *y }
    }

    fn binade(&self, x: &f64) -> f64 {
        f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
    }

    fn neg(&self, x: &f64) -> f64 {
        -x
    }
}

/// The mean operations per matrix of `method` over `channels`: scaling, start and rank check included.
/// Matrices that fail are left out.
///
/// # Errors
///
/// No matrix that can be decomposed, an empty shape, or an option that is invalid in itself or for the shape.
///
/// ```
/// let channels = vec![igmd_core::Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]])];
/// let count = igmd_study::operations(&channels, &igmd_core::Method::default())?;
/// assert!(count.multiplications > count.roots);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn operations(channels: &dyn Channels, method: &Method) -> Result<Operations, Error> {
    operations_in(Format::F64, channels, method)
}

/// [`operations`], on the route and with the formulas that `format` takes.
#[doc(hidden)]
pub fn operations_in(
    format: Format,
    channels: &dyn Channels,
    method: &Method,
) -> Result<Operations, Error> {
    let (rows, cols) = channels.shape();
    let mut plan = Plan::new(Counting(Cell::default(), Some(format)), rows, cols, method)?;
    let (mut decomposed, mut failure) = (0u64, Error::Empty);
    for index in 0..channels.count() {
        let before = plan.backend().operations();
        channels.copy_to(index, plan.input_mut());
        plan.execute();
        match plan.outcome(0) {
            Ok(_) => decomposed += 1,
            Err(error) => {
                plan.backend().0.set(before);
                failure = error;
            }
        }
    }
    if decomposed == 0 {
        return Err(failure);
    }
    let (total, count) = (plan.backend().operations(), decomposed as f64);
    Ok(Operations {
        additions: total.additions / count,
        multiplications: total.multiplications / count,
        divisions: total.divisions / count,
        roots: total.roots / count,
    })
}

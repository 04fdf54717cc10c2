//! Each thread's last small plan. Up to about 8×8, planning takes as long as decomposing.

use std::cell::Cell;
use std::thread::LocalKey;

use igmd_core::{Backend, Complex, Error, Method, Plan};

use crate::Native;

/// The plan of a larger matrix is not worth the memory that it would hold on to.
const MOST_ENTRIES: usize = 256;

type Slot<B> = Cell<Option<Box<(Method, Plan<B>)>>>;

/// A backend that keeps a plan on each thread.
pub trait Recent: Backend + Default + 'static {
    #[doc(hidden)]
    const SLOT: &'static LocalKey<Slot<Self>>;

    /// Lends `work` a plan of `method` for this shape.
    #[inline]
    fn with_plan<T>(
        (rows, cols): (usize, usize),
        method: Method,
        work: impl FnOnce(&mut Plan<Self>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let last = Self::SLOT.try_with(Cell::take).ok().flatten();
        let mut planned = match last
            .filter(|it| it.0 == method && it.1.check_shape(rows, cols).is_ok())
        {
            Some(last) => last,
            None => {
                Box::new((method.clone(), Plan::for_one_run(Self::default(), rows, cols, method)?))
            }
        };
        // One call must not follow another's precoder.
        let zero = planned.1.backend().constant(0.0);
        planned.1.near_mut().fill(Complex::new(zero.clone(), zero));
        let result = work(&mut planned.1);
        let streams = planned.1.factors()[1].rows();
        if rows.max(streams) * cols.max(streams) <= MOST_ENTRIES {
            // This fails only while the thread ends.
            _ = Self::SLOT.try_with(|slot| slot.set(Some(planned)));
        }
        result
    }
}

thread_local! {
    static SINGLE: Slot<Native<f32>> = const { Cell::new(None) };
    static DOUBLE: Slot<Native<f64>> = const { Cell::new(None) };
}

impl Recent for Native<f32> {
    const SLOT: &'static LocalKey<Slot<Self>> = &SINGLE;
}

impl Recent for Native<f64> {
    const SLOT: &'static LocalKey<Slot<Self>> = &DOUBLE;
}

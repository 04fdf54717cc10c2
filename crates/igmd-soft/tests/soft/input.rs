//! A caller's f64 may hold numbers that the format lacks.

use igmd_core::Backend;
use igmd_soft::{Batch, DoubleDouble, Error, Exact, Factors, Isa, Matrix, SoftFloat};

#[test]
fn entries_are_rounded_before_they_are_scaled() {
    let format = SoftFloat::new(5, 3).unwrap().truncate();
    // Rounded, a subnormal of 1.3 last places, and the largest number. The root of its truncated
    // square is one place lower. Then the tie beyond it, and one that rounds to zero.
    let entries = [0.99, 1e-5, 63_487.0, 63_488.0, 1e-9];
    let expected = [Ok(1.0), Ok(2f64.powi(-17)), Ok(57_344.0), Err(Error::NonFinite), Ok(0.0)];
    let channels = entries.map(|x| Matrix::from_real_rows(&[[x]]));
    for isa in Isa::available() {
        let mut factors = Factors::new();
        Batch::with_isa(format, 1, 1, Exact::svd(), isa).unwrap().run(&channels, &mut factors);
        let gains =
            factors.iter().map(|gmd| gmd.map(|it| it.r[(0, 0)].re * 2f64.powi(it.exponent)));
        assert_eq!(gains.collect::<Vec<_>>(), expected, "{isa}");
    }
}

#[test]
fn given_factors_are_rounded() {
    let format = SoftFloat::new(6, 5).unwrap().truncate();
    let results = |round: &dyn Fn(&f64) -> f64| {
        let [u, r] = [[[0.6, 0.8], [0.8, -0.6]], [[3.1, 0.7], [0.0, 1.3]]]
            .map(|rows| Matrix::from_real_rows(&rows).as_ref().map(round));
        let (u, sigma) = (u.as_ref(), [3.1, 1.3].each_ref().map(round));
        [
            igmd_soft::gmd_from_svd(format, u, &sigma, u, Exact::auto()).unwrap(),
            igmd_soft::gmd_from_qr(format, u, r.as_ref(), Exact::auto()).unwrap(),
        ]
    };
    assert_eq!(results(&|&x| x), results(&|&x| format.constant(x)));
}

#[test]
fn any_pair_stands_for_its_sum() {
    let gain = |pair| {
        let h = Matrix::from_real_rows(&[[1.0]])
            .as_ref()
            .map(|&x| if x > 0.0 { pair } else { [0.0; 2] });
        igmd_soft::gmd(DoubleDouble, h.as_ref()).map(|gmd| gmd.r[(0, 0)].re)
    };
    assert_eq!(gain([0.0, 3e200]), gain([3e200, 0.0]));
    assert_eq!(gain([1.0, 3.0]), Ok([4.0, 0.0]));
    assert_eq!(gain([1.0, f64::NAN]), Err(Error::NonFinite));
}

/// The factor that scales these would be subnormal.
#[test]
fn a_long_column_in_the_top_binade_is_not_flushed() {
    let format = SoftFloat::new(5, 10).unwrap().flush_to_zero();
    for rows in [1024, 4096] {
        let h = Matrix::from_fn(rows, 1, |_, _| 32_768.0.into());
        let gmd = igmd_soft::gmd(format, h.as_ref()).unwrap();
        let gain = gmd.r[(0, 0)].re * 2f64.powi(gmd.exponent - 15);
        assert!((gain / (rows as f64).sqrt() - 1.0).abs() < 0.01, "{rows}: {gain}");
    }
}

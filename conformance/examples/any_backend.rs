//! One generic function in four libraries' numbers: `cargo run --release --example any_backend`.

// Each backend crate exports these.
use igmd_half::{Error, Matrix, ScalarBackend};

/// The gain that both streams of H = [[4, 1], [0, 0.5]] get. It is √2.
fn gain<B: ScalarBackend + Clone>(backend: B) -> Result<f64, Error> {
    let h =
        Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 0.5]]).as_ref().map(|&x| backend.constant(x));
    let gmd = igmd_core::gmd(backend.clone(), h.as_ref())?;
    Ok(backend.to_f64(&gmd.r[(1, 1)].re) * 2f64.powi(gmd.exponent))
}

fn main() -> Result<(), Error> {
    for (name, gain, most_error) in [
        ("half, f16", gain(igmd_half::Half::<igmd_half::f16>::new())?, 1e-2),
        ("nalgebra, f32", gain(igmd_nalgebra::Nalgebra::new())?, 1e-6),
        ("faer, f64", gain(igmd_faer::Faer::new())?, 1e-15),
        ("rug, 256 bits", gain(igmd_mp::Mp::new(256)?)?, 0.0),
    ] {
        println!("{name:13}  {gain:.16}");
        assert!((gain - f64::sqrt(2.0)).abs() <= most_error);
    }
    Ok(())
}

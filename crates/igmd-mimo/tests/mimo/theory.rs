//! Error rates in closed form.

/// Cho and Yoon's exact bit error rate of Gray-coded square QAM (2002).
pub fn awgn_ber(order: u32, snr_db: f64) -> f64 {
    let (levels, snr) = (order.isqrt(), 10f64.powf(snr_db / 10.0));
    let distance = (1.5 * snr / f64::from(order - 1)).sqrt();
    let term = |bit: u32, i: u32| {
        let (weight, passed) = (1 << bit, (i << bit) / levels);
        let count = f64::from(weight) - (f64::from(i * weight) / f64::from(levels) + 0.5).floor();
        (-1f64).powi(passed as i32) * count * libm::erfc(f64::from(2 * i + 1) * distance)
    };
    let of_bit = |bit: u32| (0..levels - (levels >> (bit + 1))).map(|i| term(bit, i)).sum::<f64>();
    (0..levels.ilog2()).map(of_bit).sum::<f64>() / f64::from(levels * levels.ilog2())
}

/// The mean and the variance of the wrong bits on one axis of 16-QAM under THP, whose nominal power
/// over the noise is `snr`. The modulo joins the four levels into a ring, so noise that moves a
/// point by 1, 2, 3, 4, … steps costs 1, 2, 1, 0, … bits.
pub fn thp_axis_errors(snr: f64) -> (f64, f64) {
    let half_step = (snr * (15.0 / 16.0) / 10.0).sqrt();
    let at_least = |steps: u32| libm::erfc(f64::from(2 * steps - 1) * half_step);
    let moment = |power: i32| -> f64 {
        let cost = |steps: u32| [0.0, 1.0, 2.0, 1.0f64][steps as usize % 4].powi(power);
        let steps = 1..=(4.0 / half_step) as u32 + 1;
        steps.map(|steps| (at_least(steps) - at_least(steps + 1)) * cost(steps)).sum()
    };
    (moment(1), moment(2) - moment(1).powi(2))
}

/// The sum of each bit's mutual information in Gaussian noise, by the midpoint rule. THP repeats the
/// constellation, and scales it down to its nominal power.
pub fn awgn_gmi(order: u32, snr_db: f64, is_thp: bool) -> f64 {
    let (levels, m) = (order.isqrt() as i32, f64::from(order));
    let sharpness = 10f64.powf(snr_db / 10.0) * 6.0 / if is_thp { m } else { m - 1.0 };
    let (all, margin) = if is_thp { (-8 * levels..9 * levels, 0) } else { (0..levels, 8 * levels) };
    let of_bit = |x: f64, bit: u32| {
        let mut densities = [0.0; 2];
        for level in all.clone() {
            let own = level.rem_euclid(levels);
            let density = (-sharpness * (x - f64::from(level)).powi(2)).exp();
            densities[((own ^ own >> 1) >> bit & 1) as usize] += density;
        }
        let sum = densities[0] + densities[1];
        densities.iter().filter(|&&it| it > 0.0).map(|it| it * (2.0 * it / sum).log2()).sum::<f64>()
    };
    let places = (-10 * margin..10 * (levels + margin)).map(|tenth| f64::from(tenth) / 10.0);
    let sum: f64 = places.flat_map(|x| (0..levels.ilog2()).map(move |bit| of_bit(x, bit))).sum();
    2.0 * sum / 10.0 * (sharpness / std::f64::consts::PI).sqrt() / f64::from(levels)
}

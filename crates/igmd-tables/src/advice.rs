//! What several studies tell a user whose results say little.

use std::f64::consts::LOG10_2;

use igmd_engine::Backend;
use igmd_engine::front::{Named, Options};
use igmd_study::Channels;

use crate::Source;
use crate::schemes::SchemeName;
use crate::strength::typical_streams;
use crate::table::{BACKEND, STREAMS, USERS};

/// The singular values in use. A UCD can spread more streams over those.
pub fn streams_sent(source: &Source, options: &Options) -> usize {
    options.get(&STREAMS).unwrap_or(usize::MAX).min(source.shape().0).min(source.shape().1)
}

/// The most streams that a typical channel can share its power between, and still have each at or above the
/// noise. Weaker streams drag σ̄ down, and with it every stream of the GMD.
fn streams_above_noise(source: &Source, snr_db: f64) -> usize {
    typical_streams(source, |streams| 10.0 * (streams as f64).log10() - snr_db)
}

/// A tenth of the power that the last of the streams sent would have in a Rayleigh channel, in dB.
pub fn unusually_weak_db(source: &Source, options: &Options) -> f64 {
    let (longer, sent) = (source.shape().0.max(source.shape().1), streams_sent(source, options));
    let last = (longer as f64).sqrt() - (sent as f64 - 1.0).sqrt();
    source.power_db() + 20.0 * last.log10() - 10.0
}

/// Whether a typical channel has streams that are weak in themselves, whatever the SNR.
pub fn is_ill_conditioned(source: &Source, options: &Options) -> bool {
    let least_db = unusually_weak_db(source, options);
    typical_streams(source, |_| least_db) < streams_sent(source, options)
}

/// If weak streams explain why `schemes` do badly at this SNR: a warning for those that can send fewer, and one for
/// those that cannot. `harm` says what they do to a list of names.
pub fn weak_streams(
    schemes: &[SchemeName],
    harm: fn(&str) -> String,
    snr_db: f64,
    source: &Source,
    options: &Options,
) -> Vec<String> {
    let sent = streams_sent(source, options);
    let strong = streams_above_noise(source, snr_db);
    let warning = |drops: bool| {
        let names: Vec<_> =
            schemes.iter().filter(|&&it| drops == can_drop(it, options)).map(Named::name).collect();
        let has_cordic = options.list(&BACKEND).iter().any(|it| it.float_format().is_none());
        let fewer = match strong {
            0 => String::new(),
            _ if !drops => "fewer receive antennas, since each carries a stream, or ".into(),
            _ if has_cordic => {
                format!("`streams` {strong} (in CORDIC, with the iteration from the SVD), or ")
            }
            _ => format!("`streams` {strong}, or "),
        };
        (strong < sent && !names.is_empty()).then(|| {
            format!(
                "weak streams {}: at {snr_db} dB a typical channel has {strong} above the noise, of the {sent} \
                 sent; try {fewer}a higher `snr_db`",
                harm(&names.join(", "))
            )
        })
    };
    [true, false].into_iter().filter_map(warning).collect()
}

/// Whether it takes `streams`.
pub fn can_drop(scheme: SchemeName, options: &Options) -> bool {
    !scheme.basis.inverts() && !options.has(&USERS)
}

/// Whether it is CORDIC with one exponent for all matrices, and that is far from the norm of these.
pub fn misses_the_scale(backend: &Backend, source: &Source) -> bool {
    let (name, (rows, cols)) = (backend.to_string(), source.shape());
    let exponent = name.split(':').find_map(|it| it.strip_prefix("exponent=")?.parse::<f64>().ok());
    let norm_db = source.power_db() + 10.0 * ((rows * cols) as f64).log10();
    exponent.is_some_and(|it| (20.0 * LOG10_2 * it - norm_db).abs() > 20.0)
}

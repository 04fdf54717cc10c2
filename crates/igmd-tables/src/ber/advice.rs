//! Why a curve says little, and what to try.

use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_mimo::Needed;
use igmd_study::Channels;

use super::Row;
use crate::lists::distinct_by;
use crate::schemes::{Basis, Scheme};
use crate::table::{CODE_RATE, CSI_ERROR, STREAMS, USERS};
use crate::words::{grouped, matrices};
use crate::{Observer, Source};

/// A link with more errors than this is of no use.
const USELESS_BER: f64 = 0.1;
/// Enough channels for a median.
const SAMPLE: usize = 101;

pub fn advise(rows: &[Row], source: &Source, options: &Options, observer: &dyn Observer) {
    let warn = |text| observer.warn(text);
    // A code works at error rates that would be useless without it, and needs no errors to be measured.
    let is_uncoded = !options.has(&CODE_RATE);
    let is_in_vain = rows.iter().all(|row| matches!(row.curve.needed, Needed::Above(_)));
    // Both advise fewer streams, which users cannot have.
    if !options.has(&USERS) {
        if is_uncoded || is_in_vain {
            weak_streams(rows, source, options).into_iter().for_each(warn);
        }
        phantom_streams(source, options).into_iter().for_each(warn);
    }
    idle_antennas(rows, source, options).into_iter().for_each(warn);
    fitted_receivers(rows, options).into_iter().for_each(warn);
    for Row { backend, .. } in distinct_by(rows, |row| row.backend.clone()) {
        lost_streams(rows, backend, options).into_iter().for_each(warn);
        let own = rows.iter().filter(|row| row.backend == *backend);
        let most = own.map(|row| row.curve.overflowed).max().unwrap_or(0);
        observer.warn_of_overflows(backend, most as usize);
    }
    no_errors(rows).into_iter().filter(|_| is_uncoded).for_each(warn);
}

fn streams_sent(source: &Source, options: &Options) -> usize {
    options.get(&STREAMS).unwrap_or(source.shape().0.min(source.shape().1))
}

fn weak_streams(rows: &[Row], source: &Source, options: &Options) -> Option<String> {
    let highest = rows.iter().filter_map(|row| row.curve.points.last());
    let best = highest.min_by(|x, y| x.ber().total_cmp(&y.ber()))?;
    if best.ber() < USELESS_BER {
        return None;
    }
    let sent = streams_sent(source, options);
    let strong = crate::strength::streams_above_noise(&source.at_most(SAMPLE), best.snr_db).ok()?;
    let fewer =
        if strong > 0 { format!("`streams` {strong} or fewer, or ") } else { String::new() };
    (strong < sent).then(|| {
        format!(
            "weak streams keep the BER high: at {} dB a typical channel has {strong} above the noise, \
             of the {sent} sent; try {fewer}a higher `snr_db`",
            best.snr_db
        )
    })
}

fn phantom_streams(source: &Source, options: &Options) -> Option<String> {
    let error_db = options.get(&CSI_ERROR)? + source.power_db();
    let sent = streams_sent(source, options);
    // Such streams are as strong as the error in Ĥ, and at least 20 dB weaker in H.
    let real =
        crate::strength::streams_above_noise(&source.at_most(SAMPLE), 20.0 - error_db).ok()?;
    (real < sent).then(|| {
        format!(
            "a typical channel has {real} streams, but {sent} are sent. The others exist only in \
             the CSI error; use `streams` to send fewer"
        )
    })
}

fn idle_antennas(rows: &[Row], source: &Source, options: &Options) -> Option<String> {
    let (sent, antennas) = (streams_sent(source, options), source.shape().1);
    let has_mmse = rows.iter().any(|row| row.link.scheme.basis == Basis::Antennas);
    (has_mmse && sent < antennas).then(|| {
        format!(
            "the mmse schemes have no precoder, so they use only the first {sent} of the \
             {antennas} transmit antennas"
        )
    })
}

fn fitted_receivers(rows: &[Row], options: &Options) -> Option<String> {
    let is_fitted = |scheme: Scheme| {
        options.has(&CSI_ERROR) || scheme.is_linear || scheme.basis == Basis::Antennas
    };
    let row = rows
        .iter()
        .find(|row| row.backend.bits() < f32::MANTISSA_DIGITS && is_fitted(row.link.scheme))?;
    Some(format!(
        "with `csi_error`, and in gmd-linear and the mmse schemes, the receiver is computed in \
         f64, so the rounding errors of {} affect only the precoder",
        row.backend
    ))
}

fn lost_streams(rows: &[Row], backend: &Backend, options: &Options) -> Option<String> {
    let own = rows.iter().filter(|row| row.backend == *backend);
    let most = own.map(|row| row.curve.short_of_streams).max().filter(|&most| most > 0)?;
    let advice = if options.has(&USERS) {
        ""
    } else {
        "; use `streams` to send fewer (the iteration must then start from the SVD)"
    };
    Some(format!(
        "{backend}: in up to {} the rank is too low for the number of streams, or the \
         decomposition fails. The bits of the lost streams are guessed{advice}",
        matrices(most as usize)
    ))
}

fn no_errors(rows: &[Row]) -> Option<String> {
    let mut curves = rows.iter().map(|row| &row.curve);
    let curve = curves.find(|curve| curve.points.iter().all(|point| point.errors == 0))?;
    Some(format!(
        "a curve has no error in {} bits at any SNR. Its upper bound allows for a bad channel that \
         a sample of {} could miss. More channels lower that bound, but more `vectors` do not. To \
         see errors, try a lower `snr_db` or a higher `qam`",
        grouped(curve.points.first()?.bits as usize),
        matrices(curve.channels as usize)
    ))
}

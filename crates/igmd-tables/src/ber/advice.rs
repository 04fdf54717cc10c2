//! Why a curve says little, and what to try.

use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_mimo::Needed;
use igmd_study::Channels;

use super::Row;
use crate::advice::{
    can_drop, is_ill_conditioned, misses_the_scale, streams_sent, unusually_weak_db, weak_streams,
};
use crate::lists::{distinct, distinct_by};
use crate::schemes::Basis;
use crate::strength::typical_streams;
use crate::table::{CODE_RATE, CSI_ERROR, SCHEMES, SNRS, USERS};
use crate::words::{grouped, matrices};
use crate::{Observer, Source, users};

/// A link with more errors than this is of no use.
const USELESS_BER: f64 = 0.1;

pub fn advise(rows: &[Row], source: &Source, options: &Options, observer: &dyn Observer) {
    let warn = |text| observer.warn(text);
    // A code works at error rates that would be useless without it, and needs no errors to be measured.
    let is_uncoded = !options.has(&CODE_RATE);
    let is_useless = |row: &Row| {
        row.curve.points.last().is_some_and(|it| it.weakest_ber >= USELESS_BER)
            && (is_uncoded || matches!(row.curve.needed, Needed::Above(_)))
    };
    let mut useless = distinct(&options.list(&SCHEMES));
    useless
        .retain(|&scheme| rows.iter().filter(|row| row.variant.scheme == scheme).all(is_useless));
    let (harm, highest) = (
        |names: &str| format!("keep the BER of {names} high"),
        options.list(&SNRS).into_iter().fold(f64::MIN, f64::max),
    );
    // On ordinary channels, a scheme that trails the others at a low SNR needs no advice.
    let are_all_useless = rows.iter().all(is_useless) && !options.has(&USERS);
    if are_all_useless || (!useless.is_empty() && is_ill_conditioned(source, options)) {
        weak_streams(&useless, harm, highest, source, options).into_iter().for_each(warn);
    }
    phantom_streams(rows, source, options).into_iter().for_each(warn);
    idle_antennas(rows, source, options).into_iter().for_each(warn);
    fitted_receivers(rows).into_iter().for_each(warn);
    for Row { backend, .. } in distinct_by(rows, |row| row.backend.clone()) {
        lost_streams(rows, backend, source, options).into_iter().for_each(warn);
        let own = rows.iter().filter(|row| row.backend == *backend);
        let most = own.map(|row| row.curve.overflowed).max().unwrap_or(0);
        observer.warn_of_overflows(backend, most as usize);
    }
    if rows.iter().any(|row| row.curve.short_of_streams > 0) {
        users::check_ranks(source, options, observer);
    }
    no_errors(rows).into_iter().filter(|_| is_uncoded).for_each(warn);
}

fn phantom_streams(rows: &[Row], source: &Source, options: &Options) -> Option<String> {
    let precodes = |row: &Row| {
        row.variant.scheme.basis != Basis::Antennas && can_drop(row.variant.scheme, options)
    };
    let error_db = options.get(&CSI_ERROR).filter(|_| rows.iter().any(precodes))?;
    let (sent, weak_db) = (streams_sent(source, options), unusually_weak_db(source, options));
    // Such a stream is as strong as the error in Ĥ, and at least 20 dB weaker in H.
    let below_error_db = source.power_db() + error_db - 20.0;
    let real = typical_streams(source, |streams| {
        weak_db.min(below_error_db + 10.0 * (streams as f64).log10())
    });
    (real < sent).then(|| {
        format!(
            "of the {sent} streams sent, a typical channel carries {real}. The others are so weak that the \
             transmitter sees them only in the CSI error; use `streams` to send fewer"
        )
    })
}

fn idle_antennas(rows: &[Row], source: &Source, options: &Options) -> Option<String> {
    let (sent, antennas) = (streams_sent(source, options), source.shape().1);
    let has_mmse = rows.iter().any(|row| row.variant.scheme.basis == Basis::Antennas);
    (has_mmse && sent < antennas).then(|| {
        format!(
            "the mmse schemes have no precoder, so they use only the first {sent} of the \
             {antennas} transmit antennas"
        )
    })
}

fn fitted_receivers(rows: &[Row]) -> Option<String> {
    let row =
        rows.iter().find(|row| row.backend.bits() < f32::MANTISSA_DIGITS && row.curve.is_fitted)?;
    Some(format!(
        "with `csi_error`, and in gmd-linear, rzf-linear and the mmse schemes, the receiver is computed in \
         f64, so the rounding errors of {} affect only the precoder",
        row.backend
    ))
}

fn lost_streams(
    rows: &[Row],
    backend: &Backend,
    source: &Source,
    options: &Options,
) -> Option<String> {
    let short = rows.iter().filter(|row| row.backend == *backend && row.curve.short_of_streams > 0);
    let most = matrices(short.clone().map(|row| row.curve.short_of_streams).max()? as usize);
    if misses_the_scale(backend, source) {
        return Some(format!(
            "{backend}: the exponent is far from the scale of the channels, so up to {most} lose streams, \
             whose bits are guessed"
        ));
    }
    let advice = match short.clone().any(|row| can_drop(row.variant.scheme, options)) {
        true => "; use `streams` to send fewer (the iteration must then start from the SVD)",
        false => "",
    };
    Some(format!(
        "{backend}: in up to {most} the rank is too low for the number of streams, or the \
         decomposition fails. The bits of the lost streams are guessed{advice}"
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

//! From the block-diagonal GMD of \[H/√N, n·I\] = Q·R·Sᴴ to the downlink that has its SINRs.
//!
//! The rows of S that belong to H are the beams b, and the others are t. Receiver k gets qₖᴴ·H·bⱼ/√N of beam j:
//! R\[k,j\] from a later one, which the transmitter cancels, and −n·qₖᴴ·tⱼ from an earlier one. Beam k
//! then has the SINR R\[k,k\]²/n² − 1 = g²/n² if it is sent with the amplitude αₖ/√N, where
//! αₖ² = (R\[k,k\]/g)²·(1 + Σ_{j<k} αⱼ²·|qₖᴴ·tⱼ|²). A stream that is lost in rounding gets α = 0, which harms no other.

use core::ops::Range;

use super::Loading;
use crate::backend::num::{Numbers, hypot, select, sqrt_product};
use crate::backend::vector::{
    add_dot, divide, is_finite, keep_where, negate, norm, real, scale, subtract_multiple,
};
use crate::start::workspace::Workspace;
use crate::work::report::Report;
use crate::{Backend, Mask, Urv};

impl<T: Clone> Loading<T> {
    /// Makes `to` ready for [`finish`](Self::finish), from the factors of the wider matrix \[n·J, H/√N\]. Its rows
    /// are divided by `units`, and so are those of R.
    #[inline(never)]
    pub(crate) fn load_users<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        Workspace { h: wider, urv: factors, .. }: &Workspace<T>,
        users: &[Range<usize>],
        units: &[T],
        to: &mut Urv<T>,
        report: &mut Report,
    ) {
        let (Urv { q, r, s, .. }, size, alphas) = (factors, to.size(), &mut self.powers);
        vectorized!(b, {
            let (zero, one) = (b.lit(0.0), b.lit(1.0));
            let (mut is_sound, mut has_no_signal) = (b.every_lane(), b.every_lane());
            let mut serves_any = !b.every_lane();
            let reach = b.format().reach();
            // For a weaker stream, α would be noise or would overflow.
            let weakest = (b.lit(8.0) * b.epsilon()).max(&b.two_to(-reach));
            for (rows, k) in users.iter().flat_map(|rows| rows.clone().map(move |k| (rows, k))) {
                let (receiver, image) = (&q.column(k)[rows.clone()], &mut self.image[rows.clone()]);
                // A weak stream's beam is short too, so its image would underflow. The lift is a power of four, to
                // keep its root exact.
                let beam = &s.column(k)[size..];
                let root = norm(b, beam).sqrt().max(&b.two_to(-reach / 2)).binade();
                let lift = (&one / &root / &root).value;
                image.fill(real(b, 0.0));
                for (j, weight) in (size..).zip(beam) {
                    let weight = negate(b, &scale(b, weight, &lift));
                    subtract_multiple(b, image, &weight, &wider.column(j)[rows.clone()]);
                }
                // g² = gain·R[k,k]/lift. Unlike R[k,k]² − n², that holds at a low SNR.
                let (gain, total) =
                    (b.own(add_dot(b, real(b, 0.0), receiver, image).re), factors.diagonal(b, k));
                let signal = sqrt_product(&gain.abs(), &total) * root;
                let is_silent = signal.lt(&(&weakest * &total));
                let is_heard = !is_silent & gain.is_positive() & signal.is_positive();
                has_no_signal = has_no_signal & is_silent & !gain.abs().is_positive();

                let mut disturbance = one.clone();
                for (j, alpha) in alphas[..k].iter().enumerate() {
                    for (to, i) in image.iter_mut().zip(rows.clone()) {
                        to.clone_from(&s[(size - 1 - i, j)]);
                    }
                    let leak = add_dot(b, real(b, 0.0), receiver, image);
                    disturbance = hypot(&disturbance, &norm(b, &[scale(b, &leak, alpha)]));
                }
                alphas[k] = select(is_heard, &(total / &signal * disturbance), &zero).value;
                self.amplitudes[k] = b.mul(&select(is_heard, &signal, &zero).value, &units[k]);
                let is_served = b.num(&self.amplitudes[k]).is_positive();
                is_sound = is_sound & (is_served | is_silent);
                serves_any = serves_any | is_served;
            }
            report.rank_deficient |= has_no_signal.bits();
            is_sound = is_sound & serves_any;

            let root = b.lit(size as f64).sqrt();
            for (j, alpha) in alphas[..size].iter().enumerate() {
                let amplitude = (b.num(alpha) / &root).value;
                for (to, from) in to.s.column_mut(j).iter_mut().zip(&s.column(j)[size..]) {
                    *to = scale(b, from, &amplitude);
                }
                for (to, from) in to.q.column_mut(j).iter_mut().zip(q.column(j)) {
                    *to = divide(b, from, alpha);
                }
                keep_where(b, b.num(alpha).is_positive(), to.q.column_mut(j));
                for (k, own) in alphas[..=j].iter().enumerate() {
                    let own = b.num(own);
                    let unsent = if k == j { &one } else { &zero };
                    let ratio = select(own.is_positive(), &(b.num(alpha) / &own), unsent);
                    to.r[(k, j)] = scale(b, &r[(k, j)], &ratio.value);
                    is_sound = is_sound & is_finite(b, &to.r[(k, j)]);
                }
            }
            report.snr_out_of_range |= (!is_sound).bits();
        });
    }
}

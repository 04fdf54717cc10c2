//! The SVD of a matrix with two streams: a QR, and the paper's SVD of its triangle.

use crate::backend::num::{Direction, Numbers, polar};
use crate::backend::steps::svd2;
use crate::stage::with_phase;
use crate::start::rank::Cutoff;
use crate::work::urv::Position;
use crate::{Backend, Svd2, Urv};

/// Turns the QR in `urv` into the sorted SVD, cut to its rank.
#[inline(always)]
pub(crate) fn diagonalize_pair<B: Backend>(b: &B, urv: &mut Urv<B::Real>, cutoff: &Cutoff) {
    let corner = &urv.r[(0, 1)];
    let (m, phase) = polar(&b.num(&corner.re), &b.num(&corner.im));
    let Svd2 { sigma1, sigma2, u, v } = svd2(b, &urv.r[(0, 0)].re, &m.value, &urv.r[(1, 1)].re);
    let left = with_phase(b, b.every_lane(), &Direction::new(b, u), &phase);
    let right = with_phase(b, b.every_lane(), &Direction::new(b, v), &phase);
    urv.rotate(b, Position::at(0), &left, &right);
    let mut sigma = [sigma1.clone(), b.own(sigma1).min(&b.own(sigma2)).value];
    cutoff.truncate(b, &mut sigma);
    urv.set_diagonal(b, &sigma);
}

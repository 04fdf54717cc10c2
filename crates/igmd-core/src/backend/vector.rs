//! Complex arithmetic and the loops over columns, where nearly all the time goes.

use crate::backend::num::{Num, Numbers, hypot};
use crate::{Backend, Complex, Mask};

pub(crate) type Entry<B> = Complex<<B as Backend>::Real>;

#[inline(always)]
pub(crate) fn real<B: Backend>(b: &B, x: f64) -> Entry<B> {
    Complex::new(b.constant(x), b.constant(0.0))
}

#[inline(always)]
pub(crate) fn conj<B: Backend>(b: &B, x: &Entry<B>) -> Entry<B> {
    Complex::new(x.re.clone(), b.neg(&x.im))
}

#[inline(always)]
pub(crate) fn negate<B: Backend>(b: &B, x: &Entry<B>) -> Entry<B> {
    Complex::new(b.neg(&x.re), b.neg(&x.im))
}

#[inline(always)]
pub(crate) fn choose<B: Backend>(b: &B, mask: B::Mask, x: &Entry<B>, y: &Entry<B>) -> Entry<B> {
    Complex::new(b.select(mask, &x.re, &y.re), b.select(mask, &x.im, &y.im))
}

#[inline(always)]
pub(crate) fn plus<B: Backend>(b: &B, x: &Entry<B>, y: &Entry<B>) -> Entry<B> {
    Complex::new(b.add(&x.re, &y.re), b.add(&x.im, &y.im))
}

#[inline(always)]
pub(crate) fn scale<B: Backend>(b: &B, x: &Entry<B>, factor: &B::Real) -> Entry<B> {
    Complex::new(b.mul(&x.re, factor), b.mul(&x.im, factor))
}

#[inline(always)]
pub(crate) fn divide<B: Backend>(b: &B, x: &Entry<B>, divisor: &B::Real) -> Entry<B> {
    Complex::new(b.div(&x.re, divisor), b.div(&x.im, divisor))
}

#[inline(always)]
pub(crate) fn product<B: Backend>(b: &B, x: &Entry<B>, y: &Entry<B>) -> Entry<B> {
    Complex::new(
        b.neg_mul_add(&x.im, &y.im, &b.mul(&x.re, &y.re)),
        b.mul_add(&x.im, &y.re, &b.mul(&x.re, &y.im)),
    )
}

/// |re| + |im|, a bound on the modulus that needs no root.
#[inline(always)]
pub(crate) fn magnitude<'b, B: Backend>(b: &'b B, x: &Entry<B>) -> Num<'b, B> {
    b.own(b.abs(&x.re)) + b.own(b.abs(&x.im))
}

/// max(|re|, |im|).
#[inline(always)]
pub(crate) fn largest_part<'b, B: Backend>(b: &'b B, x: &Entry<B>) -> Num<'b, B> {
    b.own(b.max(&b.abs(&x.re), &b.abs(&x.im)))
}

/// Where both parts of x are finite.
#[inline(always)]
pub(crate) fn is_finite<B: Backend>(b: &B, x: &Entry<B>) -> B::Mask {
    let ceiling = b.ceiling().value;
    b.less(&b.abs(&x.re), &ceiling) & b.less(&b.abs(&x.im), &ceiling)
}

/// Entries that the loops below take at a time in a backend of one machine number, so that the
/// compiler can put them in one register. This changes no result.
const BLOCK: usize = 4;
/// From this length on, a sum is split so that its additions need not wait for each other.
const LONG: usize = 12;

#[inline(always)]
fn blocked<B: Backend>(length: usize) -> usize {
    if B::Mask::LANES == 1 && size_of::<B::Real>() <= size_of::<f64>() {
        length / BLOCK * BLOCK
    } else {
        0
    }
}

/// The most terms that go into one running sum. It stops growing after 2^bits of them.
#[inline(always)]
pub(crate) fn longest_run<B: Backend>(b: &B) -> usize {
    if b.format().bits() <= 16 { 24 } else { 1024 }
}

#[inline(always)]
fn dot_by_halves<B: Backend>(b: &B, x: &[Entry<B>], y: &[Entry<B>]) -> Entry<B> {
    let (x, y) = (x.split_at(x.len() / 2), y.split_at(x.len() / 2));
    add_long_dot(b, add_long_dot(b, real(b, 0.0), x.0, y.0), x.1, y.1)
}

/// xᴴx.
#[inline(always)]
pub(crate) fn squared_norm<'b, B: Backend>(b: &'b B, x: &[Entry<B>]) -> Num<'b, B> {
    if x.len() >= 2 * LONG {
        return long_squared_norm(b, x);
    }
    let sum = add_squares(b, real(b, 0.0), x);
    b.own(sum.re) + b.own(sum.im)
}

#[inline(never)]
fn long_squared_norm<'b, B: Backend>(b: &'b B, x: &[Entry<B>]) -> Num<'b, B> {
    vectorized!(b, {
        if x.len() > longest_run(b) {
            let (first, second) = x.split_at(x.len() / 2);
            return long_squared_norm(b, first) + long_squared_norm(b, second);
        }
        let (zero, (blocks, rest)) = (real(b, 0.0), x.as_chunks::<BLOCK>());
        let mut parts = [zero.clone(), zero.clone(), zero.clone(), zero];
        for block in blocks {
            for place in 0..BLOCK {
                parts[place] = add_squares(b, parts[place].clone(), &block[place..=place]);
            }
        }
        let sum = plus(b, &plus(b, &parts[0], &parts[2]), &plus(b, &parts[1], &parts[3]));
        let sum = add_squares(b, sum, rest);
        b.own(sum.re) + b.own(sum.im)
    })
}

/// Adds the squares of the real parts to the real part of `sum`, and likewise the imaginary ones.
#[inline(always)]
fn add_squares<B: Backend>(b: &B, mut sum: Entry<B>, x: &[Entry<B>]) -> Entry<B> {
    for x in x {
        sum = Complex::new(b.mul_add(&x.re, &x.re, &sum.re), b.mul_add(&x.im, &x.im, &sum.im));
    }
    sum
}

/// ‖x‖. A narrow format cannot hold the squares, so there x is scaled first.
#[inline(always)]
pub(crate) fn norm<'b, B: Backend>(b: &'b B, x: &[Entry<B>]) -> Num<'b, B> {
    if !b.format().is_narrow() {
        return squared_norm(b, x).sqrt();
    }
    if x.len() > longest_run(b) {
        return norm_by_halves(b, x);
    }
    let mut largest = b.smallest_normal();
    for x in x {
        largest = largest.max(&largest_part(b, x));
    }
    let unit = largest.binade();
    let (shrink, mut re, mut im) = (b.lit(1.0) / &unit, b.lit(0.0), b.lit(0.0));
    for x in x {
        let x = scale(b, x, &shrink.value);
        re = b.own(b.mul_add(&x.re, &x.re, &re.value));
        im = b.own(b.mul_add(&x.im, &x.im, &im.value));
    }
    (re + im).sqrt() * unit
}

#[inline(never)]
fn norm_by_halves<'b, B: Backend>(b: &'b B, x: &[Entry<B>]) -> Num<'b, B> {
    let (first, second) = x.split_at(x.len() / 2);
    vectorized!(b, hypot(&norm(b, first), &norm(b, second)))
}

/// sum + xᴴy.
#[inline(always)]
pub(crate) fn add_dot<B: Backend>(
    b: &B,
    sum: Entry<B>,
    x: &[Entry<B>],
    y: &[Entry<B>],
) -> Entry<B> {
    if x.len() < LONG {
        return add_in_order(b, sum, x, y);
    }
    add_long_dot(b, sum, x, y)
}

#[inline(never)]
fn add_long_dot<B: Backend>(b: &B, sum: Entry<B>, x: &[Entry<B>], y: &[Entry<B>]) -> Entry<B> {
    vectorized!(b, {
        if x.len() > longest_run(b) {
            return plus(b, &sum, &dot_by_halves(b, x, y));
        }
        let zero = real(b, 0.0);
        let mut parts = [zero.clone(), zero.clone(), zero.clone(), zero];
        for (place, part) in parts.iter_mut().enumerate() {
            *part = dot_at_place(b, x, y, place);
        }
        plus(b, &sum, &plus(b, &plus(b, &parts[0], &parts[2]), &plus(b, &parts[1], &parts[3])))
    })
}

/// Whether a sum of this length is the one that [`Backend::tuned_reflect`] imitates.
#[inline(always)]
pub(crate) fn is_tuned<B: Backend>(b: &B, length: usize) -> bool {
    B::Mask::LANES == 1 && (LONG..=longest_run(b)).contains(&length)
}

/// What one place of each block gives to xᴴy. The last block ends where x does.
#[inline(always)]
fn dot_at_place<B: Backend>(b: &B, x: &[Entry<B>], y: &[Entry<B>], place: usize) -> Entry<B> {
    // Σ Re(x)·y and Σ Im(x)·y.
    let mut sums = (real(b, 0.0), real(b, 0.0));
    let (x_blocks, rest) = x.as_chunks::<BLOCK>();
    for (x, y) in x_blocks.iter().zip(y.as_chunks::<BLOCK>().0) {
        sums = add_term(b, &sums, &x[place], &y[place]);
    }
    if place + rest.len() >= BLOCK {
        let last = x.len() - BLOCK + place;
        sums = add_term(b, &sums, &x[last], &y[last]);
    }
    let (by_re, by_im) = sums;
    Complex::new(b.add(&by_re.re, &by_im.im), b.sub(&by_re.im, &by_im.re))
}

#[inline(always)]
fn add_term<B: Backend>(
    b: &B,
    (by_re, by_im): &(Entry<B>, Entry<B>),
    x: &Entry<B>,
    y: &Entry<B>,
) -> (Entry<B>, Entry<B>) {
    (
        Complex::new(b.mul_add(&x.re, &y.re, &by_re.re), b.mul_add(&x.re, &y.im, &by_re.im)),
        Complex::new(b.mul_add(&x.im, &y.re, &by_im.re), b.mul_add(&x.im, &y.im, &by_im.im)),
    )
}

#[inline(always)]
fn add_in_order<B: Backend>(b: &B, mut sum: Entry<B>, x: &[Entry<B>], y: &[Entry<B>]) -> Entry<B> {
    for (x, y) in x.iter().zip(y) {
        sum.re = b.mul_add(&x.im, &y.im, &b.mul_add(&x.re, &y.re, &sum.re));
        sum.im = b.neg_mul_add(&x.im, &y.re, &b.mul_add(&x.re, &y.im, &sum.im));
    }
    sum
}

/// y ← y − αx.
#[inline(always)]
pub(crate) fn subtract_multiple<B: Backend>(
    b: &B,
    y: &mut [Entry<B>],
    alpha: &Entry<B>,
    x: &[Entry<B>],
) {
    let split = blocked::<B>(y.len());
    let ((y_blocks, y), (x_blocks, x)) = (y.split_at_mut(split), x.split_at(split));
    for (y, x) in
        y_blocks.as_chunks_mut::<BLOCK>().0.iter_mut().zip(x_blocks.as_chunks::<BLOCK>().0)
    {
        let mut block = y.clone();
        for i in 0..BLOCK {
            block[i] = minus_product(b, &y[i], alpha, &x[i]);
        }
        *y = block;
    }
    for (y, x) in y.iter_mut().zip(x) {
        *y = minus_product(b, y, alpha, x);
    }
}

/// y − αx.
#[inline(always)]
fn minus_product<B: Backend>(b: &B, y: &Entry<B>, alpha: &Entry<B>, x: &Entry<B>) -> Entry<B> {
    Complex::new(
        b.mul_add(&alpha.im, &x.im, &b.neg_mul_add(&alpha.re, &x.re, &y.re)),
        b.neg_mul_add(&alpha.im, &x.re, &b.neg_mul_add(&alpha.re, &x.im, &y.im)),
    )
}

/// Exchanges x and y in the lanes of `mask`.
#[inline(always)]
pub(crate) fn swap_where<B: Backend>(b: &B, mask: B::Mask, x: &mut [Entry<B>], y: &mut [Entry<B>]) {
    for (x, y) in x.iter_mut().zip(y) {
        (*x, *y) = (choose(b, mask, y, x), choose(b, mask, x, y));
    }
}

/// Zeroes x outside the lanes of `mask`.
#[inline(always)]
pub(crate) fn keep_where<B: Backend>(b: &B, mask: B::Mask, x: &mut [Entry<B>]) {
    let zero = real(b, 0.0);
    for x in x {
        *x = choose(b, mask, x, &zero);
    }
}

/// The unitary matrix Θ = \[\[c, −s̄\], \[s, c\]\], with c real.
pub(crate) struct Unitary<B: Backend> {
    pub c: B::Real,
    pub s: Entry<B>,
}

impl<B: Backend> Unitary<B> {
    #[inline(always)]
    pub fn conj(&self, b: &B) -> Self {
        Self { c: self.c.clone(), s: conj(b, &self.s) }
    }

    /// (x, y) ← (x, y) · Θ.
    #[inline(always)]
    pub fn rotate(&self, b: &B, x: &mut Entry<B>, y: &mut Entry<B>) {
        let Self { c, s } = self;
        (*x, *y) = (
            Complex::new(
                b.mul_add(c, &x.re, &b.neg_mul_add(&s.im, &y.im, &b.mul(&s.re, &y.re))),
                b.mul_add(c, &x.im, &b.mul_add(&s.im, &y.re, &b.mul(&s.re, &y.im))),
            ),
            Complex::new(
                b.neg_mul_add(&s.re, &x.re, &b.neg_mul_add(&s.im, &x.im, &b.mul(c, &y.re))),
                b.neg_mul_add(&s.re, &x.im, &b.mul_add(&s.im, &x.re, &b.mul(c, &y.im))),
            ),
        );
    }

    #[inline(always)]
    pub fn rotate_columns(&self, b: &B, x: &mut [Entry<B>], y: &mut [Entry<B>]) {
        let split = blocked::<B>(x.len());
        let ((x_blocks, x), (y_blocks, y)) = (x.split_at_mut(split), y.split_at_mut(split));
        for (x, y) in
            x_blocks.as_chunks_mut::<BLOCK>().0.iter_mut().zip(y_blocks.as_chunks_mut::<BLOCK>().0)
        {
            let (mut new_x, mut new_y) = (x.clone(), y.clone());
            for i in 0..BLOCK {
                self.rotate(b, &mut new_x[i], &mut new_y[i]);
            }
            (*x, *y) = (new_x, new_y);
        }
        for (x, y) in x.iter_mut().zip(y) {
            self.rotate(b, x, y);
        }
    }
}

//! Circular CORDIC: vectoring and rotation. Nearly all the time goes here.

use super::signal::{LANES, Signal};
use super::tape::Op;
use super::{Unit, negate_if, sign, wrap};

/// A vector as its length, a register, and its angle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Polar {
    pub length: Signal,
    pub angle: Signal,
}

impl Unit {
    /// The length and angle of the registers (x, y). Both are exact if y is 0.
    pub fn vector(&mut self, x: Signal, y: Signal) -> Polar {
        self.vectorize(
            #[inline(always)]
            |unit| unit.vector_in_line(&x, &y),
        )
    }

    /// Turns the words (x, y) anticlockwise. Turns by 0 and by π are exact, and the first is what
    /// lets a lane sit out.
    pub fn rotate(&mut self, x: &mut Signal, y: &mut Signal, angle: &Signal) {
        self.vectorize(
            #[inline(always)]
            |unit| unit.rotate_in_line(x, y, angle),
        );
    }

    #[inline(always)]
    fn vector_in_line(&mut self, x: &Signal, y: &Signal) -> Polar {
        let bits = self.cordic.angle_bits();
        let [mut x0, mut y0, mut z0] = [[0; LANES]; 3];
        for lane in 0..LANES {
            // The steps reach only a little beyond ±π/2, so the left half plane is turned by π.
            let is_left = sign(x.lanes[lane]);
            x0[lane] = negate_if(is_left, x.lanes[lane]);
            y0[lane] = negate_if(is_left, y.lanes[lane]);
            z0[lane] = is_left << (bits - 1);
        }
        let [length, _, mut angle] = self.micro_rotations::<true>([x0, y0, z0]);
        let mut length = self.tables.circular_gain.times(&length);
        for lane in 0..LANES {
            let is_exact = y.lanes[lane] == 0;
            length[lane] = if is_exact { x0[lane] } else { length[lane] };
            angle[lane] = if is_exact { z0[lane] } else { wrap(angle[lane], bits) };
        }
        self.meter.pending.vectorings += 1;
        let turned = self.spend_on_steps(x.ready.max(y.ready));
        let origins = self.note(Op::Vector, [x, y]);
        Polar {
            length: Signal { lanes: length, ready: self.spend_on_gain(turned), origin: origins[0] },
            angle: Signal { lanes: angle, ready: turned, origin: origins[1] },
        }
    }

    #[inline(always)]
    fn rotate_in_line(&mut self, x: &mut Signal, y: &mut Signal, angle: &Signal) {
        let bits = self.cordic.angle_bits();
        let [mut x0, mut y0, mut z0] = [[0; LANES]; 3];
        for lane in 0..LANES {
            let rest = wrap(angle.lanes[lane], bits - 1);
            let is_left = -i64::from(rest != wrap(angle.lanes[lane], bits));
            x0[lane] = negate_if(is_left, x.lanes[lane]);
            y0[lane] = negate_if(is_left, y.lanes[lane]);
            z0[lane] = rest;
        }
        let [x1, y1, _] = self.micro_rotations::<false>([x0, y0, z0]);
        self.meter.pending.rotations += 1;
        let turned = self.spend_on_steps(x.ready.max(y.ready).max(angle.ready));
        let origins = self.note(Op::Rotate, [x, y, angle]);
        *x = self.finish_rotation(&x0, &x1, &z0, turned).known_as(origins[0]);
        *y = self.finish_rotation(&y0, &y1, &z0, turned).known_as(origins[1]);
    }

    /// The word for a coordinate that the steps took from `start` to `end`.
    #[inline(always)]
    fn finish_rotation(
        &mut self,
        start: &[i64; LANES],
        end: &[i64; LANES],
        angle: &[i64; LANES],
        turned: u64,
    ) -> Signal {
        let mut lanes = self.tables.circular_gain.times(end);
        for lane in 0..LANES {
            lanes[lane] = if angle[lane] == 0 { start[lane] } else { lanes[lane] };
        }
        let ready = self.spend_on_gain(turned);
        self.narrow(Signal::new(lanes, ready))
    }

    /// Drives y to 0 in vectoring, and else z.
    #[inline(always)]
    fn micro_rotations<const VECTORING: bool>(
        &self,
        [mut x, mut y, mut z]: [[i64; LANES]; 3],
    ) -> [[i64; LANES]; 3] {
        for (i, &atan) in self.tables.angles.iter().enumerate() {
            for lane in 0..LANES {
                let clockwise = if VECTORING { !sign(y[lane]) } else { sign(z[lane]) };
                let (dx, dy) = (y[lane] >> i, x[lane] >> i);
                x[lane] -= negate_if(clockwise, dx);
                y[lane] += negate_if(clockwise, dy);
                z[lane] -= negate_if(clockwise, atan);
            }
        }
        [x, y, z]
    }

    #[inline(always)]
    fn spend_on_steps(&mut self, ready: u64) -> u64 {
        let width = 2 * self.cordic.register_bits() + self.cordic.angle_bits();
        self.meter.spend(ready, self.cordic.steps * width, self.cordic.steps)
    }

    #[inline(always)]
    fn spend_on_gain(&mut self, ready: u64) -> u64 {
        let gain = &self.tables.circular_gain;
        self.meter.spend(ready, gain.adders() * self.cordic.register_bits(), gain.depth())
    }
}

//! Comparisons, selections and shifts. They cost nothing in a `Tally`, but they are recorded.

use core::array;

use super::Unit;
use super::signal::Signal;
use super::tape::Op;

impl Unit {
    /// The smaller and the larger.
    pub fn sort(&mut self, x: Signal, y: Signal) -> (Signal, Signal) {
        let [low, high] = self.note(Op::Sort, [&x, &y]);
        (x.min(y).known_as(low), x.max(y).known_as(high))
    }

    /// x, brought between a and d.
    pub fn clamp(&mut self, x: Signal, a: Signal, d: Signal) -> Signal {
        let (low, high) = self.sort(a, d);
        let raised = self.sort(x, low).1;
        self.sort(raised, high).0
    }

    /// x where `condition` is not 0, and else y.
    pub fn select(&mut self, condition: Signal, x: Signal, y: Signal) -> Signal {
        let [origin, _] = self.note(Op::Select, [&x, &y, &condition]);
        let lanes =
            array::from_fn(|i| if condition.lanes[i] != 0 { x.lanes[i] } else { y.lanes[i] });
        Signal { lanes, ready: condition.ready.max(x.ready).max(y.ready), origin }
    }

    /// x − y, as a condition: it is 0 where they are equal.
    pub fn compare(&mut self, x: Signal, y: Signal) -> Signal {
        x.zip(y, |x, y| x - y).known_as(self.note(Op::Butterfly, [&x, &y])[1])
    }

    pub fn double(&mut self, x: Signal) -> Signal {
        x.map(|x| 2 * x).known_as(self.note(Op::Butterfly, [&x, &x])[0])
    }

    pub fn negate(&mut self, x: Signal) -> Signal {
        self.compare(Signal::ZERO, x)
    }

    pub fn halve(&mut self, x: Signal) -> Signal {
        let half = Op::Scale { numerator: 1, denominator: 2 };
        x.map(|x| x >> 1).known_as(self.note(half, [&x])[0])
    }

    /// Half of an angle in [−π, π).
    pub fn halve_angle(&mut self, angle: Signal) -> Signal {
        angle.map(|x| x >> 1).known_as(self.note(Op::HalveAngle, [&angle])[0])
    }
}

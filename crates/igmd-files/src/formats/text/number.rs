//! One entry, such as `-1.5e3`, `(1 + 2j)` or `-i`, with every digit kept.

use crate::limits::MAX_EXPONENT;

const ZERO: &str = "0e0";
const UNITS: [char; 4] = ['i', 'j', 'I', 'J'];
const EXPONENT_MARKS: [char; 5] = ['f', 'e', 'E', 'd', 'D'];

/// The parts that were written, each normalised like `-1.25e-3`.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) re: Option<String>,
    pub(super) im: Option<String>,
}

impl Entry {
    pub(super) fn into_parts(self) -> (String, String) {
        let or_zero = |part: Option<String>| part.unwrap_or_else(|| ZERO.into());
        (or_zero(self.re), or_zero(self.im))
    }
}

/// A point and a comma both count as the decimal mark; the caller checks that a file keeps to one.
pub(super) fn parse(cell: &str) -> Option<Entry> {
    pair(cell).or_else(|| sum(cell))
}

/// `(1.5,-2)`, as C++ and Fortran write a complex number.
pub(super) fn pair(cell: &str) -> Option<Entry> {
    let (re, im) = cell.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let real = |part: &str| sum(part).filter(|it| it.im.is_none() && !part.contains(','))?.re;
    Some(Entry { re: Some(real(re)?), im: Some(real(im)?) })
}

fn sum(cell: &str) -> Option<Entry> {
    let enclosed = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let mut scanner = Scanner(enclosed.unwrap_or(cell).trim());
    let mut entry = Entry::default();
    for term in 0..2 {
        let negative = match scanner.sign() {
            // Printing with "%g+%gi" gives `1+-2i`.
            Some(first) if term == 1 => first != scanner.sign().unwrap_or(false),
            None if term == 1 => return None,
            sign => sign.unwrap_or(false),
        };
        let (magnitude, imaginary) = scanner.term()?;
        let signed =
            if negative && magnitude != "nan" { format!("-{magnitude}") } else { magnitude };
        let part = if imaginary { &mut entry.im } else { &mut entry.re };
        if part.replace(signed).is_some() {
            return None;
        }
        if scanner.0.is_empty() {
            // `(1.5)` is negative to an accountant.
            return (enclosed.is_none() || entry.im.is_some()).then_some(entry);
        }
    }
    None
}

/// The nearest `f64`, and whether the part lies within its normal range.
pub(super) fn to_f64(part: Option<&str>) -> (f64, bool) {
    let part = part.unwrap_or(ZERO);
    let value = part.parse().unwrap_or(f64::NAN);
    let special = matches!(part.trim_start_matches('-'), ZERO | "inf" | "nan");
    (value, special || value.is_normal())
}

struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Whether the sign, if there is one, is a minus.
    fn sign(&mut self) -> Option<bool> {
        let text = self.0.trim_start();
        self.0 = text.strip_prefix(['+', '-'])?.trim_start();
        Some(text.starts_with('-'))
    }

    /// A magnitude, and whether an imaginary unit stands before or after it.
    fn term(&mut self) -> Option<(String, bool)> {
        if let Some(magnitude) = self.attempt(Self::magnitude) {
            let unit = self.attempt(|it| {
                it.times();
                it.0 = it.0.trim_start();
                // Julia's unit, which without a number before it is a column's name.
                it.0.strip_prefix("im").map(|rest| it.0 = rest).or_else(|| it.eat(&UNITS))
            });
            return Some((magnitude, unit.is_some()));
        }
        self.eat(&UNITS)?;
        // `j2` is refused, as it may be a column's name; `j*2` and `j0.5` cannot be.
        let factor = self.attempt(|it| {
            let is_factor = it.times()
                || it.0.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('.');
            is_factor.then(|| it.magnitude())?
        });
        Some((factor.unwrap_or_else(|| "1e0".into()), true))
    }

    fn magnitude(&mut self) -> Option<String> {
        for word in ["infinity", "inf", "nan"] {
            if self.0.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word)) {
                self.0 = &self.0[word.len()..];
                return Some(word[..3].into());
            }
        }
        let whole = self.digits();
        let fraction = match self.eat(&['.']) {
            Some(()) => self.digits(),
            None => self
                .attempt(|it| {
                    it.eat(&[',']).filter(|()| !whole.is_empty())?;
                    Some(it.digits()).filter(|digits| !digits.is_empty())
                })
                .unwrap_or(""),
        };
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        // Fortran writes D for a double's exponent, and Julia f for a single's; `1f0` is hexadecimal.
        let marks = if fraction.is_empty() { &EXPONENT_MARKS[1..] } else { &EXPONENT_MARKS };
        let exponent = match self.eat(marks) {
            Some(()) => self.exponent()?,
            None => 0,
        };
        Some(normalise(whole, fraction, exponent))
    }

    fn exponent(&mut self) -> Option<i64> {
        let negative = self.0.starts_with('-');
        let _ = self.eat(&['+', '-']);
        let magnitude: i64 = self.digits().parse().ok().filter(|&it| it <= MAX_EXPONENT)?;
        Some(if negative { -magnitude } else { magnitude })
    }

    fn times(&mut self) -> bool {
        let rest = self.0.trim_start().strip_prefix('*');
        rest.map(|rest| self.0 = rest.trim_start()).is_some()
    }

    fn digits(&mut self) -> &'a str {
        let end = self.0.find(|c: char| !c.is_ascii_digit()).unwrap_or(self.0.len());
        let digits;
        (digits, self.0) = self.0.split_at(end);
        digits
    }

    fn eat(&mut self, any_of: &[char]) -> Option<()> {
        self.0 = self.0.strip_prefix(any_of)?;
        Some(())
    }

    /// Runs `scan`, and steps back if it fails.
    fn attempt<T>(&mut self, scan: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.0;
        let found = scan(self);
        if found.is_none() {
            self.0 = start;
        }
        found
    }
}

fn normalise(whole: &str, fraction: &str, exponent: i64) -> String {
    let digits = [whole, fraction].concat();
    let significant = digits.trim_start_matches('0');
    let exponent = exponent + significant.len() as i64 - fraction.len() as i64 - 1;
    match significant.trim_end_matches('0').split_at_checked(1) {
        None => ZERO.into(),
        Some((first, "")) => format!("{first}e{exponent}"),
        Some((first, rest)) => format!("{first}.{rest}e{exponent}"),
    }
}

//! Floats as text.

use igmd_soft::FormatError::{ExponentBits, FractionBits, Syntax};
use igmd_soft::SoftFloat;

#[test]
fn names_come_back_in_one_form() {
    for name in ["e5m3", "e11m23", "e6m9:trunc", "e6m9:ftz", "e6m9:trunc:ftz"] {
        assert_eq!(name.parse::<SoftFloat>().unwrap().to_string(), name);
    }
    let format: SoftFloat = "e06m09:ftz:trunc".parse().unwrap();
    assert_eq!(format!("{format:>15}"), " e6m9:trunc:ftz");
    assert_eq!((format.exponent_bits(), format.fraction_bits()), (6, 9));
}

#[test]
fn bad_names_say_why() {
    let syntax =
        ["", "e", "e6", "e6m", "em9", "E6M9", "e+6m9", "e6m9:", "e6m9:round", "e6m9:ftz:ftz"];
    let cases: [(_, &[_]); 3] = [
        (ExponentBits, &["e4m3", "e12m3", "e99999999999m3"]),
        (FractionBits, &["e5m2", "e5m24"]),
        (Syntax, &syntax),
    ];
    for (error, names) in cases {
        for name in names {
            assert_eq!(name.parse::<SoftFloat>(), Err(error), "{name}");
        }
    }
}

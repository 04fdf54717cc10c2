//! What can be asked for, and what is refused.

use igmd_cordic::{Batch, Cordic, Error, Exact, Igmd, Init, Method, Omega, OptionError};

use crate::support::named;

#[test]
fn a_name_prints_as_it_is_read() {
    for name in [
        "cordic:8",
        "cordic:32",
        "cordic:16:4",
        "cordic:16:18:guard=0",
        "cordic:16:guard=8:nearest",
        "cordic:16:round:exponent=1100",
        "cordic:16:zero",
        "cordic:16:12:guard=2:floor:wrap:exponent=-1100",
    ] {
        assert_eq!(named(name).to_string(), name);
    }
    assert_eq!(named("cordic:16:15:saturate:convergent:guard=4"), named("cordic:16"));
    assert_eq!(format!("{:>10}", named("cordic:8")), "  cordic:8");
}

#[test]
fn a_number_just_outside_its_range_is_refused() {
    for (options, number) in [
        ("7", 7),
        ("33", 33),
        ("16:3", 3),
        ("16:19", 19),
        ("16:guard=9", 9),
        ("16:exponent=1101", 1101),
        ("16:exponent=-1101", -1101),
    ] {
        let error = format!("cordic:{options}").parse::<Cordic>().unwrap_err();
        assert!(matches!(error, OptionError::Range { requested, .. } if requested == number));
    }
    let message = Cordic::new(0).unwrap_err().to_string();
    assert_eq!(message, "the word length is 0; it must be from 8 to 32");
}

#[test]
fn other_text_is_no_name() {
    for rest in ["", ":", ":x", ":-8", ":16:", ":16:12:12", ":16:wrap:12", ":16:floor:zero", "16"] {
        assert_eq!(format!("cordic{rest}").parse::<Cordic>(), Err(OptionError::Syntax), "{rest}");
    }
}

#[test]
fn a_method_that_it_lacks_is_refused() {
    let lacking: [Method; 8] = [
        igmd_core::Mmse::new(10.0).into(),
        Exact::balance().into(),
        Exact::svd().into(),
        Exact::paired().into(),
        Exact::auto().streams(1).into(),
        Exact::direct().diagonal(&[2.0, 1.0]).into(),
        Igmd::new(Init::Vbqr, Omega::Geometric).into(),
        Igmd::new(Init::Qr, Omega::custom(|z1, z2| (z1 + z2) / 2.0)).into(),
    ];
    for method in lacking {
        let error = Batch::new(named("cordic:16"), 2, 2, method).unwrap_err();
        assert!(matches!(error, Error::UnsupportedMethod { .. }));
    }
    let plan = |method: Method| Batch::new(named("cordic:16"), 2, 2, method).err();
    assert_eq!(plan(Exact::auto().streams(2).into()), None);
    let qr = Igmd::new(Init::Qr, Omega::Geometric);
    assert_eq!(plan(qr.clone().streams(1).into()), Some(Error::NeedsSvdStart));
    assert_eq!(plan(qr.tolerance(-1.0).into()), Some(Error::Tolerance(-1.0)));
}

#[test]
fn a_shape_must_suit_the_words() {
    let plan = |rows, cols, name| Batch::new(named(name), rows, cols, Exact::auto()).err();
    assert_eq!(plan(16, 16, "cordic:8"), None);
    assert_eq!([plan(17, 1, "cordic:8"), plan(1, 17, "cordic:8")], [Some(Error::TooLarge); 2]);
    assert_eq!([plan(0, 3, "cordic:8"), plan(3, 0, "cordic:8")], [Some(Error::Empty); 2]);
    assert_eq!(plan(usize::MAX, usize::MAX, "cordic:32"), Some(Error::TooLarge));
    let huge = plan(1 << 28, 1 << 28, "cordic:32");
    assert!(matches!(huge, Some(Error::OutOfMemory | Error::TooLarge)));
}

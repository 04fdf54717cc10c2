//! Users on an axis of their own, or in a cell.

use igmd_files::{ErrorKind, Request, Selection};

use crate::support::*;

#[test]
fn an_axis_of_users_is_stacked_along_the_rows() {
    let pairs = Selection { complex_axis: Some(1), ..auto() };
    let files = [("batch.npy", auto()), ("fortran_big_endian.npy", auto()), ("pairs.npy", pairs)];
    for (name, selection) in
        files.into_iter().chain(NESTED.map(|it| (it, axes(1, 2, var("data.H")))))
    {
        let channels = Request::from(selection).user_axis(0).read(&fixture(name)).unwrap();
        assert_ramp(&channels, &[6, 4], 0);
        assert_eq!(channels.users(), [3, 3]);
    }
    assert!(read("batch.npy", &auto()).unwrap().users().is_empty());

    // MATLAB's H(:, :, k).
    let pages = Request::from(var("data.H")).user_axis(2).read(&fixture(NESTED[0])).unwrap();
    let expected: Vec<_> = (0..24).map(|at| ramp(at % 6 * 4 + at / 6)).collect();
    assert_eq!((shape(&pages), entries(&pages), pages.hints()), (vec![8, 3], expected, &[][..]));
}

#[test]
fn text_keeps_its_digits_in_the_stacked_order() {
    let request = Request::default().shape([2, 2, 1, 2]).user_axis(0);
    let channels = request.read_bytes(b"1 2 3 4 5 6 7 8".to_vec()).unwrap();
    let digits = channels.decimals().unwrap().iter().map(|it| it.0.parse::<f64>().unwrap());
    assert!(digits.eq([1.0, 5.0, 2.0, 6.0, 3.0, 7.0, 4.0, 8.0]));
    assert!(entries(&channels).iter().map(|z| z.re).eq([1.0, 2.0, 5.0, 6.0, 3.0, 4.0, 7.0, 8.0]));
}

#[test]
fn the_users_of_a_cell_may_differ_in_their_rows() {
    for name in NESTED {
        let read = |selection| Request::from(selection).users_in_cell().read(&fixture(name));
        let ragged = read(var("ragged")).unwrap();
        let expected: Vec<_> = (0..4).chain(0..6).map(ramp).collect();
        assert_eq!((ragged.users(), entries(&ragged)), (vec![2, 3], expected));
        assert_ramp(&read(var("packets{:}.csi")).unwrap(), &[6, 4], 0);

        assert_fails(read(axes(1, 0, var("ragged"))), ErrorKind::Axes, "only in their rows");
        assert_fails(read(var("grid")), ErrorKind::Axes, "one row or column");
        assert_fails(read(var("data.H")), ErrorKind::Axes, "one row or column");
    }
}

#[test]
fn a_user_axis_must_be_one_of_the_batch() {
    let pairs = Selection { complex_axis: Some(1), ..auto() };
    for (name, selection, axis, phrase) in [
        ("batch.npy", auto(), 1, "is a matrix axis"),
        ("batch.npy", axes(0, 1, auto()), 0, "is a matrix axis"),
        ("batch.npy", auto(), 3, "has no axis 3"),
        ("pairs.npy", pairs, 1, "both --user-axis and --complex-axis"),
        (NESTED[1], var("packets{:}.csi"), 0, "--user-axis cell"),
    ] {
        assert_fails(
            Request::from(selection).user_axis(axis).read(&fixture(name)),
            ErrorKind::Axes,
            phrase,
        );
    }
}

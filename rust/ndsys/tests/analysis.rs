//! Conversion, interconnection, frequency response and stability through the crate's public interface.

use std::ops::ControlFlow;

use ndsys::model::{Convention, Roesser};
use ndsys::nalgebra::DMatrix;
use ndsys::realize::{Sign, System};
use ndsys::response::Frequencies;
use ndsys::stability::Verdict;
use ndsys::{Array, Complex64, Control, Error, Number, TransferFunction};

fn roesser(orders: &[usize], seed: u64) -> Roesser {
    let (mut rng, n) = (fastrand::Rng::with_seed(seed), orders.iter().sum());
    let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5);
    Roesser::new(orders, &random(n, n), &random(n, 1), &random(1, n), &random(1, 1)).unwrap()
}

/// `1 / (1 − a/z1 − b/z2)`.
fn first_order(a: &str, b: &str) -> TransferFunction {
    let parse = |c: [&str; 4]| Array::new([2, 2], c.map(|x| x.parse::<Number>().unwrap()).to_vec()).unwrap();
    TransferFunction::new(parse(["0", "0", "0", "-1"]), parse(["0", a, b, "-1"])).unwrap()
}

fn value(system: &System) -> Complex64 {
    let axes = [Frequencies::Listed(vec![0.7]), Frequencies::Listed(vec![-1.9])];
    system.frequency_response(&axes, Control::new()).unwrap().values().data()[0]
}

#[test]
fn conversions_and_connections_follow_the_algebra_of_h() -> ndsys::Result<()> {
    let control = Control::new();
    let (a, b) = (System::from(roesser(&[2, 3], 1)), System::from(first_order("1/3", "-0.2")));
    let g = 1.0 / (1.0 - Complex64::cis(-0.7) / 3.0 + 0.2 * Complex64::cis(1.9));
    let h = value(&a);
    for (system, expected) in [
        (b.to_roesser(control)?.reduce(0.0, control)?.into(), g),
        (b.to_fornasini_marchesini(Convention::Lead, control)?.into(), g),
        (b.to_gss(control)?.into(), g),
        (a.series(&b, control)?, h * g),
        (a.parallel(&b.negated()?, control)?, h - g),
        (a.feedback(&b, Sign::Negative, control)?, h / (1.0 + g * h)),
        (b.feedback(&b.gain(&DMatrix::from_element(1, 1, 0.5))?, Sign::Positive, control)?, g / (1.0 - 0.5 * g)),
    ] {
        assert!((value(&system) - expected).norm() < 1e-13 * expected.norm());
    }
    Ok(())
}

#[test]
fn the_verdict_follows_the_sum_of_the_coefficients() {
    let verdicts = [("0.699999999", Verdict::Stable), ("0.7", Verdict::Marginal), ("0.700000001", Verdict::Unstable)];
    for (a, verdict) in verdicts {
        let stability = System::from(first_order(a, "-0.3")).stability(1e-12, Control::new()).unwrap();
        assert_eq!(stability.verdict(), verdict);
        assert_eq!(stability.witness().is_some(), verdict == Verdict::Unstable);
    }
}

#[test]
fn bad_arguments_are_errors() {
    let (control, model) = (Control::new(), roesser(&[1, 1], 2));
    let system = System::from(model.clone());
    for tol in [f64::NAN, f64::INFINITY, -1.0, 1.0] {
        assert!(matches!(system.stability(tol, control), Err(Error::Input(_))));
        assert!(matches!(model.reduce(tol, control), Err(Error::Input(_))));
    }
    let response = |axes: &[Frequencies]| system.frequency_response(axes, control);
    assert!(matches!(response(&[]), Err(Error::Input(_))));
    assert!(matches!(response(&[Frequencies::Uniform(2), Frequencies::Listed(vec![f64::NAN])]), Err(Error::Input(_))));
    assert!(matches!(response(&[Frequencies::Uniform(usize::MAX), Frequencies::Uniform(0)]), Err(Error::Limit(_))));
    assert!(response(&[Frequencies::Uniform(3), Frequencies::Uniform(0)]).unwrap().values().data().is_empty());

    assert!(matches!(system.gain(&DMatrix::from_element(1, 1, f64::NAN)), Err(Error::Input(_))));
    let wide = system.gain(&DMatrix::<f64>::zeros(1, 2)).unwrap();
    assert!(matches!(wide.series(&wide, control), Err(Error::Input(_))));
    assert!(matches!(wide.parallel(&wide.transpose(control).unwrap(), control), Err(Error::Input(_))));
    assert!(matches!(wide.feedback(&system, Sign::Negative, control), Err(Error::Input(_))));
    for rows in [vec![], vec![vec![]], vec![vec![first_order("0", "0")], vec![]]] {
        assert!(matches!(TransferFunction::from_entries(&rows, control), Err(Error::Input(_))));
    }
}

#[test]
fn a_hook_cancels_long_work() {
    let stop = |_| ControlFlow::Break(());
    let (control, system) = (Control::new().hook(&stop), System::from(roesser(&[150, 150], 3)));
    assert_eq!(system.stability(0.0, control), Err(Error::Cancelled));
    let axes = [Frequencies::Uniform(2000), Frequencies::Uniform(100)];
    assert_eq!(system.frequency_response(&axes, control), Err(Error::Cancelled));
}

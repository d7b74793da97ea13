//! Runs in double-double, on every back end.

use ndsys::nalgebra::DMatrix;
use ndsys::prelude::*;
use ndsys::simulate::TOLERANCE;
use ndsys::{Backend, Result};

/// `z^7 / (z − POLE)^8`, whose coefficients are exact in doubles.
const POLE: f64 = 1.0 - 1.0 / 64.0;
const ORDER: usize = 8;

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
}

#[test]
fn a_companion_form_keeps_its_digits_on_every_back_end() -> Result<()> {
    let entry = |i, j: usize| match i {
        0 => -binomial(ORDER, j + 1) * (-POLE).powi(j as i32 + 1),
        _ => f64::from(i == j + 1),
    };
    let (a, b) = (DMatrix::from_fn(ORDER, ORDER, entry), DMatrix::<f64>::identity(ORDER, 1));
    let simulator = Roesser::new(&[ORDER], &a, &b, &b.transpose(), [[0.0]])?.simulator(Control::new())?;
    assert!(simulator.is_double_double());
    for backend in Backend::available() {
        let (response, error) =
            simulator.clone().backend(backend).impulse_response_with_error(&[900], Control::new())?;
        assert!(0.0 < error && error < TOLERANCE);
        for (t, found) in response.data()[1..].iter().enumerate() {
            let wanted = binomial(t + ORDER - 1, ORDER - 1) * POLE.powi(t as i32);
            assert!((found / wanted - 1.0).abs() < 1e-11, "{} at {t}", backend.name());
        }
    }
    Ok(())
}

//! What results look like as text.

use ndsys::realize::System;
use ndsys::response::Frequencies::Uniform;
use ndsys::{Array, Control, Number, PolyMatrix, TransferFunction};

fn quotient(num: [i32; 4], den: [i32; 4]) -> TransferFunction {
    let polynomial = |c: [i32; 4]| Array::new([2, 2], c.map(Number::from).to_vec()).unwrap();
    TransferFunction::new(polynomial(num), polynomial(den)).unwrap()
}

#[test]
fn a_transfer_function_and_its_results_print_in_a_line() {
    let tf = quotient([0, 0, 0, 1], [0, -1, -2, 4]);
    assert_eq!(tf.to_string(), "(z1*z2) / (4*z1*z2 - 2*z1 - z2)");
    assert_eq!(tf.to_latex(), r"\frac{z_{1} z_{2}}{4 z_{1} z_{2} - 2 z_{1} - z_{2}}");
    let system = System::from(tf);
    assert_eq!(system.stability(1e-12, Control::new()).unwrap().to_string(), "stable: the spectral radius is 0.75");
    let response = system.frequency_response(&[Uniform(64), Uniform(32)], Control::new()).unwrap();
    assert_eq!(response.to_string(), "1×1 frequency response at 64×32 points: the largest gain is 1");
    assert_eq!(format!("{response:?}"), "FrequencyResponse { shape: [64, 32, 1, 1], .. }");
}

#[test]
fn an_unstable_result_shows_its_witness() {
    let stability = System::from(quotient([1, 0, 0, 0], [-2, 0, 1, 0])).stability(0.0, Control::new()).unwrap();
    let text = stability.to_string();
    assert!(text.starts_with("unstable: the spectral radius is 2\nthe denominator vanishes at z = (2"), "{text}");
}

#[test]
fn a_large_polynomial_has_a_short_debug_form() {
    let p = PolyMatrix::parse("(s + z + 1)^20", &["s", "z"]).unwrap();
    assert_eq!(format!("{p:?}"), "PolyMatrix { shape: (1, 1), degrees: [20, 20], terms: 231, .. }");
}

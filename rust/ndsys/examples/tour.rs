//! A transfer function, a GSS form and a filtered image, with ndsys as the only dependency.

use ndsys::filter::{self, Edge, Filter, SampleType, View, ViewMut};
use ndsys::gss::{Form, reduce_to_gss};
use ndsys::nalgebra::{Matrix1, Matrix2, RowVector2, Vector2};
use ndsys::prelude::*;

fn main() -> ndsys::Result<()> {
    // H = (1/16) / ((z1 - 3/4) (z2 - 3/4)), a low-pass filter with unit gain.
    let (a, b, c) = (Matrix2::new(0.75, 0.25, 0.0, 0.75), Vector2::new(0.0, 0.5), RowVector2::new(0.5, 0.0));
    let model = Roesser::new(&[1, 1], &a, &b, &c, &Matrix1::new(0.0))?;
    let tf = model.tf()?;
    println!("{model}\nis {}", model.check_stability()?.verdict());
    println!("den, in ascending powers: {:?}", tf.den()?.data());
    assert_eq!(tf.den()?.data(), [0.5625, -0.75, -0.75, 1.0]);

    let p = PolyMatrix::parse("[s^2 z^2 + s - 1, z; -1, 0]", &["s", "z"])?;
    let reduction = reduce_to_gss(&SystemMatrix::from_matrix(&p, 1)?, Form::Plain)?;
    println!("GSS form: {} states", reduction.gss().nstates());
    assert!(reduction.verify(Control::new())?);

    // Stripes of 0 and 200 blur toward their mean.
    let shape = [48, 64];
    let image: Vec<u8> = (0..shape[0] * shape[1]).map(|k| if k % 2 == 0 { 0 } else { 200 }).collect();
    let mut smooth = vec![0f32; image.len()];
    let input = View::new(&image, &shape)?;
    let options = filter::Options::new().edge(Edge::Nearest);
    let mut plan = Filter::from_system(&tf)?.plan(input.layout(), SampleType::F32, &options)?;
    plan.run(input, ViewMut::new(&mut smooth, &shape)?)?;
    let [left, right] = [smooth[image.len() - 2], smooth[image.len() - 1]];
    println!("last two pixels: {left:.1} and {right:.1}");
    assert!((left + right - 200.0).abs() < 1e-2 && (left - right).abs() < 30.0);
    Ok(())
}

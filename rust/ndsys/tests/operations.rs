//! Inverses, powers and blocks of systems, singular models, and the reduction in several variables.

use ndsys::gss::{Form, reduce_to_pencil};
use ndsys::prelude::*;
use ndsys::{Complex64, Error, Result};

fn parse(text: &str) -> Result<TransferFunction> {
    TransferFunction::parse(text, &Variables::new(1)?, Control::new())
}

fn values(system: &impl LinearSystem, point: &[f64]) -> Result<Vec<f64>> {
    let point: Vec<Complex64> = point.iter().map(|&z| z.into()).collect();
    Ok(system.at(&point)?.data().iter().map(|value| value.re).collect())
}

#[test]
fn the_algebra_follows_the_values() -> Result<()> {
    let control = Control::new();
    let (matrix, lag) = (parse("[z1, 1; 0, 1/z1]")?, parse("1/(z1 + 2)")?.realize()?);
    assert_eq!(values(&matrix.inverse(control)?, &[2.0])?, [0.5, -1.0, 0.0, 2.0]);
    assert_eq!(values(&matrix.transpose(control)?.select(&[1], &[0, 1], control)?, &[2.0])?, [1.0, 0.5]);
    assert_eq!(values(&(&matrix / &lag)?, &[2.0])?, [8.0, 4.0, 0.0, 2.0]);
    let row = System::block(&[vec![lag.to_system(), lag.power(-2, control)?]], control)?;
    assert_eq!(values(&row, &[2.0])?, [0.25, 16.0]);
    assert!(matches!(row.inverse(control), Err(Error::Singular(_))));
    Ok(())
}

#[test]
fn conjugate_roots_give_real_coefficients() -> Result<()> {
    let pole = Complex64::new(-1.0, 2.0);
    let tf = TransferFunction::from_zpk(&[3.0.into()], &[pole.conj(), pole], 2.0, Control::new())?;
    assert_eq!(tf, parse("2(z1 - 3)/(z1^2 + 2z1 + 5)")?);
    Ok(())
}

#[test]
fn e_multiplies_the_highest_shift() -> Result<()> {
    let model = SecondOrder::new([[[-1.0]], [[0.0]], [[0.0]]], [[[1.0]], [[0.0]]], [[1.0]], [[0.0]])?;
    assert_eq!(values(&model.clone().with_e([[0.0]])?, &[2.0, 4.0])?, [0.25]);
    assert_eq!(values(&model.with_e([[0.125]])?, &[2.0, 4.0])?, [0.125]);
    Ok(())
}

#[test]
fn a_pencil_in_three_variables_is_verified() -> Result<()> {
    let p = PolyMatrix::parse("[s²zw³ + z² - 1, szw; -s, 0]", &["s", "z", "w"])?;
    for form in [Form::Plain, Form::Compact] {
        let reduction = reduce_to_pencil(&SystemMatrix::from_matrix(&p, 1)?, form)?;
        assert_eq!(reduction.q().degrees(), [1, 1, 1]);
        assert!(reduction.verify(Control::new())?);
    }
    Ok(())
}

//! What every kind of system shares: its variables, and one way to call it.

use ndsys::gss::{Form, reduce_to_gss};
use ndsys::prelude::*;
use ndsys::{ErrorKind, Hint, Matrix, Result};

const MIXED: [Domain; 2] = [Domain::Continuous, Domain::Discrete];

/// `H = 1/16 / ((z1 − 3/4) (z2 − 3/4))`.
fn low_pass() -> Roesser {
    Roesser::new(&[1, 1], [[0.75, 0.25], [0.0, 0.75]], [[0.0], [0.5]], [[0.5, 0.0]], [[0.0]]).unwrap()
}

/// Systems of several kinds with the `H` of `model`, each reached by a conversion.
fn forms(model: &Roesser) -> Result<Vec<System>> {
    let control = Control::new();
    Ok(vec![
        model.tf()?.into(),
        model.tf()?.entry(0, 0)?.realize_reduced()?.into(),
        model.to_fornasini_marchesini(Convention::Lag, control)?.into(),
        model.to_gss(control)?.into(),
        model.system_matrix().to_system(),
        reduce_to_gss(model, Form::Compact)?.gss().to_system(),
    ])
}

#[test]
fn every_kind_answers_the_same_calls() -> Result<()> {
    for system in forms(&low_pass())? {
        assert!((system.at(&[1.0.into(), 1.0.into()])?.data()[0] - 1.0).norm() < 1e-14, "{system}");
        assert!((system.impulse(&[3, 3])?.data()[8] - 0.75 * 0.75 / 16.0).abs() < 1e-15, "{system}");
        assert!(system.is_stable()?, "{system}");
    }
    Ok(())
}

#[test]
fn conversions_and_connections_keep_the_variables() -> Result<()> {
    let variables = Variables::named(&["s", "z"])?.with_domains(&MIXED)?.with_step(0.1)?;
    let model = low_pass().with_variables(variables.clone())?;
    let constant = low_pass().to_system().gain([[2.0]])?;
    for system in forms(&model)? {
        for result in [&system * &model, &constant + &system, -&system, system.closed_loop(&constant)] {
            assert_eq!(result?.variables(), &variables, "{system}");
        }
    }
    assert_ne!(model, low_pass());
    Ok(())
}

#[test]
fn operands_must_agree_in_names_and_domains_but_not_in_steps() -> Result<()> {
    let plain = Variables::new(2)?;
    let model = |variables: Result<Variables>| low_pass().with_variables(variables?);
    let named = model(plain.with_names(&["a", "b"]))?;
    assert_eq!((&low_pass() * &named)?.variables().names(), ["a", "b"]);
    for other in [model(plain.with_names(&["b", "a"]))?, model(plain.with_domains(&MIXED))?] {
        assert_eq!((&named + &other).unwrap_err().kind(), ErrorKind::Input);
    }
    let (slow, quick) = (plain.with_step(1.0)?, plain.with_steps(&[Some(1.0), Some(0.5)])?);
    assert_eq!(Variables::join(&[&slow, &plain, &quick])?.steps(), [Some(1.0), None]);
    assert!(Variables::steps_differ(&[&slow, &quick]) && !Variables::steps_differ(&[&slow, &plain]));
    Ok(())
}

#[test]
fn default_names_follow_the_domain() -> Result<()> {
    let continuous = Variables::named(&["z1", "z2"])?.with_domains(&MIXED)?;
    assert_eq!((continuous.names(), continuous.has_names()), (vec!["s1".into(), "z2".into()], false));
    assert!(Variables::named(&["s1", "s2"])?.has_names());
    assert!(continuous.with_steps(&[Some(0.1), None]).is_err() && continuous.with_step(0.0).is_err());
    assert!(low_pass().with_variables(Variables::new(3)?).is_err());
    Ok(())
}

#[test]
fn a_model_prints_briefly_however_large_it_is() -> Result<()> {
    let expected = "Roesser model of orders [1, 1] in (z1, z2): 2 states, 1 input, 1 output\nA =\n[";
    assert!(low_pass().to_string().starts_with(expected), "{}", low_pass());
    let large = Roesser::new(&[300], Matrix::zeros(300, 300), Matrix::zeros(300, 1), Matrix::zeros(1, 300), [[0.0]])?;
    assert!(format!("{large} {:?}", large.to_system()).len() < 300);
    Ok(())
}

#[test]
fn a_hint_can_be_told_from_its_cause() -> Result<()> {
    let line = Roesser::new(&[1], [[0.5]], [[1.0]], [[1.0]], [[0.0]])?;
    let (cause, hint) = line.to_gss(Control::new()).unwrap_err().split_hint();
    assert!(cause.ends_with("this system is 1-D.") && hint == Some(Hint::ConvertToRoesser));
    Ok(())
}

use nalgebra::DMatrix;

use super::equations::Equations;
use super::solve::{Precision, Solver};
use crate::linalg::schur::Pivoting;
use crate::model::Roesser;
use crate::run::Job;
use crate::transfer::exact_transfer_function;
use crate::{Backend, Complex64, Control, Model};

#[test]
fn every_solver_on_every_back_end_is_within_its_estimate() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5);
    let (mut a, b, c, d) = (random(7, 7), random(7, 2), random(3, 7), random(3, 2));
    // The first pivot vanishes at the first point.
    a[(0, 0)] = 0.0;
    let (model, job) = (Roesser::new(&[3, 4], &a, &b, &c, &d).unwrap(), Job::unwatched());
    let points: Vec<_> = (0..22).map(|k| Complex64::from_polar(0.05 * f64::from(k), f64::from(k))).collect();
    let exact = exact_transfer_function(model.system_matrix(), job).unwrap().evaluate(&points, Control::new()).unwrap();
    let equations = Equations::new(model.system_matrix(), true, job).unwrap();
    for backend in Backend::available() {
        for (precision, largest_error) in [(Precision::Double, 1e-9), (Precision::DoubleDouble, 1e-24)] {
            for pivoting in [Pivoting::Partial, Pivoting::Diagonal] {
                let found = Solver(precision, pivoting).run(&equations, &points, backend, job).unwrap();
                for (found, want) in found.iter().zip(exact.data()) {
                    assert!(found.error < largest_error, "{}: {}", backend.name(), found.error);
                    assert!((found.value - want).norm() <= found.error + 1e-13 * want.norm(), "{}", backend.name());
                }
            }
        }
    }
}

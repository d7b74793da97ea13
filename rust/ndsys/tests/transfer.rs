//! Models and transfer functions through the public interface.

use std::ops::ControlFlow;

use ndsys::model::{Convention, FornasiniMarchesini2, Roesser};
use ndsys::nalgebra::DMatrix;
use ndsys::transfer::{Method, Options, evaluate, transfer_function};
use ndsys::{Array, Complex64, Control, Error, Matrix, Number, PolyMatrix, TransferFunction, linalg};

fn dense(orders: &[usize]) -> Roesser {
    let (n, mut rng) = (orders.iter().sum(), fastrand::Rng::with_seed(0));
    let mut g = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5);
    Roesser::new(orders, &g(n, n), &g(n, 1), &g(1, n), [[0.0]]).unwrap()
}

#[test]
fn luos_second_example() {
    let a = [[2., 1., 1., 0.], [1., 0., 0., 1.], [1., 0., -2., 0.], [0., 1., 0., -2.]];
    let model = Roesser::new(&[2, 2], a, [[1.], [-1.], [2.], [1.]], [[1., 1., 0., -1.]], [[0.]]).unwrap();
    let tf = transfer_function(&model, &Options::default()).unwrap();
    assert!(tf.is_exact());
    assert_eq!(tf.den().unwrap().data(), [1., -2., -1., -12., -10., -2., 4., 4., 1.]);
    assert_eq!(tf.num().unwrap().data(), [0., 7., 2., 13., 6., 0., -2., -1., 0.]);
}

#[test]
fn a_hook_cancels_long_work() {
    let hook = |_| ControlFlow::Break(());
    let options = Options::new(Method::Exact).control(Control::new().hook(&hook));
    assert_eq!(transfer_function(&dense(&[200, 200]), &options).unwrap_err(), Error::Cancelled);
}

#[test]
fn a_singular_matrix_has_a_zero_determinant_and_an_adjugate() {
    let matrix = |entries: [i32; 4]| {
        PolyMatrix::constant(1, Matrix::from_row_iterator(2, 2, entries.map(Number::from))).unwrap()
    };
    assert_eq!(matrix([0, 2, 0, 4]).determinant(&Options::default()).unwrap().terms().len(), 0);
    assert_eq!(matrix([0, 2, 0, 4]).adjugate(&Options::default()).unwrap(), matrix([4, -2, 0, 0]));
}

#[test]
fn bad_arguments_get_errors() {
    let (one, none, control) = ([[1.0]], Vec::<Matrix>::new(), Control::new());
    let is_input = |error: Option<Error>| matches!(error, Some(Error::Input(_)));
    assert!(is_input(Roesser::new(&[1], [[f64::NAN]], one, one, one).err()));
    assert!(is_input(Roesser::new(&[], one, one, one, one).err()));
    assert!(is_input(Roesser::new(&[2], one, one, one, one).err()));
    assert!(is_input(FornasiniMarchesini2::new(Convention::Lag, none.clone(), none.clone(), one, one).err()));
    assert!(is_input(FornasiniMarchesini2::new(Convention::Lag, [one], none, one, one).err()));
    assert!(is_input(Array::new([usize::MAX, 2], vec![0.0]).err()));
    assert!(is_input(evaluate(&dense(&[1, 1]), &[Complex64::ONE], control).err()));
    assert!(is_input(transfer_function(&dense(&[1, 1]), &Options::new(Method::Dft).radius(&[])).err()));
    let empty = Array::new([0], Vec::<Number>::new()).unwrap();
    assert!(is_input(TransferFunction::new(empty.clone(), empty).err()));
    let mut line = Array::filled([3], Complex64::ONE).unwrap();
    assert!(is_input(linalg::det(&line, control).err()) && is_input(linalg::fftn(&mut line, &[1]).err()));
    assert!(matches!(Roesser::new(&[usize::MAX, 2], one, one, one, one), Err(Error::Limit(_))));
    let hollow = Array::new([1 << 40, 0, 0], Vec::new()).unwrap();
    assert!(matches!(linalg::charpoly(&hollow, control), Err(Error::Limit(_))));
}

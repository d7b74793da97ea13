//! Polynomial matrices, GSS form and simulation through the crate's public interface.

use std::ops::ControlFlow;

use ndsys::gss::{Decision, Form, reduce_to_gss, zero_coprime_equivalence, zero_left_coprime, zero_right_coprime};
use ndsys::model::Roesser;
use ndsys::nalgebra::{DMatrix, DVector};
use ndsys::poly::{MAX_NESTING, Notation};
use ndsys::simulate::{Signals, Simulator};
use ndsys::{Array, Backend, Complex64, Control, Error, Matrix, Number, PolyMatrix, SystemMatrix};

fn parse(text: &str) -> PolyMatrix {
    PolyMatrix::parse(text, &["s", "z"]).unwrap()
}

fn random_matrix(rng: &mut fastrand::Rng, rows: usize, columns: usize) -> PolyMatrix {
    let shape = [rng.usize(1..6), rng.usize(1..6), rows, columns];
    let density = rng.f64();
    let mut entry = || Number::ratio(rng.i32(-9..10) * i32::from(rng.f64() < density), rng.i32(1..7)).unwrap();
    let data = (0..shape.iter().product()).map(|_| entry()).collect();
    PolyMatrix::from_coefficients(&Array::new(shape, data).unwrap()).unwrap()
}

#[test]
fn a_reduction_satisfies_its_identity_at_a_point_and_verifies() {
    let mut rng = fastrand::Rng::with_seed(1);
    let at_point = |p: &PolyMatrix| {
        let values = p.evaluate(&[Complex64::new(0.3, 0.8), Complex64::new(-0.9, 0.2)], Control::new()).unwrap();
        DMatrix::from_row_slice(p.shape().0, p.shape().1, values.data())
    };
    for _ in 0..200 {
        let [states, inputs, outputs] = [(); 3].map(|()| rng.usize(..3));
        let p = random_matrix(&mut rng, states + outputs, states + inputs);
        for form in [Form::Plain, Form::Compact] {
            let reduction = reduce_to_gss(&SystemMatrix::from_matrix(&p, states).unwrap(), form).unwrap();
            let residual = at_point(reduction.s1()) * at_point(&p) - at_point(reduction.q()) * at_point(reduction.s2());
            assert!(residual.norm() < 1e-12, "{p}");
            assert!(reduction.verify(Control::new()).unwrap(), "{p}");
        }
    }
}

#[test]
fn what_linear_algebra_cannot_decide_stays_open() {
    let decide = |p, q| zero_left_coprime(&parse(p), &parse(q), Control::new()).unwrap();
    assert_eq!(decide("s", "2"), Decision::Holds);
    assert_eq!(decide("s", "z"), Decision::Fails);
    assert_eq!(decide("s", "1 - sz"), Decision::Open(vec![parse("[s, 1 - sz]")]));
}

#[test]
fn mangled_text_is_refused_or_prints_back() {
    let (mut rng, notation) = (fastrand::Rng::with_seed(2), Notation::new(&["s", "z"]).unwrap());
    let alphabet: Vec<char> = "sz019+-*/^()[]{},;.e²⁻_\\& \n𝑠".chars().collect();
    let mut accepted = 0;
    for _ in 0..5000 {
        let shape = (rng.usize(1..3), rng.usize(1..3));
        let p = random_matrix(&mut rng, shape.0, shape.1);
        let text = if rng.bool() { notation.print(&p) } else { notation.latex(&p) }.unwrap();
        assert_eq!(notation.parse(&text).unwrap(), p);
        let mut text: Vec<char> = text.chars().collect();
        let at = rng.usize(..text.len());
        text[at] = alphabet[rng.usize(..alphabet.len())];
        match notation.parse(&String::from_iter(text)) {
            Ok(other) => {
                accepted += 1;
                assert_eq!(notation.parse(&notation.print(&other).unwrap()).unwrap(), other);
            }
            Err(error) => assert!(matches!(error, Error::Input(_) | Error::Limit(_))),
        }
    }
    assert!((500..4500).contains(&accepted));
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let text = format!("{}1{}", "-1^(".repeat(MAX_NESTING), ")".repeat(MAX_NESTING));
    let thread = std::thread::Builder::new().stack_size(512 << 10).spawn(move || parse(&text));
    assert_eq!(thread.unwrap().join().unwrap(), parse("-1"));
}

#[test]
fn bad_operands_are_errors() {
    let (p, line, control) =
        (parse("[s, 1; 0, z]"), PolyMatrix::parse("[s, 1; 0, s]", &["s"]).unwrap(), Control::new());
    let system = SystemMatrix::from_matrix(&p, 1).unwrap();
    let refused = [
        p.sum(&line).err(),
        p.difference(&parse("s")).err(),
        p.product(&parse("s"), control).err(),
        p.scaled(&p, control).err(),
        p.select(&[2], &[]).err(),
        p.evaluate(&[Complex64::ONE], control).err(),
        p.evaluate(&[Complex64::ONE, f64::NAN.into()], control).err(),
        Notation::new(&["s"]).unwrap().print(&p).err(),
        zero_right_coprime(&p, &line, control).err(),
        zero_coprime_equivalence(&system, &system, &p, &line, control).err(),
    ];
    assert!(refused.iter().all(|error| matches!(error, Some(Error::Input(_)))), "{refused:?}");

    let huge = PolyMatrix::from_terms(2, (2, 2), [([u32::MAX, u32::MAX, 0, 0, 0, 0, 0, 0], Matrix::identity(2, 2))]);
    let huge = huge.unwrap();
    let system = SystemMatrix::from_matrix(&huge, 1).unwrap();
    let refused = [
        huge.product(&huge, control).err(),
        huge.eliminate_constants(control).err(),
        reduce_to_gss(&system, Form::Plain).err(),
        reduce_to_gss(&system, Form::Compact).err(),
    ];
    assert!(refused.iter().all(|error| matches!(error, Some(Error::Limit(_)))), "{refused:?}");
}

fn random_model(rng: &mut fastrand::Rng, orders: [usize; 2]) -> (Simulator, DMatrix<f64>) {
    let n = orders[0] + orders[1];
    let whole = DMatrix::from_fn(n + 1, n + 1, |_, _| (rng.f64() - 0.5) / n as f64);
    let block = |start, shape| whole.view(start, shape);
    let (a, b, c, d) = (block((0, 0), (n, n)), block((0, n), (n, 1)), block((n, 0), (1, n)), block((n, n), (1, 1)));
    (Simulator::new(&Roesser::new(&orders, &a, &b, &c, &d).unwrap().into(), Control::new()).unwrap(), whole)
}

#[test]
fn every_back_end_follows_the_recursion() {
    let mut rng = fastrand::Rng::with_seed(3);
    for orders in [[1, 1], [3, 2], [0, 3], [2, 4], [2, 7], [5, 19], [2, 0]] {
        for grid in [[3, 1], [40, 13], [5, 200]] {
            let (simulator, whole) = random_model(&mut rng, orders);
            let u: Vec<f64> = (0..grid[0] * grid[1]).map(|_| rng.f64()).collect();
            let mut expected = Vec::new();
            let mut above = vec![vec![0.0; orders[0]]; grid[1]];
            for row in u.chunks(grid[1]) {
                let mut left = vec![0.0; orders[1]];
                for (above, &u) in above.iter_mut().zip(row) {
                    let next = &whole * DVector::from_vec([&above[..], &left, &[u]].concat());
                    above.copy_from_slice(&next.as_slice()[..orders[0]]);
                    left.copy_from_slice(&next.as_slice()[orders[0]..][..orders[1]]);
                    expected.push(next[next.len() - 1]);
                }
            }
            for backend in Backend::available() {
                let mut y = vec![f64::NAN; u.len()];
                simulator.clone().backend(backend).run(Signals::new(&grid, &u, &mut y), Control::new()).unwrap();
                assert!(y.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-15), "{orders:?} {backend:?}");
            }
        }
    }
}

#[test]
fn signals_of_the_wrong_size_are_errors() {
    let (simulator, _) = random_model(&mut fastrand::Rng::with_seed(4), [1, 2]);
    let run = |signals: Signals<'_>| simulator.run(signals, Control::new()).unwrap_err();
    let (u, mut y) = ([1.0; 6], [0.0; 6]);
    let refused = [
        run(Signals::new(&[6], &u, &mut y)),
        run(Signals::new(&[2, 3], &u[1..], &mut y)),
        run(Signals::new(&[2, 3], &u, &mut y[1..])),
        run(Signals::new(&[2, 3], &u, &mut y).boundary(1, &mut [0.0; 3])),
        run(Signals::new(&[2, 3], &u, &mut y).boundary(2, &mut [])),
        run(Signals::new(&[2, 3], &u, &mut y).states(&mut [0.0; 6])),
    ];
    assert!(refused.iter().all(|error| matches!(error, Error::Input(_))), "{refused:?}");
    assert!(matches!(run(Signals::new(&[usize::MAX, usize::MAX], &u, &mut y)), Error::Limit(_)));
    assert_eq!(y, [0.0; 6]);
}

#[test]
fn long_work_can_be_cancelled() {
    let stop = |_| ControlFlow::Break(());
    let control = Control::new().threads(3).hook(&stop);
    let (simulator, _) = random_model(&mut fastrand::Rng::with_seed(5), [100, 100]);
    assert_eq!(simulator.impulse_response(&[4000, 4000], control).err(), Some(Error::Cancelled));
    let p = parse("(s + 1)^150 (z + 1)^150");
    assert_eq!(p.product(&p, control).err(), Some(Error::Cancelled));
}

//! The modular engine with primes so small that every unlucky branch runs, against Laplace's expansion.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::{Engine, Problem};
use crate::model::{Convention, FornasiniMarchesini1, GeneralizedStateSpace, Roesser};
use crate::run::Job;
use crate::transfer::function::Values;
use crate::transfer::methods::Kind;
use crate::transfer::planned::PlannedSystem;
use crate::transfer::{Method, Options, transfer_function};
use crate::{Backend, Matrix, Model, Number, PolyMatrix, SystemMatrix};

type TermMap = BTreeMap<Vec<usize>, Number>;

fn laplace(matrix: &PolyMatrix, rows: &[usize], columns: &[usize]) -> TermMap {
    let Some((&row, rest)) = rows.split_first() else { return [(vec![0; matrix.ndim()], Number::from(1))].into() };
    let mut sum = TermMap::new();
    for (k, &column) in columns.iter().enumerate() {
        for (powers, minor) in laplace(matrix, rest, &[&columns[..k], &columns[k + 1..]].concat()) {
            for (monomial, coefficient) in matrix.terms() {
                let powers = powers.iter().zip(monomial).map(|(a, &b)| a + b as usize).collect();
                *sum.entry(powers).or_default() +=
                    &minor * &coefficient[(row, column)] * Number::from((-1i32).pow(k as u32));
            }
        }
    }
    sum.retain(|_, x| !x.is_zero());
    sum
}

/// `num` and then `den`, for two inputs and two outputs.
fn expected(system: &SystemMatrix) -> Vec<Number> {
    let (matrix, n) = (system.matrix().unwrap(), system.nstates());
    let with = |extra: Option<usize>| (0..n).chain(extra.map(|k| n + k)).collect::<Vec<_>>();
    let nums = [0, 1, 2, 3].map(|entry| laplace(&matrix, &with(Some(entry / 2)), &with(Some(entry % 2))));
    let (den, shape) = (
        [laplace(&matrix, &with(None), &with(None))],
        system.degree_bounds().iter().map(|d| d + 1).collect::<Vec<_>>(),
    );
    let mut values = Vec::new();
    for polynomials in [&nums[..], &den] {
        crate::array::for_each_index(&shape, |index, _| {
            values.extend(polynomials.iter().map(|p| p.get(index).cloned().unwrap_or_default()))
        });
    }
    values
}

fn random_system(rng: &mut fastrand::Rng, round: usize) -> SystemMatrix {
    let density = rng.f64() + 0.3;
    let mut g = |rows, columns| {
        let mut entry = || {
            Number::ratio(rng.i32(-40..40) * i32::from(rng.f64() < density), [1, 1, 1, 1, 2, 11, 26][rng.usize(..7)])
                .unwrap()
        };
        Matrix::from_fn(rows, columns, |_, _| entry())
    };
    let (c, d) = (g(2, 4), g(2, 2));
    match round % 5 {
        0 => Roesser::new(&[1, 3], g(4, 4), g(4, 2), c, d).unwrap().system_matrix().clone(),
        1 => Roesser::new(&[1, 2, 1], g(4, 4), g(4, 2), c, d).unwrap().system_matrix().clone(),
        2 => Roesser::descriptor(&[2, 2], g(4, 4), g(4, 4), g(4, 2), c, d).unwrap().system_matrix().clone(),
        3 => FornasiniMarchesini1::new(Convention::Lead, [g(4, 4), g(4, 4), g(4, 4)], g(4, 2), c, d)
            .unwrap()
            .system_matrix()
            .clone(),
        _ => GeneralizedStateSpace::new(g(4, 4), [g(4, 4), g(4, 4), g(4, 4)], [g(4, 2), g(4, 2), g(4, 2)], c, d)
            .unwrap()
            .system_matrix()
            .clone(),
    }
}

#[test]
fn every_plan_is_right_with_tiny_primes_on_every_back_end() {
    let (mut rng, job) = (fastrand::Rng::with_seed(5), Job::unwatched());
    let (mut runs, mut replaced) = (0, 0);
    for round in 0..40 {
        let system = random_system(&mut rng, round);
        let expected = expected(&system);
        let applies = |axis| transfer_function(&system, &Options::new(Method::Charpoly).axis(axis)).is_ok();
        for plan in PlannedSystem::of(&system)
            .plans
            .iter()
            .filter(|plan| !matches!(plan.kind, Kind::Pencil(_)) || plan.kind.axis().is_some_and(applies))
        {
            for (backend, rational) in
                Backend::available().into_iter().flat_map(|backend| [(backend, false), (backend, true)])
            {
                let problem = Problem::new(&system, plan, rational, job).unwrap();
                let mut drawn = Vec::new();
                let primes = &mut (11..).filter(|&n| primal_check::miller_rabin(n)).inspect(|&p| drawn.push(p));
                match backend.dispatch(Engine { problem: &problem, primes, job }).unwrap().values {
                    Values::Numbers(values) => assert_eq!(values, expected),
                    Values::Doubles(values) => {
                        assert_eq!(values, expected.iter().map(Number::to_f64).collect::<Vec<_>>())
                    }
                }
                // With one lane, the last prime is needed only if an earlier one was dropped.
                if backend.name() == "scalar" {
                    let before_last: f64 = drawn[..drawn.len() - 1].iter().map(|&p| (p as f64).log2()).sum();
                    (runs, replaced) =
                        (runs + 1, replaced + usize::from(before_last > problem.scaling.bits + super::SPARE_BITS));
                }
            }
        }
    }
    assert!(replaced > runs / 2, "only {replaced} of {runs} runs met an unlucky prime");
}

#[test]
fn every_back_end_agrees_with_the_scalar_one() {
    let mut rng = fastrand::Rng::with_seed(6);
    for orders in [&[9][..], &[2, 2], &[8, 16], &[16, 4], &[35, 34], &[3, 4, 2]] {
        let n = orders.iter().sum();
        let mut g = |rows, columns| Matrix::from_fn(rows, columns, |_, _| Number::double(rng.f64() - 0.5));
        let model = Roesser::new(orders, g(n, n), g(n, 2), g(3, n), g(3, 2)).unwrap();
        let run = |method, backend| transfer_function(&model, &Options::new(method).backend(backend)).unwrap();
        let exact = run(Method::Exact, Backend::SCALAR);
        for backend in Backend::available() {
            assert_eq!(run(Method::Exact, backend), exact);
            for tf in [Method::Fast, Method::Dft].map(|method| run(method, backend)) {
                for (got, want) in [(tf.num(), exact.num()), (tf.den(), exact.den())] {
                    let (got, want) = (got.unwrap(), want.unwrap());
                    let largest = want.data().iter().fold(0.0, |size, x| x.abs().max(size));
                    assert!(
                        got.data().iter().zip(want.data()).all(|(x, y)| (x - y).abs() < 1e-12 * largest),
                        "{orders:?} on {backend:?}"
                    );
                }
            }
        }
    }
}

/// Small primes and zeros in `A` make each change of basis fail for some primes and succeed for others.
#[test]
fn normal_forms_agree_with_the_dft_method() {
    let (mut rng, job) = (fastrand::Rng::with_seed(7), Job::unwatched());
    for (orders, density) in [([8, 8], 1.0), ([11, 8], 1.0), ([8, 11], 0.6), ([9, 8], 0.2), ([1, 9], 1.0)] {
        let n = orders.iter().sum();
        let mut entry = || Number::from(rng.i32(-99..99) * i32::from(rng.f64() < density));
        let mut g = |rows, columns| Matrix::from_fn(rows, columns, |_, _| entry());
        let model = Roesser::new(&orders, g(n, n), g(n, 2), g(3, n), g(3, 2)).unwrap();
        let (system, structure) = (model.system_matrix(), PlannedSystem::of(model.system_matrix()));
        let solve = |plan, backend: Backend, first_prime: u64| {
            let problem = Problem::new(system, plan, true, job).unwrap();
            let primes = &mut (first_prime..).filter(|&n| primal_check::miller_rabin(n));
            let Values::Numbers(values) = backend.dispatch(Engine { problem: &problem, primes, job }).unwrap().values
            else {
                panic!("rational values were asked for")
            };
            values
        };
        let expected = solve(structure.general_plan(), Backend::SCALAR, 1 << 40);
        for plan in structure.plans.iter().filter(|plan| matches!(plan.kind, Kind::Roesser(_))) {
            for backend in Backend::available() {
                assert_eq!(solve(plan, backend, 23), expected, "{orders:?} on {backend:?}");
                assert_eq!(solve(plan, backend, 1 << 40), expected, "{orders:?} on {backend:?}");
            }
        }
    }
}

//! The lane kernels on every back end, with garbage in the scratch: residues against integer arithmetic by the
//! definitions, complex doubles against nalgebra.

use nalgebra::DMatrix;
use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::charpoly::{la_budde, la_budde_scratch};
use super::hessenberg::Similarity;
use super::lu::factor;
use super::products::add_product;
use crate::Backend;
use crate::lanes::{Arena, ComplexLanes, Field, Ring, lanes};
use crate::modular::{Residues, primes};
use crate::run::Job;

/// The determinant and the characteristic polynomial of the matrix with these entries.
fn kernels<F: Similarity>(f: F, n: usize, entry: impl Fn(usize, usize) -> F::Elem) -> (F::Elem, Vec<F::Elem>) {
    let mut space = vec![f.one(); 3 * (n + 1) * (n + 1) + la_budde_scratch(n)];
    bytemuck::cast_slice_mut::<_, f64>(&mut space).fill(f64::NAN);
    let mut scratch = Arena::new(&mut space);
    let (a, m, out) = (scratch.matrix(n, n), scratch.matrix(n, n + 1), scratch.matrix(1, n + 1));
    m.column(0).fill(f.zero());
    (0..n * n).for_each(|at| a.set(at / n, at % n, entry(at / n, at % n)));
    m.part(0..n, 1..n + 1).copy_from(a);
    let determinant = factor(f, a, n, scratch.line(n), &mut |_, _| (), Job::unwatched()).unwrap().determinant;
    f.reduce(m, n, scratch, Job::unwatched()).unwrap();
    la_budde(f, m, out, scratch, Job::unwatched()).unwrap();
    (determinant, (0..=n).map(|k| out.get(0, k)).collect())
}

/// The characteristic polynomial over the integers, by Faddeev and LeVerrier's traces.
fn by_traces(a: &DMatrix<i128>) -> Vec<i128> {
    let n = a.nrows();
    let (mut coefficients, mut power) = (vec![1; n + 1], DMatrix::<i128>::zeros(n, n));
    for k in 1..=n {
        power = a * (power + DMatrix::identity(n, n) * coefficients[n + 1 - k]);
        coefficients[n - k] = -power.diagonal().iter().sum::<i128>() / k as i128;
    }
    coefficients
}

struct Checks;

impl WithSimd for Checks {
    type Output = ();

    fn with_simd<S: Simd>(self, simd: S) {
        let mut rng = fastrand::Rng::with_seed(4);
        let large: Vec<u64> = primes().take(8).collect();
        for round in 0..300 {
            // Tiny primes and sparse matrices make pivots vanish, in some lanes and not in others.
            let (n, moduli) = (round % 10, if round % 3 == 0 { &large[..] } else { &[11, 13, 17, 19, 23, 29, 31, 37] });
            let (f, density) = (Residues::new(simd, &moduli[..S::F64_LANES]), rng.f64() + 0.2);
            let a = DMatrix::from_fn(n, n, |_, _| if rng.f64() < density { rng.i128(-999..999) } else { 0 });
            let (determinant, polynomial) = kernels(f, n, |i, j| f.integer(a[(i, j)] as f64));
            let expected = by_traces(&a);
            for (got, want) in
                polynomial.iter().zip(&expected).chain([(&determinant, &(expected[0] * (-1i128).pow(n as u32)))])
            {
                for (&residue, &p) in lanes(got).iter().zip(moduli) {
                    assert_eq!((residue as i128 - want) % i128::from(p), 0, "{a}");
                }
            }

            let mut draw = |_, _| {
                if rng.f64() < density { Complex64::new(rng.f64() - 0.5, rng.f64() - 0.5) } else { Complex64::ZERO }
            };
            let matrices: Vec<_> = (0..S::F64_LANES).map(|_| DMatrix::from_fn(n, n, &mut draw)).collect();
            let f = ComplexLanes(simd);
            let (determinant, polynomial) = kernels(f, n, |i, j| {
                let mut elem = f.zero();
                matrices.iter().enumerate().for_each(|(lane, a)| ComplexLanes::<S>::set(&mut elem, lane, a[(i, j)]));
                elem
            });
            for (lane, a) in matrices.iter().enumerate() {
                if n == 0 {
                    continue;
                }
                let z = Complex64::cis(1.0);
                let value =
                    polynomial.iter().rev().fold(Complex64::ZERO, |sum, c| sum * z + ComplexLanes::<S>::get(c, lane));
                assert!((ComplexLanes::<S>::get(&determinant, lane) - a.clone().lu().determinant()).norm() < 1e-14);
                assert!((value - (DMatrix::identity(n, n) * z - a).lu().determinant()).norm() < 1e-13);
            }
        }

        // The worst case of a delayed reduction: long sums of the largest products, all of one sign.
        let f = Residues::new(simd, &large[..S::F64_LANES]);
        for len in [1, 31, 32, 33, 100] {
            for sign in [1.0, -1.0] {
                let (x, y) = (
                    (large[7] as f64 * 0.52).floor() - f64::from(rng.u16(..)),
                    (large[7] as f64 * 0.52).floor() * sign,
                );
                let mut space = vec![simd.splat_f64s(x); 6 * len + 5];
                let mut scratch = Arena::new(&mut space);
                let (a, v, out) = (scratch.matrix(5, len), scratch.line(len), scratch.line(5));
                v.fill(simd.splat_f64s(y));
                add_product(f, out, a, v);
                let inverse = f.inverse(out.get(0));
                for (lane, &p) in large[..S::F64_LANES].iter().enumerate() {
                    let (want, p) = (x as i128 + len as i128 * x as i128 * y as i128, i128::from(p));
                    let got = [0, 4].map(|i| lanes(&out.get(i))[lane] as i128);
                    assert!(got.iter().all(|got| (got - want) % p == 0 && 100 * got.abs() <= 52 * p));
                    assert_eq!((got[0] * lanes(&inverse)[lane] as i128 - 1) % p, 0);
                }
            }
        }
    }
}

#[test]
fn lu_hessenberg_and_la_budde_are_right_in_both_arithmetics_on_every_back_end() {
    Backend::available().into_iter().for_each(|backend| backend.dispatch(Checks));
}

//! The last stage of every method that keeps a variable symbolic: each sample is a 1-D state-space model.

use pulp::Simd;

use crate::Result;
use crate::lanes::{Arena, Field, Line, Mat, Reals};
use crate::linalg::charpoly::{state_space_polynomials, state_space_scratch};
use crate::linalg::hessenberg::Similarity;
use crate::linalg::lu::Pivots;
use crate::run::Job;
use crate::transfer::plan::{Variable, Work, unit};
use crate::transfer::structure::Structure;

/// The work and the scratch of [`finish`], with the matrix itself.
pub(super) fn cost(n: usize, inputs: usize, outputs: usize) -> (Work, usize) {
    let (size, times, ports) = (n as f64, inputs.min(outputs).max(1) as f64, inputs.max(outputs) as f64);
    let square = times * size * (size + ports);
    let work = Work {
        products: square * size / 6.0 + times * ports * size * size / 3.0,
        reducing: square * size * 5.0 / 6.0,
        entries: 3.0 * square,
        pivots: times * size,
    };
    (work, (n + outputs) * (n + inputs) + state_space_scratch(n, inputs.max(outputs)))
}

/// The variables other than `axis` that `T` depends on, highest degree first.
pub(super) fn other_variables(structure: &Structure, axis: usize) -> (Vec<usize>, Vec<Variable>) {
    let degrees = &structure.den_degrees;
    let mut axes: Vec<usize> = (0..degrees.len()).filter(|&k| k != axis && degrees[k] > 0).collect();
    axes.sort_by_key(|&k| std::cmp::Reverse(degrees[k]));
    let variables = axes.iter().map(|&k| Variable { degree: degrees[k], step: unit(k) }).collect();
    (axes, variables)
}

/// Writes the polynomials of `system = [[A, B], [C, D]]`, with `n` states, to `out`, and gives the growth.
///
/// `eliminated` has the pivots of the negated matrix that was inverted to get it, and that matrix's size.
pub(super) fn finish<F: Similarity>(
    f: F,
    system: Mat<'_, F::Elem>,
    n: usize,
    eliminated: Option<(Pivots<F>, usize)>,
    out: Line<'_, F::Elem>,
    scratch: Arena<'_, F::Elem>,
    job: Job<'_>,
) -> Result<Reals<F>> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (factor, growth) = match eliminated {
                Some((pivots, size)) => (
                    if size % 2 == 0 { pivots.determinant } else { f.neg(pivots.determinant) },
                    growth(f, system, pivots.weakest),
                ),
                None => (f.one(), f.simd().splat_f64s(0.0)),
            };
            let reduce = |m: Mat<'_, F::Elem>, scratch: Arena<'_, F::Elem>| f.reduce(m, n, scratch, job);
            state_space_polynomials(f, system, factor, out.rows_of(n + 1), scratch, reduce, job)?;
            Ok(growth)
        },
    )
}

#[inline(always)]
fn growth<F: Field>(f: F, system: Mat<'_, F::Elem>, weakest: Reals<F>) -> Reals<F> {
    let s = f.simd();
    let (entries, mut largest) = (system.flat(), s.splat_f64s(0.0));
    if !F::EXACT {
        for at in 0..entries.len() {
            largest = s.max_f64s(largest, f.score(entries.get(at)));
        }
    }
    s.select_f64s(f.vanishes(weakest), s.splat_f64s(f64::INFINITY), largest)
}

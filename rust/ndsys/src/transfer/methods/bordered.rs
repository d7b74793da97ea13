//! The DFT method: LU of the bordered matrix at every point of a grid. It serves every system matrix.
//!
//! The last pivot is never divided by, and a column that vanishes before it is exchanged, so a point at which `T`
//! is singular gives the right numerators like any other.

use std::sync::OnceLock;

use super::polynomial::{MatrixPolynomial, Monomials, restricted};
use super::sampler::{Ready, Sampler};
use crate::lanes::{Arena, Field, Line, Mat, Reals};
use crate::linalg::lu::complement;
use crate::model::degree_bounds;
use crate::run::Job;
use crate::transfer::plan::{NO_EXPONENTS, SamplingPlan, Variable, Work, unit};
use crate::transfer::structure::{Port, Structure};
use crate::transfer::terms::{Block, Terms};
use crate::{Result, SystemMatrix};

const BLOCKS: [Block; 3] = [Block::T, Block::U, Block::V];

pub(in crate::transfer) struct BorderedLayout {
    /// The `z_k` that each sampled variable is.
    pub axes: Vec<usize>,
    monomials: Monomials,
}

pub(super) fn plans(structure: &Structure, system: &SystemMatrix) -> [(SamplingPlan, BorderedLayout); 1] {
    let terms = &structure.terms;
    let degrees = degree_bounds(&system.blocks()[..3]);
    let mut axes: Vec<usize> = (0..degrees.len()).filter(|&k| degrees[k] > 0).collect();
    axes.sort_by_key(|&k| std::cmp::Reverse(degrees[k]));
    let all = BLOCKS.into_iter().flat_map(|block| terms.monomials(block));
    let monomials = Monomials::new(axes.len(), all.map(|monomial| restricted(monomial, &axes)));

    let ports =
        |count| (0..count).map(|index| Port { index, shift: Default::default(), first: 0, stride: 0 }).collect();
    let size = (terms.states + terms.outputs) * (terms.states + terms.inputs);
    let (n, p, m) = (terms.states as f64, terms.outputs as f64, terms.inputs as f64);
    let products = n * (n * n / 3.0 + n * (p + m) / 2.0 + p * m) + (size as f64 + 8.0) * monomials.len() as f64;
    let plan = SamplingPlan {
        symbolic: Variable { degree: 0, step: NO_EXPONENTS },
        sampled: axes.iter().map(|&k| Variable { degree: degrees[k], step: unit(k) }).collect(),
        filler: None,
        inputs: ports(terms.inputs),
        outputs: ports(terms.outputs),
        work: Work { products, reducing: 0.0, entries: 2.0 * size as f64, pivots: n },
        scratch: size + terms.states + monomials.scratch(),
        constants: size * monomials.len(),
        invertible: OnceLock::new(),
    };
    [(plan, BorderedLayout { axes, monomials })]
}

pub(super) fn sampler<'a, F: Field + 'a>(
    f: F,
    terms: &Terms,
    _: &'a SamplingPlan,
    layout: &'a BorderedLayout,
    values: &[F::Const],
    _: Job<'_>,
) -> Result<Ready<'a, F>> {
    Ok(Box::new(BorderedMatrix::new(f, terms, layout, values)))
}

/// The matrix `[[−T, U], [V, 0]]`, whose Schur complement is `V T⁻¹ U`.
pub(in crate::transfer) struct BorderedMatrix<'a, F: Field> {
    f: F,
    states: usize,
    shape: (usize, usize),
    matrix: MatrixPolynomial<'a, F>,
}

impl<'a, F: Field> BorderedMatrix<'a, F> {
    pub fn new(f: F, terms: &Terms, layout: &'a BorderedLayout, values: &[F::Const]) -> Self {
        let shape = (terms.states + terms.outputs, terms.states + terms.inputs);
        let mut matrix = MatrixPolynomial::zeros(&layout.monomials, shape.0, shape.1);
        for block in BLOCKS {
            let positions: Vec<usize> = terms
                .monomials(block)
                .iter()
                .map(|e| layout.monomials.position(&restricted(e, &layout.axes)))
                .collect();
            for (term, row, column, span) in terms.rows(block) {
                matrix.set_row(positions[term], row, column, &values[span]);
            }
        }
        Self { f, states: terms.states, shape, matrix }
    }

    /// The value at `point`, in the next cells of `scratch`.
    pub fn at<'s>(&self, point: &[F::Elem], scratch: &mut Arena<'s, F::Elem>) -> Mat<'s, F::Elem> {
        let a = scratch.matrix(self.shape.0, self.shape.1);
        self.matrix.evaluate(self.f, point, a, *scratch);
        a
    }
}

impl<F: Field> Sampler<F> for BorderedMatrix<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let a = self.at(point, &mut scratch);
        bordered_minors(self.f, a, self.states, out, scratch, job).map(|()| bytemuck::Zeroable::zeroed())
    }
}

/// Writes `det T` and then the entries of `V adj(T) U` to `out`, from `a = [[−T, U], [V, 0]]` with `T` of size `n`.
pub(in crate::transfer) fn bordered_minors<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    n: usize,
    out: Line<'_, F::Elem>,
    scratch: Arena<'_, F::Elem>,
    job: Job<'_>,
) -> Result<()> {
    let pivots = complement(f, a, n, n.saturating_sub(1), scratch, job)?;
    f.vectorize(
        #[inline(always)]
        move || {
            out.fill(f.zero());
            out.set(0, f.one());
            if n > 0 {
                let leading = if n.is_multiple_of(2) { pivots.determinant } else { f.neg(pivots.determinant) };
                let last = a.part(n - 1..a.rows(), n - 1..a.columns());
                out.set(0, f.mul(leading, last.get(0, 0)));
                for i in 1..last.rows() {
                    for j in 1..last.columns() {
                        let minor =
                            f.mul_sub(f.start(f.mul(last.get(0, 0), last.get(i, j))), last.get(i, 0), last.get(0, j));
                        out.set((i - 1) * (last.columns() - 1) + j, f.mul(leading, f.finish(minor)));
                    }
                }
            }
            Ok(())
        },
    )
}

//! Which plans an enclosure can run, and how many bits it is likely to lose on them. No proof rests on that forecast.

use nalgebra::DMatrix;

use crate::number::{exponent, split};
use crate::transfer::methods::{Kind, MethodPlan};
use crate::transfer::structure::Structure;
use crate::transfer::terms::Block;

/// The bits for each row by which the determinant of a random matrix falls short of Hadamard's bound.
const USUAL_SHORTFALL: f64 = 0.72;

/// The matrices of `−T` that a plan's samples are made of, each row-major.
pub(super) struct Form<'a> {
    pub plan: &'a MethodPlan,
    pub states: usize,
    /// The constant one, that of each sampled variable that has one, and for a pencil that of the symbolic variable.
    pub matrices: Vec<&'a [f64]>,
    /// That of the product of a pencil's two variables.
    pub mixed: Option<&'a [f64]>,
}

impl<'a> Form<'a> {
    pub fn of(structure: &'a Structure, plan: &'a MethodPlan) -> Option<Self> {
        let (states, monomials) = (structure.terms.states, structure.terms.monomials(Block::T));
        if structure.inexact > 0 || plan.inputs.is_empty() || plan.outputs.is_empty() || plan.symbolic.degree == 0 {
            return None;
        }
        let matrix = |term: usize| &structure.doubles[structure.terms.span(Block::T, term)];
        let (matrices, mixed) = match (&plan.kind, &plan.sampled[..]) {
            (Kind::Homogeneous(layout), _) => {
                let (first, others) = layout.terms.split_first()?;
                ([first].into_iter().chain(others.iter().rev()).map(|&term| matrix(term)).collect(), None)
            }
            (Kind::Roesser(_), _) if monomials.first()?.iter().all(|&power| power == 0) => (vec![matrix(0)], None),
            (Kind::Pencil(_), [sampled]) if plan.symbolic.degree == states => {
                let of = |x: i64, z: i64| {
                    let wanted = std::array::from_fn(|k| (x * sampled.step[k] + z * plan.symbolic.step[k]) as u32);
                    monomials.iter().position(|monomial| *monomial == wanted).map(matrix)
                };
                let mixed = of(1, 1);
                if monomials.len() > 3 + usize::from(mixed.is_some()) {
                    return None;
                }
                (vec![of(0, 0)?, of(1, 0)?, of(0, 1)?], mixed)
            }
            _ => return None,
        };
        Some(Self { plan, states, matrices, mixed })
    }

    pub fn is_pencil(&self) -> bool {
        matches!(self.plan.kind, Kind::Pencil(_))
    }

    /// The states of a sample before any is eliminated.
    pub fn sample_states(&self) -> usize {
        self.states * (1 + usize::from(self.is_pencil()))
    }

    /// About how many bits the exact result has, going by the first row.
    pub fn exact_bits(&self) -> f64 {
        let row = self.matrices.iter().flat_map(|a| &a[..self.states]).filter(|&&x| x != 0.0);
        let (top, last) = row.fold((0, 0), |(top, last), &x| (exponent(x).max(top), split(x).1.min(last)));
        (self.states + 1) as f64 * ((top - i64::from(last)) as f64 + 0.5 * f64::from(self.states.ilog2()))
    }

    /// What the bound and the interpolation lose, as measured on random models.
    pub fn usual_loss(&self) -> f64 {
        let degrees: usize = self.plan.sampled.iter().map(|variable| variable.degree).sum();
        let for_each_degree = match self.plan.kind {
            Kind::Roesser(_) => 0.4,
            Kind::Homogeneous(_) => 1.5,
            _ => 2.5,
        };
        18.0 + 1.18 * self.states as f64 + for_each_degree * degrees as f64
    }

    /// What these matrices lose on top of that, because their determinants are further below their bounds. It is infinite
    /// for one that is sparse or singular, which is likely to give coefficients that are zero.
    pub fn further_loss(&self) -> f64 {
        let n = self.states as f64;
        let log_length = |a: &[f64]| 0.5 * (a.iter().map(|x| x * x).sum::<f64>() / n).log2();
        let shortfall = |a: &[f64]| {
            if 4 * a.iter().filter(|&&x| x == 0.0).count() > a.len() {
                return f64::INFINITY;
            }
            let (u, length) = (DMatrix::from_column_slice(self.states, self.states, a).lu().u(), log_length(a).exp2());
            let pivots = (0..self.states).map(|k| u[(k, k)].abs() / length);
            pivots.map(|pivot| if pivot > 1e-13 { -pivot.log2() } else { f64::INFINITY }).sum()
        };
        let worst = self.matrices.iter().map(|a| shortfall(a)).fold(0.0, f64::max);
        // No scaling of a pencil's variables can make all four matrices equally large.
        let imbalance = self.mixed.map_or(0.0, |mixed| {
            let [constant, sampled, symbolic] = [0, 1, 2].map(|k| log_length(self.matrices[k]));
            (log_length(mixed) + constant - sampled - symbolic).abs()
        });
        (worst - USUAL_SHORTFALL * n - 4.0).max(0.0) + 0.5 * n * imbalance
    }
}

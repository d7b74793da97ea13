//! A plan's samples as one matrix that is affine in the sampled variables, scaled by powers of two to rows of length near 1.

use super::fixed::headroom;
use super::interpolate::Nodes;
use crate::number::{ldexp, split};
use crate::transfer::methods::{Kind, MethodPlan};
use crate::transfer::structure::{Port, Structure};
use crate::transfer::terms::Block;

/// What the entries of one block have in common.
#[derive(Clone, Copy, Default)]
pub(super) struct Scaling {
    /// They were divided by 2 to this power.
    pub exponent: i64,
    /// Before that, they were multiples of 2 to this power.
    pub twos: i64,
}

/// `[[A, B], [C, 0]] + Σ x_k [[A_k, 0], [0, 0]]`, or its transpose if that has fewer inputs.
pub(super) struct AffineModel {
    pub states: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub is_transposed: bool,
    /// Row-major. Each row of `C` has a length of at most 1.
    pub constant: Vec<f64>,
    /// The `A_k` of a homogeneous plan.
    pub slopes: Vec<Vec<f64>>,
    /// For a Roesser plan, the variable that is taken from the diagonal of each of the first states, which are eliminated.
    pub owners: Vec<usize>,
    pub nodes: Vec<Nodes>,
    pub state_scaling: Scaling,
    /// That of each `A_k`; nothing for a Roesser plan.
    pub variable_scalings: Vec<Scaling>,
    /// That of each polynomial of a sample, from its input and output.
    pub channel_scalings: Vec<Scaling>,
}

/// The plan's square matrices as positions in the list of entries, the order of the states, and the owners.
fn layout(structure: &Structure, plan: &MethodPlan) -> Option<(Vec<usize>, Vec<usize>, Vec<usize>)> {
    let terms = &structure.terms;
    match &plan.kind {
        Kind::Homogeneous(layout) => {
            let (first, others) = layout.terms.split_first()?;
            let starts = [first].into_iter().chain(others.iter().rev()).map(|&term| terms.span(Block::T, term).start);
            Some((starts.collect(), (0..terms.states).collect(), Vec::new()))
        }
        Kind::Roesser(layout) if terms.monomials(Block::T).first()?.iter().all(|&power| power == 0) => {
            Some((vec![0], layout.order.clone(), layout.owners.clone()))
        }
        _ => None,
    }
}

/// Divides `entries` by the least power of two that leaves their length at most `most`, and gives the length that is left.
fn normalize(entries: &mut [f64], most: f64) -> Option<(Scaling, f64)> {
    let length =
        Some(entries.iter().map(|x| x * x).sum::<f64>().sqrt()).filter(|length| (1e-100..1e100).contains(length))?;
    let twos = entries.iter().filter(|&&x| x != 0.0).map(|&x| split(x).1).min()?.into();
    let exponent = crate::number::exponent(length / most) + 1;
    let factor = ldexp(1.0, -exponent);
    entries.iter_mut().for_each(|x| *x *= factor);
    Some((Scaling { exponent, twos }, length * factor))
}

/// Whether a square matrix is dense and evenly scaled. Otherwise it is likely to have coefficients that are zero or far below
/// their bound, which no enclosure settles.
fn is_promising(a: &[f64], n: usize) -> bool {
    let (mut rows, mut columns) = (vec![0.0; n], vec![0.0; n]);
    for (row, sum) in a.chunks_exact(n).zip(&mut rows) {
        row.iter().zip(&mut columns).for_each(|(x, sum)| *sum += x * x);
        *sum = row.iter().map(|x| x * x).sum();
    }
    let mean = rows.iter().sum::<f64>() / n as f64;
    let evenness = |squares: &[f64]| squares.iter().map(|square| (square / mean).sqrt()).product::<f64>();
    4 * a.iter().filter(|&&x| x == 0.0).count() <= n * n && evenness(&rows) * evenness(&columns) > 1e-4
}

impl AffineModel {
    /// `None` if the plan has no such form, or the entries are not doubles that an enclosure is likely to serve.
    pub fn new(structure: &Structure, plan: &MethodPlan, limbs: usize) -> Option<Self> {
        let (n, values) = (structure.terms.states, &structure.doubles);
        if structure.inexact > 0 || plan.inputs.is_empty() || plan.outputs.is_empty() || plan.symbolic.degree == 0 {
            return None;
        }
        let (starts, order, owners) = layout(structure, plan)?;
        let is_transposed = plan.outputs.len() < plan.inputs.len();
        let (strides, inputs, outputs) =
            if is_transposed { ([1, n], &plan.outputs, &plan.inputs) } else { ([n, 1], &plan.inputs, &plan.outputs) };

        // The rows of a sample should have a length near 1, which keeps the coefficients of its polynomials near 1.
        let root = (n as f64).sqrt();
        let mut most = root * if starts.len() == 1 { 1.15 } else { 1.3 / (starts.len() as f64).sqrt() };
        if !owners.is_empty() {
            // After an elimination, those of a random model gain about `0.32 + 0.3 log2(length)` bits for each state.
            let spare = (headroom(limbs) - 9) as f64 / plan.symbolic.degree as f64;
            most = most.min(root * ((spare - 0.32) / 0.3).exp2());
        }
        let (mut matrices, mut scalings, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        for start in starts {
            let mut a = Vec::with_capacity(n * n);
            order.iter().for_each(|i| a.extend(order.iter().map(|j| values[start + i * strides[0] + j * strides[1]])));
            let (scaling, length) = normalize(&mut a, most).filter(|_| is_promising(&a, n))?;
            matrices.push(a);
            scalings.push(scaling);
            lengths.push(length);
        }
        let border = |ports: &[Port]| {
            let vector = |port: &Port| {
                let mut vector: Vec<f64> = order.iter().map(|&state| port.entry(values, state)).collect();
                normalize(&mut vector, 0.99).map(|(scaling, _)| (vector, scaling))
            };
            ports.iter().map(vector).collect::<Option<Vec<_>>>()
        };
        let (inputs, outputs) = (border(inputs)?, border(outputs)?);

        let mut constant = Vec::with_capacity((n + outputs.len()) * (n + inputs.len()));
        for (i, row) in matrices.remove(0).chunks_exact(n).enumerate() {
            constant.extend(row.iter().copied().chain(inputs.iter().map(|input| input.0[i])));
        }
        for output in &outputs {
            constant.extend(output.0.iter().copied().chain(inputs.iter().map(|_| 0.0)));
        }
        let (slow, fast) = if is_transposed { (&inputs, &outputs) } else { (&outputs, &inputs) };
        let pairs = slow.iter().flat_map(|(_, a)| {
            fast.iter().map(|(_, b)| Scaling { exponent: a.exponent + b.exponent, twos: a.twos + b.twos })
        });
        let reach = |k: usize| lengths.get(k + 1).map_or(1.68 * lengths[0] / root, |length| lengths[0] / length);
        Some(Self {
            states: n,
            inputs: inputs.len(),
            outputs: outputs.len(),
            is_transposed,
            constant,
            slopes: matrices,
            owners,
            nodes: plan.sampled.iter().enumerate().map(|(k, variable)| Nodes::new(variable.degree, reach(k))).collect(),
            state_scaling: scalings[0],
            variable_scalings: (0..plan.sampled.len())
                .map(|k| scalings.get(k + 1).copied().unwrap_or_default())
                .collect(),
            channel_scalings: [Scaling::default()].into_iter().chain(pairs).collect(),
        })
    }

    /// The states that are not eliminated.
    pub fn kept(&self) -> usize {
        self.states - self.owners.len()
    }

    /// About the mean size of a sample's diagonal entry, over the length of a row.
    pub fn diagonal_share(&self) -> f64 {
        let n = self.states;
        let share = |a: &[f64], columns: usize| {
            let diagonal: f64 = (n - self.kept()..n).map(|i| a[i * columns + i].abs()).sum();
            diagonal
                / (self.kept() as f64 * a[(n - self.kept()) * columns..n * columns].iter().map(|x| x * x).sum::<f64>())
                    .sqrt()
        };
        let slopes = self.slopes.iter().map(|slope| 1.2 * share(slope, n));
        slopes.fold(share(&self.constant, n + self.inputs), f64::max).max(0.01)
    }

    /// The index along each axis of a point of the grid, from the last axis to the first.
    pub fn indices(&self, mut point: usize) -> impl Iterator<Item = (usize, usize)> {
        self.nodes.iter().enumerate().rev().map(move |(axis, nodes)| {
            let index = point % nodes.len();
            point /= nodes.len();
            (axis, index)
        })
    }
}

//! A plan's samples as one matrix that is affine in the sampled variables, scaled by powers of two to rows of length near 1.

use super::fixed::headroom;
use super::form::Form;
use super::interpolate::Nodes;
use crate::number::{ldexp, split};
use crate::transfer::methods::Kind;
use crate::transfer::structure::{Port, Structure};

/// What the entries of one block have in common.
#[derive(Clone, Copy, Default)]
pub(super) struct Scaling {
    /// They were divided by 2 to this power.
    pub exponent: i64,
    /// Before that, they were multiples of 2 to this power.
    pub twos: i64,
}

const HALF: Scaling = Scaling { exponent: 1, twos: 0 };

impl Scaling {
    /// With the least power of two that leaves the length of `entries` at most `most`, and that length as it is.
    fn of(entries: &[f64], most: f64) -> Option<(Self, f64)> {
        let length = Some(entries.iter().map(|x| x * x).sum::<f64>().sqrt())
            .filter(|length| (1e-100..1e100).contains(length))?;
        let twos = entries.iter().filter(|&&x| x != 0.0).map(|&x| split(x).1).min()?.into();
        Some((Self { exponent: crate::number::exponent(length / most) + 1, twos }, length))
    }

    /// That of a product with so many more factors from `block`.
    fn with(self, count: i64, block: Self) -> Self {
        Self { exponent: self.exponent + count * block.exponent, twos: self.twos + count * block.twos }
    }

    fn applied(self, x: f64) -> f64 {
        ldexp(x, -self.exponent)
    }
}

/// `[[A, B], [C, 0]] + Σ x_k [[A_k, 0], [0, 0]]`, or its transpose if that has fewer inputs.
///
/// A pencil `−T = M + zK` has twice its own states, with `A = [[K, M], [2⁻ᵗI, 0]]`, `B = [U; 0]` and `C = [0, V]`.
pub(super) struct AffineModel {
    pub states: usize,
    /// The first so many states are eliminated.
    pub gone: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub is_transposed: bool,
    /// Row-major. Each row of `C` has a length of at most 1.
    pub constant: Vec<f64>,
    /// The first rows of each `A_k`. The others are zero.
    pub slopes: Vec<Vec<f64>>,
    /// For a Roesser plan, the variable that is taken from the diagonal of each state that is eliminated.
    pub owners: Vec<usize>,
    pub nodes: Vec<Nodes>,
    /// The bits that the lowest coefficients lose because the scaling has left the rows short.
    pub shortness: f64,
    /// The factors from `T` in a term of its determinant.
    factors: usize,
    constant_scaling: Scaling,
    /// That of the matrix of each sampled variable, and then of the symbolic one.
    variable_scalings: Vec<Scaling>,
    /// The most factors that a term can take from a pencil's mixed matrix, and what each adds to its `twos`.
    mixed: (usize, i64),
    /// For each polynomial of a sample, the scaling from its input and output, and the variables that each of those touches.
    channels: Vec<(Scaling, [Variables; 2])>,
}

/// A bit for each sampled variable, and then one for the symbolic variable.
type Variables = u32;

/// What a power of the sampled variables gives to each of its coefficients.
#[derive(Clone, Copy, Default)]
pub(super) struct Powers {
    scaling: Scaling,
    degree: usize,
    /// Those that have their highest power.
    highest: Variables,
}

/// The most entries of a square matrix that can meet in a term of its determinant.
fn most_factors(a: &[f64], n: usize) -> usize {
    let used =
        |strides: [usize; 2]| (0..n).filter(|i| (0..n).any(|j| a[i * strides[0] + j * strides[1]] != 0.0)).count();
    used([n, 1]).min(used([1, n]))
}

impl AffineModel {
    /// `None` if the entries are too large or too small.
    pub fn new(structure: &Structure, form: &Form<'_>, limbs: usize) -> Option<Self> {
        let (plan, n, states) = (form.plan, form.states, form.sample_states());
        let (order, owners) = match &plan.kind {
            Kind::Roesser(layout) => (layout.order.clone(), layout.owners.clone()),
            _ => ((0..n).collect(), Vec::new()),
        };
        let is_transposed = plan.outputs.len() < plan.inputs.len();
        let (strides, inputs, outputs) =
            if is_transposed { ([1, n], &plan.outputs, &plan.inputs) } else { ([n, 1], &plan.inputs, &plan.outputs) };

        // The rows of a sample should have a length near 1, which keeps the coefficients of its polynomials near 1.
        let (root, count) = ((n as f64).sqrt(), form.matrices.len());
        let mut most = root * if count == 1 { 1.15 } else { 1.3 / (count as f64).sqrt() };
        if !owners.is_empty() {
            // After an elimination, those of a random model gain about `0.32 + 0.3 log2(length)` bits for each state,
            // and a sample near a pole up to 13 more.
            let spare = (headroom(limbs) - 13) as f64 / plan.symbolic.degree as f64;
            most = most.min(root * ((spare - 0.32) / 0.3).exp2());
        }
        let (mut scalings, lengths): (Vec<_>, Vec<_>) =
            form.matrices.iter().map(|a| Scaling::of(a, most)).collect::<Option<_>>()?;
        // The mixed matrix stands for one factor of each variable, and one fewer of the constant.
        let implied = |scalings: &[Scaling]| scalings[1].with(1, scalings[2]).with(-1, scalings[0]);
        let mut mixed = (0, 0);
        if let Some(a) = form.mixed {
            let Scaling { exponent, twos } = Scaling::of(a, most)?.0.with(-1, implied(&scalings));
            scalings[0].exponent += (-exponent).max(0) / 2;
            scalings[1].exponent += exponent.max(0) / 2;
            scalings[2].exponent += (exponent.max(0) + 1) / 2;
            mixed = (most_factors(a, n), twos);
        }
        let length = |k: usize| scalings[k].applied(lengths[k]);
        let reach =
            |k: usize| if count == 1 { 1.68 * length(0) / root } else { (length(0) / length(k + 1)).clamp(0.25, 4.0) };
        let nodes =
            plan.sampled.iter().enumerate().map(|(k, variable)| Nodes::new(variable.degree, reach(k))).collect();
        let shortness =
            if owners.is_empty() { 0.0 } else { plan.symbolic.degree as f64 * (0.6 * root / length(0)).log2() };
        // This `t` keeps `2⁻ᵗK⁻¹M` small, so that its polynomials have room.
        let link =
            if form.is_pencil() { (length(0) / length(2) / 0.6).log2().ceil().clamp(0.0, 3.0) as i64 } else { 0 };

        let border = |ports: &[Port]| {
            let vector = |port: &Port| {
                let mut vector: Vec<f64> = order.iter().map(|&state| port.entry(&structure.doubles, state)).collect();
                let scaling = Scaling::of(&vector, 0.99)?.0;
                vector.iter_mut().for_each(|x| *x = scaling.applied(*x));
                // Only in a Roesser plan does a state belong to one variable.
                let owner = |state: usize| owners.get(state).map_or(1 << plan.sampled.len(), |owner| 1 << owner);
                let touched = (0..n).filter(|&state| port.entry(&structure.doubles, order[state]) != 0.0).map(owner);
                let touched = if owners.is_empty() { Variables::MAX } else { touched.fold(0, |all, own| all | own) };
                Some((vector, scaling, touched))
            };
            ports.iter().map(vector).collect::<Option<Vec<_>>>()
        };
        let (inputs, outputs) = (border(inputs)?, border(outputs)?);
        let (slow, fast) = if is_transposed { (&inputs, &outputs) } else { (&outputs, &inputs) };
        let pairs = slow.iter().flat_map(|a| fast.iter().map(|b| (a.1.with(1, b.1).with(link, HALF), [a.2, b.2])));

        // Writes a matrix to the first rows of `out`, from the column `left` on.
        let place = |a: &[f64], scaling: Scaling, out: &mut [f64], columns: usize, left: usize| {
            for (row, i) in out.chunks_exact_mut(columns).zip(&order) {
                for (x, j) in row[left..].iter_mut().zip(&order) {
                    *x = scaling.applied(a[i * strides[0] + j * strides[1]]);
                }
            }
        };
        let (columns, left) = (states + inputs.len(), states - n);
        let mut constant = vec![0.0; (states + outputs.len()) * columns];
        let mut slopes = vec![vec![0.0; n * states]; plan.sampled.len().min(count - 1)];
        place(form.matrices[0], scalings[0], &mut constant, columns, left);
        for (k, slope) in (1..).zip(&mut slopes) {
            place(form.matrices[k], scalings[k], slope, states, left);
        }
        if form.is_pencil() {
            place(form.matrices[2], scalings[2], &mut constant, columns, 0);
            (0..n).for_each(|i| constant[(n + i) * columns + i] = ldexp(1.0, -link));
        }
        if let Some(a) = form.mixed {
            place(a, implied(&scalings), &mut slopes[0], states, 0);
        }
        for (j, (input, ..)) in inputs.iter().enumerate() {
            constant[states + j..].iter_mut().step_by(columns).zip(input).for_each(|(x, &entry)| *x = entry);
        }
        for (row, (output, ..)) in constant[states * columns..].chunks_exact_mut(columns).zip(&outputs) {
            row[left..states].copy_from_slice(output);
        }

        // The link acts as a factor of `M` and of `V`.
        scalings.iter_mut().take(2).for_each(|scaling| *scaling = scaling.with(link, HALF));
        // The matrix of any other variable has only ones and zeros.
        let constant_scaling = scalings.remove(0);
        scalings.resize(plan.sampled.len() + 1, Scaling::default());
        Some(Self {
            states,
            gone: states - plan.symbolic.degree,
            inputs: inputs.len(),
            outputs: outputs.len(),
            is_transposed,
            constant,
            slopes,
            owners,
            nodes,
            shortness,
            factors: n,
            constant_scaling,
            variable_scalings: scalings,
            mixed,
            channels: [(Scaling::default(), [Variables::MAX; 2])].into_iter().chain(pairs).collect(),
        })
    }

    /// The states that are not eliminated.
    pub fn kept(&self) -> usize {
        self.states - self.gone
    }

    /// Those of a point of the grid, whose indices are taken as exponents.
    pub fn powers(&self, point: usize) -> Powers {
        self.indices(point).fold(Powers::default(), |Powers { scaling, degree, highest }, (axis, j)| Powers {
            scaling: scaling.with(j as i64, self.variable_scalings[axis]),
            degree: degree + j,
            highest: highest | Variables::from(j + 1 == self.nodes[axis].len()) << axis,
        })
    }

    /// The scaling of the coefficient with these powers of the sampled variables and of the symbolic one, in one
    /// polynomial of a sample. `None` if it has no term.
    #[inline]
    pub fn scaling(&self, sampled: Powers, power: usize, channel: usize) -> Option<Scaling> {
        let (Powers { scaling: sampled, degree, highest }, (ports, touched)) = (sampled, self.channels[channel]);
        // The highest power of a variable uses up its states, and a numerator needs others for its input and its output.
        let highest = highest | Variables::from(power == self.kept()) << self.nodes.len();
        if touched.iter().any(|touched| touched & !highest == 0) {
            return None;
        }
        // With `k` mixed factors, a term has `constants + k` constant ones.
        let constants = self.factors as i64 - (degree + power + channel.min(1)) as i64;
        let (fewest, most) = ((-constants).max(0), self.mixed.0.min(degree).min(power) as i64);
        let Scaling { exponent, twos } = sampled
            .with(1, ports)
            .with(constants, self.constant_scaling)
            .with(power as i64, self.variable_scalings[self.nodes.len()]);
        (fewest <= most).then(|| Scaling { exponent, twos: twos + (fewest * self.mixed.1).min(most * self.mixed.1) })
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
        let slopes = self.slopes.iter().filter(|slope| slope.len() == n * n).map(|slope| 1.2 * share(slope, n));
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

//! A polynomial matrix as a network of unit shifts.
//!
//! Each monomial is split in two. Its shifts along some axes act on the input signal, and are shared by all terms of
//! that column; the others act on the sum of a row, as in Horner's rule. In 1-D these are the controller and the
//! observer forms. In 2-D, mixing them takes `d1` shifts for each column and `d2` for each row.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use num_traits::{One, Zero};

use super::causality::corner;
use crate::limits::MAX_STATES;
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Error, Matrix, Number, PolyMatrix, Result, TransferFunction};

/// `M = D + C Z (I − A Z)⁻¹ B`, where `Z` holds the variable of each shift.
pub(super) struct Network {
    /// The number of shifts along each axis.
    pub orders: Vec<usize>,
    /// `[[A, B], [C, D]]`.
    pub gains: Matrix,
}

/// A column's signal after the shifts `monomial`, or a row's partial sum before them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    /// The axis of the shift that joins it to its parent; `None` for the column or the row itself.
    axis: Option<usize>,
    is_sum: bool,
    line: usize,
    monomial: Monomial,
}

impl Node {
    fn new(is_sum: bool, line: usize, monomial: Monomial) -> Self {
        Self { axis: monomial.iter().rposition(|&e| e > 0), is_sum, line, monomial }
    }

    /// The nodes between which the term of an entry runs, when the axes `early` act on the column.
    fn ends(monomial: &Monomial, row: usize, column: usize, early: &Range<usize>) -> [Self; 2] {
        let part = |side: bool| std::array::from_fn(|k| if early.contains(&k) == side { monomial[k] } else { 0 });
        [Self::new(false, column, part(true)), Self::new(true, row, part(false))]
    }

    fn parent(mut self) -> Option<Self> {
        self.monomial[self.axis?] -= 1;
        Some(Self::new(self.is_sum, self.line, self.monomial))
    }
}

pub(crate) fn too_many_states() -> Error {
    Error::Limit(format!("the realization would have more states than the limit of {MAX_STATES}."))
}

/// Where a polynomial matrix is not zero: the monomial, the row and the column.
type Places<'a> = &'a dyn Fn() -> Box<dyn Iterator<Item = (Monomial, usize, usize)> + 'a>;

/// The nodes that hold a shift, or `None` if there are more than `most`.
fn shifts(
    places: impl Iterator<Item = (Monomial, usize, usize)>,
    early: &Range<usize>,
    most: usize,
) -> Option<BTreeSet<Node>> {
    let mut nodes = BTreeSet::new();
    for mut node in places.flat_map(|(monomial, i, j)| Node::ends(&monomial, i, j, early)) {
        while let Some(parent) = node.parent().filter(|_| nodes.insert(node)) {
            if nodes.len() > most {
                return None;
            }
            node = parent;
        }
    }
    Some(nodes)
}

/// Orders of these axes, beginning with the given one: all of them up to five axes, and else the first 120.
pub(super) fn orders_of(axes: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    let count: usize = (1..=axes.len().min(5)).product();
    (0..count).map(move |mut code| {
        let mut left = axes.clone();
        let mut take = |choices: usize| {
            let axis = left.remove(code % choices);
            code /= choices;
            axis
        };
        (1..=axes.len()).rev().map(&mut take).collect()
    })
}

/// The exponents of `monomial` along these axes.
fn reordered(monomial: &Monomial, order: &[usize]) -> Monomial {
    std::array::from_fn(|k| order.get(k).map_or(0, |&axis| monomial[axis]))
}

/// The shifts of a network. Its nodes, and `early`, count the axes as they come in `order`.
struct Split {
    nodes: BTreeSet<Node>,
    order: Vec<usize>,
    early: Range<usize>,
}

/// The fewest shifts of any split that gives the columns the first axes or the last, in any order that is tried.
fn fewest_shifts(places: Places<'_>, ndim: usize, job: Job<'_>) -> Result<Split> {
    /// Further orders are tried until this many terms have been visited.
    const MOST_TERMS: usize = 1 << 16;
    let tries = if ndim > 2 { 1 + MOST_TERMS / (1 + places().take(MOST_TERMS).count()) } else { 1 };
    let mut best: Option<Split> = None;
    for order in orders_of((0..ndim).collect()).take(tries) {
        for early in (1..=ndim).map(|k| 0..k).chain((1..=ndim).map(|k| k..ndim)) {
            job.check()?;
            let most = best.as_ref().map_or(MAX_STATES, |split| split.nodes.len().saturating_sub(1));
            let terms = places().map(|(monomial, i, j)| (reordered(&monomial, &order), i, j));
            best = shifts(terms, &early, most).map(|nodes| Split { nodes, order: order.clone(), early }).or(best);
        }
    }
    best.ok_or_else(too_many_states)
}

/// A lower bound on the shifts of a transfer function's network, from the places of its coefficients alone. It is an
/// error if they are too many.
pub(super) fn least_shifts(tf: &TransferFunction, job: Job<'_>) -> Result<usize> {
    let (ndim, p, m) = (tf.ndim(), tf.noutputs(), tf.ninputs());
    let (num, den) = (tf.rational_num(), tf.rational_den());
    let top = corner(tf);
    let monomial = |mut at: usize| {
        let mut monomial = Monomial::default();
        for (k, length) in den.shape().iter().enumerate().rev() {
            monomial[k] = top.as_ref().map_or(at % length, |top| top[k] - at % length) as u32;
            at /= length;
        }
        monomial
    };
    let places = || -> Box<dyn Iterator<Item = _>> {
        let [num, den] = [&num, &den].map(|a| (0..a.data().len()).rev().filter(|&at| !a.data()[at].is_zero()));
        // The first rows, or the first columns, belong to the denominator.
        let (down, right) = if m <= p { (1, 0) } else { (0, 1) };
        let num = num.map(move |at| (monomial(at / (p * m)), at / m % p + down, at % m + right));
        Box::new(den.map(|at| (monomial(at), 0, 0)).chain(num))
    };
    fewest_shifts(&places, ndim, job).map(|split| split.nodes.len())
}

impl Network {
    pub fn new(m: &PolyMatrix, job: Job<'_>) -> Result<Self> {
        let ndim = m.ndim();
        let Split { nodes, order, early } =
            fewest_shifts(&|| Box::new(m.nonzeros().map(|(&z, i, j, _)| (z, i, j))), ndim, job)?;
        let axis = |node: &Node| node.axis.map(|k| order[k]);
        let mut nodes = Vec::from_iter(nodes);
        nodes.sort_by_key(axis);
        let n = nodes.len();
        let places: BTreeMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let place = |node: Node| places.get(&node).copied().unwrap_or(n + node.line);
        let mut gains = Matrix::zeros(n + m.shape().0, n + m.shape().1);
        for (at, node) in nodes.iter().enumerate() {
            let parent = place(node.parent().expect("a shift has a parent"));
            gains[if node.is_sum { (parent, at) } else { (at, parent) }] = Number::one();
        }
        for (monomial, i, j, value) in m.nonzeros() {
            let [source, target] = Node::ends(&reordered(monomial, &order), i, j, &early);
            gains[(place(target), place(source))] = value.clone();
        }
        let orders = (0..ndim).map(|k| nodes.iter().filter(|node| axis(node) == Some(k)).count()).collect();
        Ok(Self { orders, gains })
    }
}

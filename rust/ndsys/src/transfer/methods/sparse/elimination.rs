//! Gaussian elimination on the pattern of `[[−T, U], [V, 0]]`, written down as a program.
//!
//! Markowitz's rule picks each pivot so that few zeros fill in. It needs no permutation to be found first: the blocks
//! of a block diagonal matrix never meet, a triangular one fills nothing in `T`, and a band stays a band.

use std::collections::HashMap;

use super::program::{LONGEST_SUM, Program, Step, Value};
use crate::poly::Monomial;
use crate::transfer::structure::Structure;
use crate::transfer::terms::Block;

/// An entry of the matrix that is not known to be zero: a value, and what has yet to be added to it.
#[derive(Default)]
struct Pending {
    value: Option<Value>,
    /// The position of its constant term in the system's list.
    constant: Option<usize>,
    terms: Vec<(usize, Value)>,
    /// These are subtracted.
    products: Vec<[Value; 2]>,
}

struct Elimination {
    steps: Vec<Step>,
    monomials: HashMap<Monomial, Value>,
    entries: Vec<Pending>,
    /// For each position, row by row, 1 more than its place in `entries`, or 0.
    places: Vec<u32>,
    /// The columns of the entries of each row, and the rows of those of each column, among the lines that are left.
    rows: Vec<Vec<usize>>,
    columns: Vec<Vec<usize>>,
}

/// A program for `± det T` and then `± V adj(T) U`, where variable `k` is `z_axes[k]`, and whether the sign is minus.
/// There is none if it would have more than `most_products`, or if the pattern alone makes `T` singular.
pub(super) fn eliminate(structure: &Structure, axes: &[usize], most_products: usize) -> Option<(Program, bool)> {
    let (terms, n) = (&structure.terms, structure.terms.states);
    let mut matrix = Elimination::new(structure, axes);
    let (mut open, mut pivot_columns): (Vec<usize>, _) = ((0..n).collect(), vec![0; n]);
    let (mut determinant, mut products) = (None, 0);
    while !open.is_empty() {
        let (place, column) = matrix.next_pivot(&open, n, structure.leads.is_some())?;
        let row = open.remove(place);
        products += matrix.rows[row].len() * matrix.columns[column].len();
        if products > most_products {
            return None;
        }
        let pivot = matrix.pivot_on(row, column);
        determinant = Some(determinant.map_or(pivot, |earlier| matrix.push(Step::Product([earlier, pivot]))));
        pivot_columns[row] = column;
    }
    let (determinant, mut results) = (determinant?, vec![determinant]);
    for i in n..n + terms.outputs {
        for j in n..n + terms.inputs {
            let complement = matrix.rows[i].contains(&j).then(|| matrix.settle(i, j));
            results.push(complement.map(|value| matrix.push(Step::Product([determinant, value]))));
        }
    }
    // The list holds `−T`, and each exchange that sorts the pivots changes the sign again.
    let mut is_negated = n % 2 == 1;
    for row in 0..n {
        while pivot_columns[row] != row {
            let other = pivot_columns[row];
            pivot_columns.swap(row, other);
            is_negated = !is_negated;
        }
    }
    Some((Program::new(matrix.steps, results), is_negated))
}

impl Elimination {
    fn new(structure: &Structure, axes: &[usize]) -> Self {
        let terms = &structure.terms;
        let (rows, columns) = (terms.states + terms.outputs, terms.states + terms.inputs);
        let mut matrix = Self {
            steps: Vec::new(),
            monomials: HashMap::new(),
            entries: Vec::new(),
            places: vec![0; rows * columns],
            rows: vec![Vec::new(); rows],
            columns: vec![Vec::new(); columns],
        };
        for (k, &axis) in axes.iter().enumerate() {
            let variable = matrix.push(Step::Variable(k));
            matrix.monomials.insert(std::array::from_fn(|at| u32::from(at == axis)), variable);
        }
        for block in [Block::T, Block::U, Block::V] {
            for (term, row, first, span) in terms.rows(block) {
                for (column, at) in (first..).zip(span).filter(|&(_, at)| structure.doubles[at] != 0.0) {
                    match matrix.monomial(terms.monomials(block)[term], axes) {
                        Some(value) => matrix.entry(row, column).terms.push((at, value)),
                        None => matrix.entry(row, column).constant = Some(at),
                    }
                }
            }
        }
        matrix
    }

    fn push(&mut self, step: Step) -> Value {
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// The value of a monomial, or `None` for 1. A variable that is not among `axes` cannot affect the result.
    fn monomial(&mut self, mut monomial: Monomial, axes: &[usize]) -> Option<Value> {
        monomial = std::array::from_fn(|axis| if axes.contains(&axis) { monomial[axis] } else { 0 });
        let first = monomial.iter().position(|&e| e > 0)?;
        if let Some(&known) = self.monomials.get(&monomial) {
            return Some(known);
        }
        let mut half = monomial.map(|e| e / 2);
        if half == Monomial::default() {
            half[first] = 1;
        }
        let rest = std::array::from_fn(|axis| monomial[axis] - half[axis]);
        let factors = [self.monomial(half, axes)?, self.monomial(rest, axes)?];
        let value = self.push(Step::Product(factors));
        self.monomials.insert(monomial, value);
        Some(value)
    }

    /// The entry at a position, which is filled in if it was zero.
    fn entry(&mut self, row: usize, column: usize) -> &mut Pending {
        let place = &mut self.places[row * self.columns.len() + column];
        if *place == 0 {
            self.entries.push(Pending::default());
            *place = self.entries.len() as u32;
            self.rows[row].push(column);
            self.columns[column].push(row);
        }
        &mut self.entries[*place as usize - 1]
    }

    /// Works out all that is pending in an entry.
    fn settle(&mut self, row: usize, column: usize) -> Value {
        let Pending { value, constant, mut terms, mut products } = std::mem::take(self.entry(row, column));
        let mut start = value.or_else(|| constant.map(|at| self.push(Step::Entry(at))));
        while !(terms.is_empty() && products.is_empty()) {
            let terms = terms.split_off(terms.len().saturating_sub(LONGEST_SUM));
            start = Some(self.push(Step::Sum { start, terms, products: std::mem::take(&mut products) }));
        }
        self.entry(row, column).value = start;
        start.expect("an entry is made with a term or a product")
    }

    /// The place among the `open` rows, and the column, of the next pivot.
    ///
    /// If the terms of highest degree make up an identity, no principal minor is identically zero modulo any prime, so
    /// the diagonal always serves. Other pivots may cancel to zero, which a probe has to rule out.
    fn next_pivot(&self, open: &[usize], n: usize, is_monic: bool) -> Option<(usize, usize)> {
        let places = open.iter().copied().enumerate();
        if is_monic {
            return places.min_by_key(|&(_, k)| (self.rows[k].len() - 1) * (self.columns[k].len() - 1));
        }
        let (place, row) = places.min_by_key(|&(_, row)| self.rows[row].len())?;
        let columns = self.rows[row].iter().copied().filter(|&column| column < n);
        Some((place, columns.min_by_key(|&column| (self.columns[column].len(), column != row))?))
    }

    /// Takes the Schur complement of one entry, and gives that entry.
    fn pivot_on(&mut self, row: usize, column: usize) -> Value {
        let pivot = self.settle(row, column);
        let (across, down) = (std::mem::take(&mut self.rows[row]), std::mem::take(&mut self.columns[column]));
        across.iter().for_each(|&j| self.columns[j].retain(|&i| i != row));
        down.iter().for_each(|&i| self.rows[i].retain(|&j| j != column));
        let mut across: Vec<_> =
            across.into_iter().filter(|&j| j != column).map(|j| (j, self.settle(row, j))).collect();
        let mut down: Vec<_> = down.into_iter().filter(|&i| i != row).map(|i| (i, self.settle(i, column))).collect();

        let inverse = self.push(Step::Inverse(pivot));
        for (_, value) in if across.len() < down.len() { &mut across } else { &mut down } {
            *value = self.push(Step::Product([*value, inverse]));
        }
        for &(i, left) in &down {
            for &(j, above) in &across {
                let products = &mut self.entry(i, j).products;
                products.push([left, above]);
                if products.len() == LONGEST_SUM {
                    self.settle(i, j);
                }
            }
        }
        pivot
    }
}

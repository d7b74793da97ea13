//! Which inputs can reach which outputs. Entry `(b, a)` of `adj(T)` is zero unless non-zero entries of `T` lead from
//! row `b` to column `a`, so floating point can give an exact zero where there is no such path.

use super::terms::{Block, Terms};

/// Past this many steps, every input is taken to reach every output, which is safe.
const MOST_STEPS: f64 = 2e8;

struct Graph<'a> {
    terms: &'a Terms,
    doubles: &'a [f64],
}

impl Graph<'_> {
    /// Whether some term of `block` has an entry at this row-major position.
    fn is_linked(&self, block: Block, at: usize) -> bool {
        (0..self.terms.monomials(block).len()).any(|term| self.doubles[self.terms.span(block, term).start + at] != 0.0)
    }

    /// The states that are tied to a start, and the others. `strides` are those of the known state and the next in `T`.
    fn search(&self, is_start: impl Fn(usize) -> bool, strides: [usize; 2]) -> (Vec<usize>, Vec<usize>) {
        let (mut found, mut others) = (Vec::with_capacity(self.terms.states), Vec::new());
        for state in 0..self.terms.states {
            if is_start(state) { &mut found } else { &mut others }.push(state);
        }
        let mut searched = 0;
        while searched < found.len() && !others.is_empty() {
            let known = found[searched];
            found.extend(
                others.extract_if(.., |&mut next| self.is_linked(Block::T, known * strides[0] + next * strides[1])),
            );
            searched += 1;
        }
        (found, others)
    }
}

/// Whether every input drives every state and every output sees it, with no need for a path.
pub(super) fn has_full_border(terms: &Terms, doubles: &[f64]) -> bool {
    let is_full = |block| !terms.monomials(block).is_empty() && !doubles[terms.span(block, 0)].contains(&0.0);
    terms.states * terms.inputs * terms.outputs > 0 && is_full(Block::U) && is_full(Block::V)
}

/// For each entry of `num`, whether its input reaches its output.
pub(super) fn connected(terms: &Terms, doubles: &[f64]) -> Vec<bool> {
    let (graph, n, m, p) = (Graph { terms, doubles }, terms.states, terms.inputs, terms.outputs);
    if p as f64 * terms.len() as f64 > MOST_STEPS && p > 1 {
        return vec![n > 0; p * m];
    }
    let mut connected = Vec::with_capacity(p * m);
    for i in 0..p {
        let (seen, _) = graph.search(|b| graph.is_linked(Block::V, i * n + b), [n, 1]);
        connected.extend((0..m).map(|j| seen.iter().any(|&a| graph.is_linked(Block::U, a * m + j))));
    }
    connected
}

/// Clears the entries of `U` at states that no output sees, and those of `V` at states that no input drives. They
/// change no result, but could outweigh the entries that do, and no balancing can settle them.
pub(super) fn clear_dead_ends(terms: &Terms, doubles: &mut [f64]) {
    let (graph, n, m, p) = (Graph { terms, doubles }, terms.states, terms.inputs, terms.outputs);
    let (_, unseen) = graph.search(|b| (0..p).any(|i| graph.is_linked(Block::V, i * n + b)), [n, 1]);
    let (_, undriven) = graph.search(|a| (0..m).any(|j| graph.is_linked(Block::U, a * m + j)), [1, n]);
    for term in 0..terms.monomials(Block::U).len() {
        unseen.iter().for_each(|a| doubles[terms.span(Block::U, term)][a * m..][..m].fill(0.0));
    }
    for (_, _, _, row) in terms.rows(Block::V) {
        undriven.iter().for_each(|&b| doubles[row.start + b] = 0.0);
    }
}

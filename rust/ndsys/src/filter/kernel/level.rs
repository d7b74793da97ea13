//! One level of a doubled recursion.

use super::taps::Term;

/// One factor of the recursion: a numerator, or in the last place the denominator.
#[derive(Clone)]
pub(super) struct Level<T> {
    /// (lag in elements, weight), by falling lag so that the newest value is needed last.
    pub taps: Vec<(usize, T)>,
    /// For a numerator, those taps and the one at lag zero.
    pub terms: Vec<Term<T>>,
    /// How many past elements of this level's signal the state holds.
    pub halo: usize,
    /// The ratio of that signal to the output, when the output is constant.
    pub steady: f64,
}

//! A cascade compiled for one walk: which rows each stage reads, and how it then runs along its own.
//!
//! Signal 0 is the input and signal `s + 1` the output of stage `s`.
//!
//! If the edge rule repeats the border, the walk starts at index -1 of each filtered axis: that layer is a *face*
//! (see `edge`). On a face the taps are summed along its axis, and elsewhere a lag that reaches further stops at -1.

use crate::filter::edge::Edge;
use crate::filter::grid::Grid;
use crate::filter::kernel::recursion::{Monic, RowRecursion};
use crate::filter::kernel::taps::Term;
use crate::filter::stage::Stage;
use crate::lanes::Float;

/// A row that a stage reads.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub signal: usize,
    /// How far back it lies along each outer axis.
    pub lag: Vec<isize>,
}

/// One stage's work on one row.
#[derive(Clone)]
pub(super) struct Step<T> {
    pub sources: Vec<Source>,
    pub terms: Vec<Term<T>>,
    pub recursion: Option<RowRecursion<T>>,
    /// The sum of the row recursion's coefficients.
    pub row_sum: f64,
    /// Whether later rows of the stage read this one.
    pub feeds_back: bool,
}

/// How far from the current sample a signal is read.
#[derive(Clone, Debug)]
pub(super) struct Reach {
    /// Rows back along each outer axis.
    pub back: Vec<usize>,
    /// Rows forward along each outer axis, in earlier slices.
    pub forward: Vec<usize>,
    /// Elements to the left.
    pub left: usize,
    /// Elements to the right, in earlier rows.
    pub right: usize,
}

#[derive(Clone)]
pub(super) struct Program<T> {
    /// The steps for a row, indexed by which of the `face_axes` it is at index -1 of, as bits.
    pub faces: Vec<Vec<Step<T>>>,
    /// The outer axes that start at index -1.
    pub face_axes: Vec<usize>,
    /// Whether a row starts from the steady state of its first column, and not from zero.
    pub settles_rows: bool,
    /// For each signal.
    pub reach: Vec<Reach>,
    /// For all signals together.
    pub widest: Reach,
}

impl<T: Float> Program<T> {
    /// The lags of the normalised `stages` have a part for each outer axis, then one for the columns.
    /// `doublings` says how to run each one's row recursion; `None` is sample by sample.
    pub(super) fn new(
        stages: &[Stage],
        doublings: &[Option<Vec<Monic>>],
        grid: &Grid,
        edge: Edge,
        lanes: usize,
    ) -> Self {
        let outer = grid.outer.len();
        let is_face = |k: usize| edge.repeats_border() && stages.iter().flat_map(Stage::lags).any(|lag| lag[k] != 0);
        let face_axes: Vec<_> = (0..outer).filter(|&k| is_face(k)).collect();
        let face = |bits: usize| {
            let summed = |k| face_axes.iter().position(|&axis| axis == k).is_some_and(|bit| bits >> bit & 1 == 1);
            let step = |(s, stage): (usize, &Stage)| {
                if bits == 0 {
                    Step::new(s, stage, doublings[s].as_deref(), grid, lanes)
                } else {
                    Step::new(s, &stage.summed_along(summed).normalized(), None, grid, lanes)
                }
            };
            stages.iter().enumerate().map(step).collect::<Vec<_>>()
        };
        let faces: Vec<_> = (0..1 << face_axes.len()).map(face).collect();
        let settles_rows = is_face(outer);
        let mut reach =
            vec![Reach { back: vec![0; outer], forward: vec![0; outer], left: 0, right: 0 }; stages.len() + 1];
        let mut widest = reach[0].clone();
        for step in faces.iter().flatten() {
            for term in &step.terms {
                let source = &step.sources[term.source];
                reach[source.signal].include(source, term.lag);
                widest.include(source, term.lag);
            }
        }
        // The steady state is worked out at column -1, whose taps read one column further.
        reach.iter_mut().chain([&mut widest]).filter(|_| settles_rows).for_each(|reach| reach.left += grid.channels);
        Self { faces, face_axes, settles_rows, reach, widest }
    }

    /// Elements of row state that stage `s` may need.
    pub(super) fn state_len(&self, s: usize) -> usize {
        self.faces
            .iter()
            .filter_map(|steps| steps[s].recursion.as_ref())
            .map(RowRecursion::state_len)
            .max()
            .unwrap_or(0)
    }

    /// Multiply-adds for each element, with an allowance for moving it.
    pub(super) fn cost(&self) -> usize {
        let step = |step: &Step<T>| step.terms.len() + step.recursion.as_ref().map_or(0, RowRecursion::cost);
        8 + self.faces[0].iter().map(step).sum::<usize>()
    }
}

impl<T: Float> Step<T> {
    fn new(s: usize, stage: &Stage, doublings: Option<&[Monic]>, grid: &Grid, lanes: usize) -> Self {
        let outer = grid.outer.len();
        let earlier_outputs = stage.a.iter().filter(|(lag, _)| lag[..outer].iter().any(|&part| part != 0));
        let taps = earlier_outputs.map(|(lag, c)| (s + 1, lag, -c)).chain(stage.b.iter().map(|(lag, &c)| (s, lag, c)));
        let (mut sources, mut terms) = (Vec::new(), Vec::new());
        for (signal, lag, weight) in taps {
            if sources.last().is_none_or(|last: &Source| last.signal != signal || last.lag != lag[..outer]) {
                sources.push(Source { signal, lag: lag[..outer].to_vec() });
            }
            let lag = lag[outer] * grid.channels as isize;
            terms.push(Term { source: sources.len() - 1, lag, weight: T::from_f64(weight) });
        }
        let row = [stage.recursion_along(outer)];
        Self {
            feeds_back: sources.iter().any(|source| source.signal > s),
            sources,
            recursion: (!row[0].is_empty())
                .then(|| RowRecursion::new(doublings.unwrap_or(&row), &terms, grid.channels, lanes)),
            row_sum: row[0].iter().fold(1.0, |sum, term| sum + term.1),
            terms,
        }
    }
}

impl Reach {
    fn include(&mut self, source: &Source, lag_in_row: isize) {
        let extend = |behind: &mut usize, ahead: &mut usize, lag: isize| {
            let side = if lag > 0 { behind } else { ahead };
            *side = lag.unsigned_abs().max(*side);
        };
        for (k, &lag) in source.lag.iter().enumerate() {
            extend(&mut self.back[k], &mut self.forward[k], lag);
        }
        extend(&mut self.left, &mut self.right, lag_in_row);
    }
}

//! From a filter and the options to the sweeps that apply it.

use super::cascade::Filter;
use super::conditioning::Conditioning;
use super::edge::Edge;
use super::options::Options;
use super::plan::{IllConditioned, Pass, Plan};
use super::stage::{Stage, unit};
use super::sweep::{self, Request};
use crate::Result;
use crate::array::{Layout, SampleType};

impl Filter {
    /// Plans the filter for arrays laid out like `input`, with outputs of the same shape and of type `output`.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array, or the working memory cannot be had.
    pub fn plan(&self, input: &Layout, output: SampleType, options: &Options) -> Result<Plan> {
        let axes = options.checked_axes(self.ndim(), input.shape())?;
        let stages = self.on_array(input.shape(), &axes, options.edge)?;
        let directions = options.pass_directions(input.shape())?;
        // The recursion after a separate numerator amplifies whatever rounding comes between them.
        let reads_ahead = stages.iter().any(|stage| stage.reads_ahead(&axes));
        let wide = input.sample().is_wide() || output.is_wide() || reads_ahead;
        let double_limit = self.double_limit(input.sample().is_wide() || output.is_wide());
        let needs_double_double = |stage: &Stage| {
            conditioning(&[stage.on_axes(&axes)], input.shape(), &axes, options.edge).amplification > double_limit
        };
        let mut passes: Vec<Box<dyn Pass>> = Vec::new();
        if input.count() > 0 {
            for reversed in &directions {
                for (stages, lead) in causal_runs(&stages, &axes, input.shape().len(), needs_double_double) {
                    passes.push(sweep::plan(&Request {
                        stages,
                        lead,
                        layout: input,
                        reversed,
                        wide,
                        double_limit,
                        streamed: false,
                        options,
                    })?);
                }
            }
        }
        Plan::new(input, output, passes, reads_ahead)
    }

    /// Checks the options for an array of this shape and gives the warning that a plan would carry, with no working
    /// memory. It serves an array that is filtered in parts.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array.
    pub fn check(&self, shape: &[usize], options: &Options) -> Result<Option<IllConditioned>> {
        let axes = options.checked_axes(self.ndim(), shape)?;
        options.reversed(shape)?;
        let stages: Vec<_> =
            self.on_array(shape, &axes, options.edge)?.iter().map(|stage| stage.on_axes(&axes)).collect();
        Ok(conditioning(&stages, shape, &axes, options.edge).warning(&stages, axes.len()))
    }

    /// A filter that does the same to an array of this shape, without the lags that the array is too small for.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array.
    pub fn shortened(&self, shape: &[usize], options: &Options) -> Result<Self> {
        let axes = options.checked_axes(self.ndim(), shape)?;
        let shortened = |lag: &[isize]| {
            lag.iter().zip(&axes).map(|(&part, &axis)| options.edge.shortened_lag(part, shape[axis])).collect()
        };
        options.edge.check(&self.stages, self.ndim())?;
        Self::of_stages(self.ndim(), self.stages.iter().map(|stage| stage.map_lags(shortened)).collect())
    }

    /// The normalised stages with a lag for each axis of an array, without the lags that the array is too small for.
    pub(super) fn on_array(&self, shape: &[usize], axes: &[usize], edge: Edge) -> Result<Vec<Stage>> {
        let stages: Vec<_> = self.stages.iter().map(Stage::normalized).collect();
        edge.check(&stages, self.ndim())?;
        let placed = |lag: &[isize]| {
            let mut placed = vec![0; shape.len()];
            for (&part, &axis) in lag.iter().zip(axes) {
                placed[axis] = edge.shortened_lag(part, shape[axis])?;
            }
            Some(placed)
        };
        Ok(stages.iter().map(|stage| stage.map_lags(placed)).collect())
    }
}

/// The conditioning of stages whose lags run along these `axes` of an array.
pub(super) fn conditioning(stages: &[Stage], shape: &[usize], axes: &[usize], edge: Edge) -> Conditioning {
    Conditioning::of_recursion(stages, &axes.iter().map(|&axis| edge.run_length(shape[axis])).collect::<Vec<_>>())
}

/// The stages in runs that one sweep can do, each with how far its output lags its input along each axis.
///
/// A numerator that reads ahead is delayed until it is causal, and gets a sweep of its own that takes the delay back.
/// Its recursion follows in the next sweep, unless it `stays_whole` so that nothing is rounded between the two.
fn causal_runs(
    stages: &[Stage],
    axes: &[usize],
    ndim: usize,
    stays_whole: impl Fn(&Stage) -> bool,
) -> Vec<(Vec<Stage>, Vec<usize>)> {
    let mut runs = vec![(Vec::new(), vec![0; ndim])];
    for stage in stages {
        if stage.reads_ahead(axes) {
            let lead: Vec<_> =
                (0..ndim).map(|k| stage.b.keys().map(|lag| (-lag[k]).max(0) as usize).max().unwrap_or(0)).collect();
            let later = |lag: &[isize]| lag.iter().zip(&lead).map(|(part, &lead)| part + lead as isize).collect();
            let (first, second) = if stays_whole(stage) {
                (stage.recursion(), Vec::new())
            } else {
                (Stage::new(unit(ndim), unit(ndim)), vec![stage.recursion()])
            };
            let delayed = stage.precise_b().map(|(lag, c)| (later(lag), c));
            let first = Stage::from_precise(delayed, first.precise_a().map(|(lag, c)| (lag.clone(), c)));
            runs.extend([(vec![first], lead), (second, vec![0; ndim])]);
        } else if let Some((run, _)) = runs.last_mut() {
            run.push(stage.clone());
        }
    }
    runs.retain(|(run, _)| !run.is_empty());
    runs
}

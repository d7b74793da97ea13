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
        let mut passes: Vec<Box<dyn Pass>> = Vec::new();
        if input.count() > 0 {
            for reversed in &directions {
                for (stages, lead) in causal_runs(&stages, &axes, input.shape().len()) {
                    passes.push(sweep::plan(&Request {
                        stages,
                        lead,
                        layout: input,
                        reversed,
                        wide,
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
        let lengths: Vec<_> = axes.iter().map(|&axis| options.edge.run_length(shape[axis])).collect();
        Ok(IllConditioned::check(Conditioning::new(&stages, &lengths).amplification))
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

/// The stages in runs that one sweep can do, each with how far its output lags its input along each axis.
///
/// A numerator that reads ahead is delayed until it is causal, and gets a sweep of its own that takes the delay back.
fn causal_runs(stages: &[Stage], axes: &[usize], ndim: usize) -> Vec<(Vec<Stage>, Vec<usize>)> {
    let mut runs = vec![(Vec::new(), vec![0; ndim])];
    for stage in stages {
        if stage.reads_ahead(axes) {
            let lead: Vec<_> =
                (0..ndim).map(|k| stage.b.keys().map(|lag| (-lag[k]).max(0) as usize).max().unwrap_or(0)).collect();
            let delayed =
                stage.map_lags(|lag| Some(lag.iter().zip(&lead).map(|(part, &lead)| part + lead as isize).collect()));
            runs.push((vec![Stage { b: delayed.b, a: unit(ndim) }], lead));
            runs.push((vec![Stage { b: unit(ndim), a: stage.a.clone() }], vec![0; ndim]));
        } else if let Some((run, _)) = runs.last_mut() {
            run.push(stage.clone());
        }
    }
    runs.retain(|(run, _)| !run.is_empty());
    runs
}

//! From a filter and the options to the sweeps that apply it.

use super::cascade::Filter;
use super::conditioning::{Conditioning, HORIZON};
use super::options::{Edge, Options};
use super::plan::{IllConditioned, Pass, Plan};
use super::sample::SampleType;
use super::stage::{Stage, magnitude_sum, unit};
use super::sweep::{self, Request};
use super::view::Layout;
use crate::limits::MAX_FACE_TAPS;
use crate::{Error, Result};

impl Filter {
    /// Plans the filter for arrays laid out like `input`, with outputs of the same shape and of type `output`.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array, or the working memory cannot be had.
    pub fn plan(&self, input: &Layout, output: SampleType, options: &Options) -> Result<Plan> {
        let axes = options.checked_axes(self.ndim(), input.shape())?;
        let stages = self.on_array(input.shape(), &axes, options.edge)?;
        let forward = options.reversed(input.shape())?;
        let backward: Vec<_> = forward.iter().map(|reversed| !reversed).collect();
        // The recursion after a separate numerator amplifies whatever rounding comes between them.
        let reads_ahead = stages.iter().any(|stage| stage.reads_ahead(&axes));
        let wide = input.sample().is_wide() || output.is_wide() || reads_ahead;
        let mut passes: Vec<Box<dyn Pass>> = Vec::new();
        if input.count() > 0 {
            for reversed in [forward, backward].iter().take(1 + usize::from(options.zero_phase)) {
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
        let felt = |&axis: &usize| if options.edge == Edge::Nearest { HORIZON } else { shape[axis].max(1) };
        Ok(IllConditioned::check(Conditioning::new(&stages, &axes.iter().map(felt).collect::<Vec<_>>()).amplification))
    }

    /// The normalised stages with a lag for each axis of an array, without the lags that the array is too small for.
    pub(super) fn on_array(&self, shape: &[usize], axes: &[usize], edge: Edge) -> Result<Vec<Stage>> {
        let stages: Vec<_> = self.stages.iter().map(Stage::normalized).collect();
        if edge == Edge::Nearest {
            check_steady_state(&stages, self.ndim())?;
        }
        let placed = |lag: &[isize]| {
            let mut placed = vec![0; shape.len()];
            for (&part, &axis) in lag.iter().zip(axes) {
                let len = shape[axis].clamp(1, isize::MAX as usize) as isize;
                placed[axis] = match edge {
                    Edge::Zero => Some(part).filter(|part| part.abs() < len)?,
                    Edge::Nearest => part.min(len),
                };
            }
            Some(placed)
        };
        Ok(stages.iter().map(|stage| stage.map_lags(placed)).collect())
    }
}

/// Fails unless an input that is constant along any set of axes has an output that is too.
fn check_steady_state(stages: &[Stage], ndim: usize) -> Result<()> {
    if let Some(lag) = stages.iter().flat_map(Stage::lags).find(|lag| lag.iter().any(|&part| part < 0)) {
        return Err(Error::Input(format!(
            "the edge rule \"nearest\" needs a quarter-plane filter, but this one has the half-plane lag {lag:?}."
        )));
    }
    let taps: usize = stages.iter().map(|stage| stage.lags().count()).sum();
    if taps << ndim > MAX_FACE_TAPS {
        return Err(Error::Limit(format!(
            "the edge rule \"nearest\" allows {} taps in {ndim} dimensions, but the filter has {taps}.",
            MAX_FACE_TAPS >> ndim
        )));
    }
    for Stage { a, .. } in stages {
        for axes in 1..1usize << ndim {
            let within = |lag: &[isize]| lag.iter().enumerate().all(|(k, &part)| part == 0 || axes >> k & 1 == 1);
            let sum: f64 = a.iter().filter(|(lag, _)| within(lag)).map(|(_, c)| c).sum();
            if sum.abs() <= f64::EPSILON * magnitude_sum(a) {
                return Err(Error::Input(
                    "the edge rule \"nearest\" needs a steady state, but the filter has a pole at zero frequency."
                        .into(),
                ));
            }
        }
    }
    Ok(())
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

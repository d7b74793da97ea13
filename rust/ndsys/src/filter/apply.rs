//! Planning a filter for an array.

use super::bank;
use super::call::{Call, Method};
use super::cascade::Filter;
use super::edge::Edge;
use super::extension::{decaying, padded};
use super::fft::Convolution;
use super::network::Network;
use super::options::Options;
use super::plan::{IllConditioned, Plan};
use super::planner::conditioning;
use super::skewed;
use super::stage::Stage;
use crate::Result;
use crate::array::{Layout, SampleType};

impl Filter {
    /// Plans the filter for arrays laid out like `input`, with outputs of the same shape and of type `output`.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array, or the working memory cannot be had.
    pub fn plan(&self, input: &Layout, output: SampleType, options: &Options) -> Result<Plan> {
        let mut call = Call::new(self, input.shape(), input.sample().is_wide() || output.is_wide(), options)?;
        if let Some(pass) = bank::plan(&call, input, output) {
            return Plan::new(input, output, vec![pass?], false);
        }
        let wide = call.wide;
        let method = call.method()?;
        // A kernel on its own reads through the edge rules, and needs no copy of the borders.
        if let Network::Stage(stage, backward) = &call.network
            && !stage.is_recursive()
            && !matches!(method, Method::Direct(Edge::Zero))
            && let Some(kernel) =
                Convolution::if_quicker(&stage.b, input, *backward, wide || call.planner.reads_ahead(&call.network))
        {
            return Plan::new(input, output, vec![kernel.plan(call.outside, options)?], wide);
        }
        if matches!(method, Method::Direct(Edge::Zero))
            && let Some(pass) = skewed::plan(&call, input, output)
        {
            return Plan::new(input, output, vec![pass?], false);
        }
        let passes = match method {
            Method::Direct(edge) => return call.planner.with_edge(edge).plan(&call.network, input, output),
            _ if input.count() == 0 => Vec::new(),
            Method::Decaying(margins) if wide => decaying::<f64>(&call, &margins, input, output)?,
            Method::Decaying(margins) => decaying::<f32>(&call, &margins, input, output)?,
            Method::Padded(margins, edge) if wide => vec![padded::<f64>(&call, &margins, edge, input)?],
            Method::Padded(margins, edge) => vec![padded::<f32>(&call, &margins, edge, input)?],
        };
        Plan::new(input, output, passes, wide)
    }

    /// Checks the options for an array of this shape and gives the warning that a plan would carry, with no working
    /// memory. It serves an array that is filtered in parts.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array.
    pub fn check(&self, shape: &[usize], options: &Options) -> Result<Option<IllConditioned>> {
        let mut call = Call::new(self, shape, true, options)?;
        let edge = if let Method::Direct(edge) = call.method()? { edge } else { Edge::Nearest };
        let axes = &call.planner.axes;
        let stages: Vec<_> = self.shortened(shape, options)?.stages.iter().map(Stage::normalized).collect();
        let mut cascades = stages.chunks(if self.wiring().is_empty() { stages.len() } else { 1 });
        Ok(cascades.find_map(|stages| conditioning(stages, shape, axes, edge).warning(stages, axes.len())))
    }

    /// A filter that does the same to an array of this shape, without the lags that the array is too small for.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array.
    pub fn shortened(&self, shape: &[usize], options: &Options) -> Result<Self> {
        let mut call = Call::new(self, shape, true, options)?;
        let Method::Direct(edge) = call.method()? else { return Ok(self.clone()) };
        let lengths: Vec<_> = call.planner.axes.iter().map(|&axis| shape[axis]).collect();
        Self::of_network(self.ndim(), &call.planner.with_edge(edge).shortened(&self.network(), &lengths))
    }
}

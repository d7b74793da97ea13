//! From a network on the axes of an array to the sweeps that apply it, with zero or nearest edges for each stage.

use super::bands::{Bands, Node};
use super::conditioning::Conditioning;
use super::edge::Edge;
use super::fft::Convolution;
use super::network::{AxisSet, Network, axes_of, contains};
use super::options::Options;
use super::plan::{Pass, Plan, Resumable};
use super::stage::{Stage, unit};
use super::sum::{Sum, Walk, with_first_axis};
use super::sweep::{self, Request};
use super::window::Outside;
use crate::Result;
use crate::array::{Layout, SampleType};
use crate::lanes::Float;
use crate::limits::MAX_STREAM_SLICES;

/// What the sweeps of one call share. Networks are normalised, and have a lag for each axis of the array.
#[derive(Clone)]
pub(super) struct Planner {
    /// The array's axis for each of the filter's.
    pub axes: Vec<usize>,
    /// Its edge is what each stage takes to lie outside the array.
    pub options: Options,
    /// The largest amplification of rounding errors that is left to `f64`.
    pub double_limit: f64,
    /// Whether the work, and what goes from one pass to the next, is in `f64` whatever the arrays hold.
    pub is_exact: bool,
}

/// Stages that run in one direction, or the terms of a sum.
enum Piece {
    Run { stages: Vec<Stage>, axes: AxisSet, backward: AxisSet },
    Sum(Vec<Network>),
}

impl Planner {
    pub(super) fn with_edge(&self, edge: Edge) -> Self {
        Self { options: self.options.clone().edge(edge), ..self.clone() }
    }

    pub(super) fn plan(&self, network: &Network, input: &Layout, output: SampleType) -> Result<Plan> {
        let network = self.shortened(network, input.shape());
        // The recursion after a separate numerator amplifies whatever rounding comes between them.
        let stages = network.stages();
        let by_fft = |(stage, backward): &(&Stage, AxisSet)| self.convolution(stage, *backward, input, true).is_some();
        let is_exact = self.is_exact
            || self.reads_ahead(&network)
            || stages.iter().any(|(stage, _)| stage.is_recursive()) && stages.iter().any(by_fft);
        let wide = input.sample().is_wide() || output.is_wide() || is_exact;
        let mut passes: Vec<Box<dyn Pass>> = Vec::new();
        for piece in if input.count() > 0 { pieces(&network) } else { Vec::new() } {
            match piece {
                Piece::Run { stages, backward, .. } => passes.extend(self.passes(&stages, backward, input, wide)?),
                Piece::Sum(terms) if wide => passes.push(Box::new(self.sum::<f64>(terms, input)?)),
                Piece::Sum(terms) => passes.push(Box::new(self.sum::<f32>(terms, input)?)),
            }
        }
        Plan::new(input, output, passes, is_exact)
    }

    /// The sweeps for a stream of slices, each laid out like `slice`. The network must be [`streamable`].
    pub(super) fn node(&self, network: &Network, slice: &Layout) -> Result<Node> {
        let network = self.shortened(network, &[&[MAX_STREAM_SLICES], &slice.shape()[1..]].concat());
        let mut nodes = Vec::new();
        for piece in pieces(&network) {
            match piece {
                Piece::Run { stages, backward, .. } => {
                    let sweeps = self.sweeps(&stages, backward, slice, slice.sample().is_wide(), true)?;
                    nodes.extend(sweeps.into_iter().map(Node::Sweep));
                }
                Piece::Sum(terms) => {
                    nodes.push(Node::Sum(terms.iter().map(|term| self.node(term, slice)).collect::<Result<_>>()?));
                }
            }
        }
        Ok(<[Node; 1]>::try_from(nodes).map_or_else(Node::Series, |[only]| only))
    }

    pub(super) fn reads_ahead(&self, network: &Network) -> bool {
        network.stages().iter().any(|(stage, _)| stage.reads_ahead(&self.axes))
    }

    /// The network without the lags that an array of this shape is too small for.
    pub(super) fn shortened(&self, network: &Network, shape: &[usize]) -> Network {
        let edge = self.options.edge;
        let shortened =
            |lag: &[isize]| lag.iter().zip(shape).map(|(&part, &len)| edge.shortened_lag(part, len)).collect();
        network.map(&|stage, backward| (stage.map_lags(shortened), backward))
    }

    /// The stage's numerator, if that is quicker by FFT and may run as a pass of its own.
    fn convolution(&self, stage: &Stage, backward: AxisSet, layout: &Layout, wide: bool) -> Option<Convolution> {
        let Self { axes, options, double_limit, .. } = self;
        let suits_doubles =
            || conditioning(&[stage.on_axes(axes)], layout.shape(), axes, Edge::Zero).amplification <= *double_limit;
        Convolution::if_quicker(&stage.b, layout, backward, wide)
            .filter(|_| options.edge == Edge::Zero && suits_doubles())
    }

    /// Sweeps, with a pass by FFT for each long numerator.
    fn passes(&self, stages: &[Stage], backward: AxisSet, layout: &Layout, wide: bool) -> Result<Vec<Box<dyn Pass>>> {
        let sweeps = |stages: &[Stage]| -> Result<_> {
            Ok(self.sweeps(stages, backward, layout, wide, false)?.into_iter().map(|sweep| sweep as Box<dyn Pass>))
        };
        let (mut passes, mut waiting) = (Vec::new(), Vec::new());
        for stage in stages {
            let Some(convolution) = self.convolution(stage, backward, layout, wide) else {
                waiting.push(stage.clone());
                continue;
            };
            passes.extend(sweeps(&waiting)?);
            passes.push(convolution.plan(Outside::zeros(layout.shape().len()), &self.options)?);
            waiting = stage.is_recursive().then(|| stage.recursion()).into_iter().collect();
        }
        passes.extend(sweeps(&waiting)?);
        Ok(passes)
    }

    fn sweeps(
        &self,
        stages: &[Stage],
        backward: AxisSet,
        layout: &Layout,
        wide: bool,
        streamed: bool,
    ) -> Result<Vec<Box<dyn Resumable>>> {
        let Self { axes, options, double_limit, .. } = self;
        let mut shape = layout.shape().to_vec();
        if streamed {
            shape[0] = MAX_STREAM_SLICES;
        }
        let needs_double_double = |stage: &Stage| {
            conditioning(&[stage.on_axes(axes)], &shape, axes, options.edge).amplification > *double_limit
        };
        let reversed: &[_] = &(0..shape.len()).map(|axis| contains(backward, axis)).collect::<Vec<_>>();
        let plan = |(stages, lead)| {
            sweep::plan(&Request {
                stages,
                lead,
                layout,
                reversed,
                wide,
                double_limit: *double_limit,
                streamed,
                options,
            })
        };
        causal_runs(stages, axes, shape.len(), needs_double_double).into_iter().map(plan).collect()
    }

    fn sum<T: Float>(&self, terms: Vec<Network>, input: &Layout) -> Result<Sum<T>> {
        let ndim = input.shape().len();
        let axis = input.memory_order().into_iter().find(|&axis| input.shape()[axis] > 1).unwrap_or(0);
        let mut order: Vec<_> = (0..ndim).collect();
        order.swap(0, axis);
        let turned = Self { axes: self.axes.iter().map(|&own| order[own]).collect(), ..self.clone() };
        let layout = with_first_axis(input, axis)?;
        let bands = |network: Network| {
            let (margins, backend) = (vec![[0; 2]; ndim], self.options.chosen_backend());
            Bands::<T>::new(&layout, &margins, Outside::zeros(ndim), backend, |slice| turned.node(&network, slice))
        };

        // A term with no lag along the axis can go either way, and joins the others.
        let facing = |term: &Network, is_backward: bool| term.on_axes(&order).reversed(is_backward.into());
        let needs_forward = |term| streamable(&facing(term, false)) && !streamable(&facing(term, true));
        let is_forward = terms.iter().any(needs_forward) || terms.iter().all(|term| streamable(&facing(term, false)));
        let (mut walks, mut groups) = (Vec::new(), [Vec::new(), Vec::new()]);
        for term in &terms {
            let is_wide = T::TYPE.is_wide();
            let by_fft =
                term.stages().iter().any(|&(stage, own)| self.convolution(stage, own, input, is_wide).is_some());
            let goes_in_bands = |&is_backward: &bool| streamable(&facing(term, is_backward));
            match [!is_forward, is_forward].into_iter().find(goes_in_bands).filter(|_| !by_fft) {
                Some(is_backward) => groups[usize::from(is_backward)].push(facing(term, is_backward)),
                None => {
                    let whole = Some(self.plan(term, &input.packed(T::TYPE), T::TYPE)?);
                    walks.push(Walk { whole, bands: bands(Network::Series(Vec::new()))?, is_backward: false });
                }
            }
        }
        for (group, is_backward) in groups.into_iter().zip([false, true]).filter(|(group, _)| !group.is_empty()) {
            walks.push(Walk { whole: None, bands: bands(Network::sum(group))?, is_backward });
        }
        Ok(Sum::new(walks, axis, input))
    }
}

/// Whether no output needs a later slice along the first axis.
pub(super) fn streamable(network: &Network) -> bool {
    network.stages().iter().all(|(stage, backward)| !contains(*backward, 0) && stage.lags().all(|lag| lag[0] >= 0))
}

/// The conditioning of stages whose lags run along these `axes` of an array.
pub(super) fn conditioning(stages: &[Stage], shape: &[usize], axes: &[usize], edge: Edge) -> Conditioning {
    Conditioning::of_recursion(stages, &axes.iter().map(|&axis| edge.run_length(shape[axis])).collect::<Vec<_>>())
}

fn pieces(network: &Network) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for factor in network.factors() {
        match (factor, pieces.last_mut()) {
            (Network::Stage(stage, own), Some(Piece::Run { stages, axes, backward }))
                if (own ^ *backward) & axes_of(stage) & *axes == 0 =>
            {
                stages.push(stage.clone());
                (*axes, *backward) = (*axes | axes_of(stage), *backward | own);
            }
            (Network::Stage(stage, own), _) => {
                pieces.push(Piece::Run { stages: vec![stage.clone()], axes: axes_of(stage), backward: *own });
            }
            // A gain is not worth a pass of its own.
            (Network::Sum(terms), Some(Piece::Run { stages, axes: 0, .. })) => {
                let gains = || stages.iter().map(|gain| Network::Stage(gain.clone(), 0));
                let terms = terms.iter().map(|term| Network::series(gains().chain([term.clone()]))).collect();
                pieces.pop();
                pieces.push(Piece::Sum(terms));
            }
            (Network::Sum(terms), _) => pieces.push(Piece::Sum(terms.clone())),
            (Network::Series(_), _) => pieces.extend(self::pieces(factor)),
        }
    }
    pieces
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
            let (first, second) = if !stage.is_recursive() || stays_whole(stage) {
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

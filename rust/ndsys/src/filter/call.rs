//! A filter placed on the axes of an array, and the way in which it meets the edge rules there.

use super::cancellation::needs_double;
use super::cascade::Filter;
use super::decay::{FAR, distance};
use super::edge::{Edge, check_steady_state};
use super::network::{AxisSet, Network, axis_set, contains, members};
use super::options::Options;
use super::planner::Planner;
use super::stage::Stage;
use super::window::{Margins, Outside};
use crate::{Error, Result};

/// A filter with its options, for one shape of array.
#[derive(Clone)]
pub(super) struct Call<'a> {
    filter: &'a Filter,
    /// Both passes of zero phase, normalised, with a lag for each axis of the array.
    pub network: Network,
    /// With zero edges.
    pub planner: Planner,
    pub outside: Outside,
    /// Whether the result must be better than `f32`.
    pub wide: bool,
    shape: Vec<usize>,
    /// The axes of the array that the options reverse.
    backward: AxisSet,
}

/// How a call gives the result for an input that goes on for ever.
pub(super) enum Method {
    /// Each stage starts from zero or from its steady state at the border, which is exact.
    Direct(Edge),
    /// Inputs beyond these margins are too far away to matter.
    Decaying(Margins),
    /// The input is extended by these margins, and each stage starts there with this edge, which is exact.
    Padded(Margins, Edge),
}

impl<'a> Call<'a> {
    pub(super) fn new(filter: &'a Filter, shape: &[usize], wide: bool, options: &Options) -> Result<Self> {
        let axes = options.checked_axes(filter.ndim(), shape)?;
        let is_exact = !wide && !filter.wiring().is_empty() && needs_double(&filter.network(), filter.ndim());
        let wide = wide || is_exact;
        let mut outside = Outside { edges: vec![Edge::Nearest; shape.len()], cval: options.cval };
        axes.iter().zip(options.checked_edges(axes.len())?).for_each(|(&axis, edge)| outside.edges[axis] = edge);
        let reversed = options.reversed(shape)?;
        let backward = axis_set((0..shape.len()).filter(|&axis| reversed[axis]));
        let placed = |lag: &[isize]| {
            let mut placed = vec![0; shape.len()];
            lag.iter().zip(&axes).for_each(|(&part, &axis)| placed[axis] = part);
            Some(placed)
        };
        let mut network = filter.network().map(&|stage, own| {
            (stage.normalized().map_lags(placed), backward ^ axis_set(members(own).into_iter().map(|k| axes[k])))
        });
        if options.zero_phase {
            network = Network::series([network.clone(), network.reversed(AxisSet::MAX)]);
        }
        let planner = Planner {
            axes,
            options: options.clone().edge(Edge::Zero),
            double_limit: filter.double_limit(wide),
            is_exact,
        };
        Ok(Self { filter, network, planner, outside, wide, shape: shape.to_vec(), backward })
    }

    pub(super) fn method(&mut self) -> Result<Method> {
        if self.outside.edges.contains(&Edge::Zero) {
            return Ok(Method::Direct(Edge::Zero));
        }
        let used = members(self.network.axes()).into_iter().map(|axis| self.outside.edges[axis]).collect::<Vec<_>>();
        let is_nearest = used.iter().all(|&edge| edge == Edge::Nearest);
        let is_zeros = self.outside.cval == 0.0 && used.iter().all(|&edge| edge == Edge::Constant);
        let is_one_sided = self.network.is_one_sided();
        if is_one_sided && is_zeros || used.is_empty() {
            return Ok(Method::Direct(Edge::Zero));
        }
        if is_one_sided && is_nearest {
            match self.check_steady_state() {
                Err(Error::Limit(_)) => {}
                checked => return checked.map(|()| Method::Direct(Edge::Nearest)),
            }
        }
        self.fold_long_lags();
        if let Some(margins) = self.margins()? {
            return Ok(Method::Decaying(margins));
        }
        if is_nearest {
            return self.check_steady_state().map(|()| Method::Direct(Edge::Nearest));
        }
        if is_zeros {
            return Ok(Method::Padded(self.margins_from_rest(), Edge::Zero));
        }
        let settles = |&edge: &Edge| edge == Edge::Nearest || edge == Edge::Constant && self.outside.cval == 0.0;
        match used.iter().find(|edge| !settles(edge)) {
            None if is_one_sided => {
                self.check_steady_state()?;
                let axes = self.network.axes();
                let margins = (0..self.shape.len()).map(|axis| [usize::from(contains(axes, axis)); 2]);
                Ok(Method::Padded(margins.collect(), Edge::Nearest))
            }
            None => Err(Error::Input("a filter that is not stable needs the same edge rule on every axis.".into())),
            Some(Edge::Constant) => Err(Error::Input(format!(
                "the edge rule \"constant\" needs a cval of 0 for a filter that is not stable, got {}.",
                self.outside.cval
            ))),
            Some(edge) => Err(Error::Input(format!(
                "the edge rule \"{edge}\" needs a stable filter. This one takes \"zero\", \"constant\" or \"nearest\"."
            ))),
        }
    }

    /// The inputs that matter to an output. `None` if the filter is not stable.
    pub(super) fn margins(&self) -> Result<Option<Margins>> {
        let Some(decay) = self.filter.decay(self.wide)? else { return Ok(None) };
        let mut margins = numerator_reach(&self.network, self.shape.len());
        for (moments, &axis) in decay.iter().zip(&self.planner.axes) {
            for side in 0..2 {
                let own = side ^ usize::from(contains(self.backward, axis));
                let passes = [&moments[own][..], if self.planner.options.zero_phase { &moments[1 - own] } else { &[] }];
                margins[axis][side] += distance(&passes, self.wide);
            }
        }
        Ok(Some(margins))
    }

    /// Margins and an edge for the stages that do as well as `margins` with zero edges, and may be much smaller.
    ///
    /// Where the input is constant before the array, a one-sided filter can start from its steady state.
    pub(super) fn settled(&self, margins: &[[usize; 2]]) -> (Margins, Edge) {
        let own = self.filter.network();
        let Some(direction) =
            own.common_direction().filter(|_| own.is_one_sided() && self.check_steady_state().is_ok())
        else {
            return (margins.to_vec(), Edge::Zero);
        };
        let (mut settled, mut edge) = (margins.to_vec(), Edge::Zero);
        for (k, &axis) in self.planner.axes.iter().enumerate() {
            let start = &mut settled[axis][usize::from(contains(direction, k) != contains(self.backward, axis))];
            if *start > 1 && self.outside.edges[axis].period(1).is_none() {
                (*start, edge) = (1, Edge::Nearest);
            }
        }
        (settled, edge)
    }

    fn check_steady_state(&self) -> Result<()> {
        let stages: Vec<_> = self.filter.stages.iter().map(Stage::normalized).collect();
        check_steady_state(&stages, self.filter.ndim())
    }

    /// Shortens the lags of numerators that read the same as shorter ones.
    fn fold_long_lags(&mut self) {
        let is_alone = matches!(&self.network, Network::Stage(stage, _) if !stage.is_recursive());
        let folded = |(axis, &part): (usize, &isize)| {
            let len = self.shape[axis].clamp(1, FAR);
            match self.outside.edges[axis].period(len) {
                Some(period) => part % period as isize,
                None if is_alone => part.clamp(-(len as isize), len as isize),
                None => part,
            }
        };
        self.network = self.network.map(&|stage, backward| {
            let b = stage.precise_b().map(|(lag, c)| (lag.iter().enumerate().map(folded).collect(), c));
            (Stage::from_precise(b, stage.precise_a().map(|(lag, c)| (lag.clone(), c))), backward)
        });
    }

    /// The zeros around the array in which recursions that start from rest are not cut off: as far as the numerators
    /// reach, and as far as a half-plane recursion leans sideways over the axes before.
    fn margins_from_rest(&self) -> Margins {
        let reach = numerator_reach(&self.network, self.shape.len());
        let mut margins: Margins = reach.iter().map(|[before, after]| [before + after; 2]).collect();
        let (axes, stages) = (&self.planner.axes, self.network.stages());
        for (k, &axis) in axes.iter().enumerate() {
            let leaning = stages.iter().flat_map(|(stage, _)| stage.a.keys()).map(|lag| (-lag[axis]).max(0) as usize);
            let travel = axes[..k]
                .iter()
                .fold(0, |sum, &outer| FAR.min(sum + self.shape[outer].min(FAR) + 2 * margins[outer][0]));
            let sideways = travel.saturating_mul(leaning.max().unwrap_or(0)).min(FAR);
            margins[axis] = margins[axis].map(|margin| margin + sideways);
        }
        margins
    }
}

/// How far the numerators read to each side, one after another.
fn numerator_reach(network: &Network, ndim: usize) -> Margins {
    let mut reach = vec![[0; 2]; ndim];
    match network {
        Network::Stage(stage, backward) => {
            for (axis, &part) in stage.b.keys().flat_map(|lag| lag.iter().enumerate()) {
                let side = &mut reach[axis][usize::from((part < 0) != contains(*backward, axis))];
                *side = part.unsigned_abs().max(*side);
            }
        }
        Network::Series(parts) | Network::Sum(parts) => {
            let join = if matches!(network, Network::Sum(_)) { usize::max } else { usize::saturating_add };
            for part in parts {
                let sides = reach.iter_mut().flatten().zip(numerator_reach(part, ndim).into_iter().flatten());
                sides.for_each(|(whole, part)| *whole = join(*whole, part).min(FAR));
            }
        }
    }
    reach
}

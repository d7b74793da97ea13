//! How the stages of a filter are joined: in series, in sums, and each in its own direction.

use super::stage::Stage;
use crate::limits::MAX_NESTED_SUMS;
use crate::{Error, Result};

/// One step of a filter's [wiring](super::Filter::wiring). The steps work on a stack of filters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Link {
    /// Pushes the next stage, which runs backward along these axes.
    Stage(Vec<usize>),
    /// Replaces this many filters by their cascade, the earliest first.
    Series(usize),
    /// Replaces this many filters by their sum.
    Sum(usize),
}

/// A set of axes, as bits.
pub(super) type AxisSet = u32;

pub(super) fn axis_set(axes: impl IntoIterator<Item = usize>) -> AxisSet {
    axes.into_iter().fold(0, |set, axis| set | 1 << axis)
}

pub(super) fn contains(set: AxisSet, axis: usize) -> bool {
    set >> axis & 1 == 1
}

pub(super) fn members(set: AxisSet) -> Vec<usize> {
    (0..AxisSet::BITS as usize).filter(|&axis| contains(set, axis)).collect()
}

/// The axes along which a stage has a lag.
pub(super) fn axes_of(stage: &Stage) -> AxisSet {
    axis_set(stage.lags().flat_map(|lag| (0..lag.len()).filter(|&k| lag[k] != 0)))
}

/// A tree of stages. No series holds a series, and no sum a sum.
#[derive(Clone, Debug)]
pub(super) enum Network {
    /// With the axes along which it runs backward. It has a lag along each of them.
    Stage(Stage, AxisSet),
    Series(Vec<Network>),
    Sum(Vec<Network>),
}

impl Network {
    pub(super) fn stage(stage: Stage, backward: AxisSet) -> Self {
        let backward = if backward == 0 { 0 } else { backward & axes_of(&stage) };
        Self::Stage(stage, backward)
    }

    pub(super) fn series(parts: impl IntoIterator<Item = Self>) -> Self {
        let factors =
            parts.into_iter().flat_map(|part| if let Self::Series(inner) = part { inner } else { vec![part] });
        <[Self; 1]>::try_from(factors.collect::<Vec<_>>()).map_or_else(Self::Series, |[only]| only)
    }

    pub(super) fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let terms = parts.into_iter().flat_map(|part| if let Self::Sum(inner) = part { inner } else { vec![part] });
        <[Self; 1]>::try_from(terms.collect::<Vec<_>>()).map_or_else(Self::Sum, |[only]| only)
    }

    /// The stages joined by `wiring`, or in a forward cascade if that is empty.
    pub(super) fn wired(stages: &[Stage], wiring: &[Link], ndim: usize) -> Result<Self> {
        if wiring.is_empty() {
            return Ok(Self::series(stages.iter().map(|stage| Self::Stage(stage.clone(), 0))));
        }
        let unfit = || Error::Input(format!("the wiring must join all {} stages into one filter.", stages.len()));
        let (mut unused, mut stack) = (stages.iter(), Vec::new());
        for link in wiring {
            let joined = match *link {
                Link::Stage(ref backward) => {
                    if let Some(axis) = backward.iter().find(|&&axis| axis >= ndim) {
                        return Err(Error::Input(format!("the wiring names axis {axis} of a {ndim}-D filter.")));
                    }
                    Self::stage(unused.next().ok_or_else(unfit)?.clone(), axis_set(backward.iter().copied()))
                }
                Link::Series(count) | Link::Sum(count) if count < 2 || count > stack.len() => return Err(unfit()),
                Link::Series(count) => Self::series(stack.split_off(stack.len() - count)),
                Link::Sum(count) => Self::sum(stack.split_off(stack.len() - count)),
            };
            joined.check_nesting()?;
            stack.push(joined);
        }
        stack.pop().filter(|_| stack.is_empty() && unused.next().is_none()).ok_or_else(unfit)
    }

    /// The inverse of [`Self::wired`].
    pub(super) fn wiring(&self) -> Vec<Link> {
        fn links(network: &Network) -> Vec<Link> {
            match network {
                Network::Stage(_, backward) => vec![Link::Stage(members(*backward))],
                Network::Series(parts) => parts.iter().flat_map(links).chain([Link::Series(parts.len())]).collect(),
                Network::Sum(parts) => parts.iter().flat_map(links).chain([Link::Sum(parts.len())]).collect(),
            }
        }
        if self.factors().iter().all(|factor| matches!(factor, Self::Stage(_, 0))) { Vec::new() } else { links(self) }
    }

    pub(super) fn check_nesting(&self) -> Result<()> {
        fn depth(network: &Network) -> usize {
            match network {
                Network::Stage(..) => 0,
                Network::Series(parts) => parts.iter().map(depth).max().unwrap_or(0),
                Network::Sum(parts) => 1 + parts.iter().map(depth).max().unwrap_or(0),
            }
        }
        if depth(self) > MAX_NESTED_SUMS {
            return Err(Error::Limit(format!(
                "the filter has sums within sums, past the limit of {MAX_NESTED_SUMS} deep."
            )));
        }
        Ok(())
    }

    /// The parts that run one after another.
    pub(super) fn factors(&self) -> &[Self] {
        if let Self::Series(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// Every stage, with the axes along which it runs backward.
    pub(super) fn stages(&self) -> Vec<(&Stage, AxisSet)> {
        match self {
            Self::Stage(stage, backward) => vec![(stage, *backward)],
            Self::Series(parts) | Self::Sum(parts) => parts.iter().flat_map(Self::stages).collect(),
        }
    }

    pub(super) fn map(&self, change: &impl Fn(&Stage, AxisSet) -> (Stage, AxisSet)) -> Self {
        match self {
            Self::Stage(stage, backward) => {
                let (stage, backward) = change(stage, *backward);
                Self::stage(stage, backward)
            }
            Self::Series(parts) => Self::Series(parts.iter().map(|part| part.map(change)).collect()),
            Self::Sum(parts) => Self::Sum(parts.iter().map(|part| part.map(change)).collect()),
        }
    }

    pub(super) fn reversed(&self, axes: AxisSet) -> Self {
        self.map(&|stage, backward| (stage.clone(), backward ^ axes))
    }

    /// The network whose lags have only these parts, in this order.
    pub(super) fn on_axes(&self, axes: &[usize]) -> Self {
        self.map(&|stage, backward| {
            (stage.on_axes(axes), axis_set((0..axes.len()).filter(|&k| contains(backward, axes[k]))))
        })
    }

    /// The axes along which some stage has a lag.
    pub(super) fn axes(&self) -> AxisSet {
        self.stages().iter().fold(0, |axes, (stage, _)| axes | axes_of(stage))
    }

    /// The axes that run backward, if every stage agrees on them.
    pub(super) fn common_direction(&self) -> Option<AxisSet> {
        let stages = self.stages();
        let all = stages.iter().fold(0, |all, (_, backward)| all | backward);
        stages.iter().all(|(stage, backward)| all & axes_of(stage) == *backward).then_some(all)
    }

    /// Whether along each axis, every output depends on inputs to one side of it only.
    pub(super) fn is_one_sided(&self) -> bool {
        let is_quarter_plane = |stage: &Stage| stage.lags().flatten().all(|&part| part >= 0);
        self.common_direction().is_some() && self.stages().iter().all(|(stage, _)| is_quarter_plane(stage))
    }
}

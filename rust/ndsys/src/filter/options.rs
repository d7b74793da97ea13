//! The choices that a plan is made with.

use super::edge::{Edge, check_mix};
use crate::{Backend, Control, Error, Result};

/// How a filter is applied to an array.
///
/// ```
/// use ndsys::filter::{Edge, Options};
///
/// // An RGB image with its channels last, from the bottom row up.
/// let options = Options::new().axes(&[0, 1]).reverse(&[0]).edge(Edge::Nearest);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    axes: Option<Vec<usize>>,
    reverse: Vec<usize>,
    pub(super) edge: Edge,
    edges: Option<Vec<Edge>>,
    pub(super) cval: f64,
    pub(super) zero_phase: bool,
    threads: usize,
    backend: Option<Backend>,
}

impl Options {
    /// Forward along every axis, with zero edges, on every core where that pays.
    pub fn new() -> Self {
        Self::default()
    }

    /// The axis of the array that each axis of the filter runs along. The others are a batch.
    #[must_use]
    pub fn axes(self, axes: &[usize]) -> Self {
        Self { axes: Some(axes.to_vec()), ..self }
    }

    /// The axes of the array that run backward.
    #[must_use]
    pub fn reverse(self, axes: &[usize]) -> Self {
        Self { reverse: axes.to_vec(), ..self }
    }

    /// What lies outside the array.
    #[must_use]
    pub fn edge(self, edge: Edge) -> Self {
        Self { edge, edges: None, ..self }
    }

    /// What lies outside the array along each axis of the filter. [`Edge::Zero`] must be all of them or none.
    #[must_use]
    pub fn edges(self, edges: &[Edge]) -> Self {
        Self { edges: Some(edges.to_vec()), ..self }
    }

    /// The value of the input outside the array under [`Edge::Constant`]. The default is 0.
    #[must_use]
    pub fn cval(self, cval: f64) -> Self {
        Self { cval, ..self }
    }

    /// Whether a second pass follows with every axis reversed, which gives the response `|H|²`.
    #[must_use]
    pub fn zero_phase(self, zero_phase: bool) -> Self {
        Self { zero_phase, ..self }
    }

    /// Uses this many threads if the array can be cut that finely; 0 means as many as pay. Results do not depend on it.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses this instruction set in place of [`Backend::current`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    pub(super) fn chosen_backend(&self) -> Backend {
        self.backend.unwrap_or_else(Backend::current)
    }

    /// The threads for work of about `seconds`.
    pub(super) fn threads_for(&self, seconds: f64) -> usize {
        self.control().planned_threads(seconds)
    }

    pub(super) fn control(&self) -> Control<'static> {
        Control::new().threads(self.threads)
    }

    /// The array's axis for each of a filter's `ndim` axes.
    pub(super) fn checked_axes(&self, ndim: usize, shape: &[usize]) -> Result<Vec<usize>> {
        let Some(axes) = &self.axes else {
            let advice = if shape.len() > ndim { " Say with axes which ones it runs along." } else { "" };
            return (shape.len() == ndim).then(|| (0..ndim).collect()).ok_or_else(|| {
                Error::Input(format!("the filter has {ndim} axes, but the array has the shape {shape:?}.{advice}"))
            });
        };
        if axes.len() != ndim {
            return Err(Error::Input(format!("axes needs one entry for each of {ndim} axes, got {axes:?}.")));
        }
        marked("axes", axes, shape).map(|_| axes.clone())
    }

    /// The edge rule for each of a filter's `ndim` axes.
    pub(super) fn checked_edges(&self, ndim: usize) -> Result<Vec<Edge>> {
        let edges = self.edges.clone().unwrap_or_else(|| vec![self.edge; ndim]);
        if edges.len() != ndim {
            return Err(Error::Input(format!("edges needs one entry for each of {ndim} axes, got {edges:?}.")));
        }
        check_mix(&edges).map(|()| edges)
    }

    /// For each pass over the array, whether each of its axes runs backward.
    pub(super) fn pass_directions(&self, shape: &[usize]) -> Result<Vec<Vec<bool>>> {
        let first = self.reversed(shape)?;
        let second = self.zero_phase.then(|| first.iter().map(|reversed| !reversed).collect());
        Ok([first].into_iter().chain(second).collect())
    }

    /// Whether each axis of the array runs backward.
    pub(super) fn reversed(&self, shape: &[usize]) -> Result<Vec<bool>> {
        marked("reverse", &self.reverse, shape)
    }
}

fn marked(name: &str, axes: &[usize], shape: &[usize]) -> Result<Vec<bool>> {
    let mut marks = vec![false; shape.len()];
    for &axis in axes {
        match marks.get_mut(axis) {
            Some(mark @ false) => *mark = true,
            Some(true) => return Err(Error::Input(format!("{name} names axis {axis} twice."))),
            None => {
                return Err(Error::Input(format!("{name} names axis {axis}, but the array has the shape {shape:?}.")));
            }
        }
    }
    Ok(marks)
}

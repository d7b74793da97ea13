//! The blur along one axis, as weights.
//!
//! The axis is cut into *cells* of `step` samples. A cubic B-spline spreads each sample over four *nodes* of a coarse
//! grid, a short kernel blurs the nodes, and the same spline interpolates back. The step grows with σ, so the cost does
//! not. With a step of 1 there is no spline, and the nodes are the samples.
//!
//! Nothing is read outside the array. Each node near an end has weights of its own, into which the edge rule is folded.

use std::ops::Range;

use super::kernel::{Kernel, restore_gain};
use crate::filter::edge::Edge;

/// The nodes that a cubic B-spline joins to one cell: those of cell `c` are `c` to `c + 3`.
pub(super) const SPLINE_NODES: usize = 4;
/// The least σ, in steps, for each order of derivative. The error falls with its fourth power.
const STEPS_PER_SIGMA: [f64; 3] = [2.0, 3.0, 3.0];
/// A coarse grid has at least this many cells, which fill the vectors of a kernel.
const MIN_CELLS: usize = 16;
/// Below this, the neighbours' weights are under 2e-14 and a blur leaves the axis alone.
const MIN_SIGMA: f64 = 0.125;
/// Up to this, SciPy leaves an axis alone whatever the order.
const MIN_DERIVATIVE_SIGMA: f64 = 1e-15;

/// What is asked for along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Blur {
    pub sigma: f64,
    pub order: usize,
    pub edge: Edge,
}

impl Blur {
    pub const NONE: Self = Self { sigma: 0.0, order: 0, edge: Edge::Nearest };

    /// Whether an axis of `len` samples stays as it is.
    pub fn is_idle(self, len: usize) -> bool {
        match self.order {
            0 => self.sigma < MIN_SIGMA || len == 1 && self.edge.source(-1, 1).is_some(),
            _ => self.sigma <= MIN_DERIVATIVE_SIGMA,
        }
    }

    pub fn step(self, len: usize) -> usize {
        ((self.sigma / STEPS_PER_SIGMA[self.order]) as usize).min(len / MIN_CELLS).max(1)
    }

    fn kernel(self, len: usize) -> Kernel {
        if self.is_idle(len) {
            return Kernel::identity();
        }
        // A σ of one period leaves the mean, to 3e-9. A larger one only makes the derivatives smaller.
        let sigma = self.edge.period(len).map_or(self.sigma, |period| self.sigma.min(period.max(2) as f64));
        Kernel::new(sigma, self.order, self.step(len), (sigma / self.sigma).powi(self.order as i32))
    }

    /// The one or two ranges of an axis of `len` samples which, joined and blurred, give the same outputs in `part`.
    pub fn window(self, len: usize, part: Range<usize>) -> Vec<Range<usize>> {
        let (step, radius) = (self.step(len), self.kernel(len).radius());
        let cells = len.div_ceil(step);
        // Only whole cells are left out, and enough stay, so that the window has the same grid.
        let (halo, fewest) = if step == 1 { (radius, 1) } else { (radius + 2 * SPLINE_NODES, MIN_CELLS + 1) };
        let (first, last) = (part.start / step, part.end.div_ceil(step));
        let (start, end) = (first.saturating_sub(halo), last.saturating_add(halo).min(cells));
        let samples = |cells: Range<usize>| cells.start * step..len.min(cells.end.saturating_mul(step));
        let whole = vec![samples(0..cells)];
        if step < (self.sigma / STEPS_PER_SIGMA[self.order]) as usize {
            return whole;
        }
        if self.edge == Edge::Wrap && (first < halo || cells - last < halo) {
            let gap = if first < halo { end..cells.saturating_sub(halo) } else { halo..start };
            return if gap.is_empty() { whole } else { vec![samples(0..gap.start), samples(gap.end..cells)] };
        }
        let end = end.max(start + fewest).min(cells);
        vec![samples(start.min(end.saturating_sub(fewest))..end)]
    }
}

/// The weights for an axis of a given length.
#[derive(Clone)]
pub(super) struct Axis {
    pub len: usize,
    pub step: usize,
    pub edge: Edge,
    pub kernel: Kernel,
    /// The nodes to which the kernel applies as it is.
    pub interior: Range<usize>,
    /// For each other node, its sources and their weights. A source is a node, or one of [`Self::outside`].
    borders: Vec<Vec<(usize, f64)>>,
    /// What the first, a middle and the last cell give to their nodes, if all samples are 1.
    cell_masses: [[f64; SPLINE_NODES]; 3],
}

impl Axis {
    pub fn new(blur: Blur, len: usize) -> Self {
        let (step, kernel) = (blur.step(len), blur.kernel(len));
        let margin = kernel.radius() + if step == 1 { 0 } else { SPLINE_NODES };
        let cell_masses = Default::default();
        let mut axis = Self { len, step, edge: blur.edge, kernel, interior: 0..0, borders: Vec::new(), cell_masses };
        let nodes = axis.nodes();
        axis.interior = if nodes > 2 * margin { margin..nodes - margin } else { nodes..nodes };
        if step > 1 {
            axis.cell_masses = [0, 1, axis.cells() - 1].map(|cell| {
                let spreads = axis.samples(cell).map(|sample| axis.spread(sample));
                spreads.fold([0.0; SPLINE_NODES], |sums, spread| std::array::from_fn(|k| sums[k] + spread[k]))
            });
        }
        let border_nodes = (0..axis.interior.start).chain(axis.interior.end..nodes);
        axis.borders = border_nodes.map(|node| axis.folded(node as isize)).collect();
        axis
    }

    pub fn cells(&self) -> usize {
        self.len.div_ceil(self.step)
    }

    pub fn nodes_per_cell(&self) -> usize {
        if self.step == 1 { 1 } else { SPLINE_NODES }
    }

    pub fn nodes(&self) -> usize {
        self.cells() + self.nodes_per_cell() - 1
    }

    pub fn samples(&self, cell: usize) -> Range<usize> {
        cell * self.step..self.len.min((cell + 1) * self.step)
    }

    /// The two sources after the nodes, which stand for all that lies before the axis and after it. Each comes with
    /// the sample that it repeats, or `None` for the constant.
    pub fn outside(&self) -> [(usize, Option<usize>); 2] {
        let repeated = |index: isize| self.edge.source(index, self.len);
        [(self.nodes(), repeated(-1)), (self.nodes() + 1, repeated(self.len as isize))]
    }

    /// The nodes outside the interior, each with its sources and their weights.
    pub fn borders(&self) -> impl Iterator<Item = (usize, &[(usize, f64)])> {
        (0..self.interior.start).chain(self.interior.end..).zip(self.borders.iter().map(Vec::as_slice))
    }

    /// Calls `visit` with each source of a node, and its weight.
    pub fn for_each_source(&self, node: usize, mut visit: impl FnMut(usize, f64)) {
        if self.interior.contains(&node) {
            (node - self.kernel.radius()..).zip(&self.kernel.weights).for_each(|(at, &weight)| visit(at, weight));
        } else {
            let place = if node < self.interior.start { node } else { node - self.interior.len() };
            self.borders[place].iter().for_each(|&(source, weight)| visit(source, weight));
        }
    }

    /// The weights with which a sample is interpolated from the nodes of its cell. All four are positive.
    pub fn spline(&self, sample: usize) -> [f64; SPLINE_NODES] {
        let t = ((sample % self.step) as f64 + 0.5) / self.step as f64;
        let outer = |t: f64| t * t * t / 6.0;
        let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
        [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
    }

    /// The weights with which a sample goes into the nodes of its cell.
    pub fn spread(&self, sample: usize) -> [f64; SPLINE_NODES] {
        self.spline(sample).map(|weight| weight * self.share(sample) / self.step as f64)
    }

    /// A sample on a mirror is its own image, so it counts half each time.
    pub fn share(&self, sample: usize) -> f64 {
        if self.edge == Edge::Mirror && (sample == 0 || sample == self.len - 1) { 0.5 } else { 1.0 }
    }

    /// The value of a source if all samples are 1. It is less than 1 where a node's spline reaches past an end.
    pub fn mass(&self, source: usize) -> f64 {
        let cells = self.cells();
        if self.step == 1 || source >= self.nodes() || (SPLINE_NODES..cells - 1).contains(&source) {
            return 1.0;
        }
        let from_cell = |k: usize| match source.checked_sub(k).filter(|&cell| cell < cells) {
            Some(cell) => self.cell_masses[usize::from(cell > 0) + usize::from(cell == cells - 1)][k],
            None => 0.0,
        };
        (0..SPLINE_NODES).map(from_cell).sum()
    }

    /// The sources and weights of a node near an end.
    fn folded(&self, node: isize) -> Vec<(usize, f64)> {
        let mut terms = Vec::with_capacity(2 * self.kernel.weights.len());
        let mut add = |source: usize, weight: f64| terms.extend((weight != 0.0).then_some((source, weight)));
        match self.edge.period(self.len) {
            Some(period) if self.step > 1 => self.fold_images(node, period as isize, &mut add),
            _ => self.fold_points(node, &mut add),
        }
        terms.sort_by_key(|&(source, _)| source);
        let merged = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|term| term.1).sum::<f64>());
        let (sources, mut weights): (Vec<_>, Vec<_>) = terms.chunk_by(|p, q| p.0 == q.0).map(merged).unzip();
        if self.step > 1 {
            let masses: Vec<_> = sources.iter().map(|&source| self.mass(source)).collect();
            restore_gain(&mut weights, &masses, self.kernel.gain);
        }
        sources.into_iter().zip(weights).collect()
    }

    /// Gives the weight of each point under the kernel to what the edge rule puts there.
    fn fold_points(&self, node: isize, add: &mut dyn FnMut(usize, f64)) {
        let (radius, nodes) = (self.kernel.radius() as isize, self.nodes());
        let listed = (node - radius..).zip(self.kernel.weights.iter().copied());
        for (point, weight) in listed.chain([-1, nodes as isize].into_iter().zip(self.kernel.beyond)) {
            let outside = nodes + usize::from(point >= nodes as isize / 2);
            if self.step == 1 {
                add(self.edge.source(point, self.len).unwrap_or(outside), weight);
            } else if let Some(source) = Edge::Zero.source(point, nodes) {
                add(source, weight);
                add(outside, weight * (1.0 - self.mass(source)).max(0.0));
            } else {
                add(outside, weight);
            }
        }
    }

    /// A periodic input is a sum of shifted and reflected images of the array, and so of its nodes. The images fall
    /// between the points of the grid, so the kernel is evaluated there.
    fn fold_images(&self, node: isize, period: isize, add: &mut dyn FnMut(usize, f64)) {
        // In samples, from the outer edge of the first one, node `k` lies at `(k - 1) * step`.
        let (step, nodes) = (self.step as isize, self.nodes() as isize);
        let reach = self.kernel.radius() as isize * step + step / 2;
        let copies = reach / period + 2;
        let directions: &[isize] = if self.edge == Edge::Wrap { &[1] } else { &[1, -1] };
        for &direction in directions {
            for copy in -copies..=copies {
                let origin = copy * period + isize::from(direction < 0 && self.edge == Edge::Mirror);
                let centre = direction * ((node - 1) * step - origin) + step;
                let (low, high) = ((centre - reach + step - 1).div_euclid(step), (centre + reach).div_euclid(step));
                for source in low.max(0)..=high.min(nodes - 1) {
                    add(source as usize, self.kernel.at((direction * (centre - source * step)) as f64 / step as f64));
                }
            }
        }
    }
}

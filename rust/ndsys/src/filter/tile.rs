//! Filtering an array tile by tile, where each tile is given the boundary that the tiles before it have left.
//!
//! Each signal of a tile (the input, and the output of each stage) gets a *margin* before it along each axis, as deep
//! as the longest lag. A filter is linear, so the outputs in the margin act on the tile as one more input. With their
//! taps moved to that side of the equation, the tile is an ordinary run with zero edges. Everything is in `f64`, so a
//! seam adds no error. A filter that needs double-double has that in its margins too: each signal then has one more
//! axis, for the high and the low part.

use std::fmt;

use super::call::{Call, Method};
use super::cascade::Filter;
use super::edge::Edge;
use super::network::contains;
use super::options::Options;
use super::plan::check_array;
use super::planner::conditioning;
use super::precise::solve_block;
use super::stage::{Stage, Taps, unit};
use crate::array::{Block, View, ViewMut};
use crate::run::UNKNOWN_SECONDS;
use crate::{Array, Control, Error, Result};

/// How the tiles along one axis of the array depend on each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TileOrder {
    /// They do not, and may run in any order.
    Independent,
    /// Each needs the boundary of its neighbour at lower indices.
    Forward,
    /// Each needs the boundary of its neighbour at higher indices.
    Backward,
    /// The filter reads both ways, so every tile must span the whole axis.
    Whole,
}

/// One pass of a filter over an array that is cut into a grid of tiles: for data that does not fit in memory.
///
/// ```
/// use ndsys::filter::{Filter, Options, View, ViewMut};
/// use ndsys::{Array, Control};
///
/// let running_sum = Filter::new(&Array::new([1], vec![1.0])?, &Array::new([2], vec![1.0, -1.0])?)?;
/// let pass = &running_sum.tiled(&[4], &Options::new())?[0];
/// let (mut boundaries, mut y) = (vec![Vec::new()], [0.0; 2]);
/// for x in [[1.0, 2.0], [3.0, 4.0]] {
///     boundaries = pass.run(View::new(&x, &[2])?, ViewMut::new(&mut y, &[2])?, &boundaries, Control::new())?;
/// }
/// assert_eq!(y, [6.0, 10.0]);
/// # Ok::<(), ndsys::Error>(())
/// ```
#[derive(Clone)]
pub struct TiledPass {
    /// The shape of the whole array.
    shape: Vec<usize>,
    axes: Vec<usize>,
    /// With a lag for each of `axes`.
    stages: Vec<Stage>,
    edge: Edge,
    double_double: bool,
    reversed: Vec<bool>,
    /// For each axis of the array, how many samples before a tile are read. `None` if later samples are read too.
    depths: Vec<Option<usize>>,
    /// For the runs inside a tile: one pass forward, with zero edges.
    options: Options,
    /// A filter that cannot hand boundaries on. Each tile is then one call of it, with `options`.
    whole: Option<Filter>,
    overlaps: Vec<Option<usize>>,
}

impl Filter {
    /// The passes that filter an array of this shape in tiles: one, or for zero phase perhaps two. The second pass takes the
    /// output of the first. [`Self::check`] says whether the results will be accurate.
    ///
    /// # Errors
    /// If the options do not fit the filter or the array.
    pub fn tiled(&self, shape: &[usize], options: &Options) -> Result<Vec<TiledPass>> {
        let mut call = Call::new(self, shape, true, options)?;
        let axes = call.planner.axes.clone();
        let edge = match call.method()? {
            Method::Direct(edge) if self.wiring().is_empty() => edge,
            _ => return Ok(vec![self.in_one_pass(&call, shape, options)]),
        };
        let network = call.planner.with_edge(edge).shortened(&call.network, shape);
        let stages: Vec<_> = network.stages()[..self.stages.len()].iter().map(|&(stage, _)| stage.clone()).collect();
        let depth = |axis: usize| {
            let mut lags = stages.iter().flat_map(Stage::lags).map(|lag| lag[axis]);
            lags.try_fold(0, |depth: usize, lag| Some(depth.max(lag.try_into().ok()?)))
        };
        let own: Vec<_> = stages.iter().map(|stage| stage.on_axes(&axes)).collect();
        let double_double = conditioning(&own, shape, &axes, edge).amplification > self.double_limit(true);
        let pass = |reversed| TiledPass {
            shape: shape.to_vec(),
            axes: axes.clone(),
            stages: own.clone(),
            double_double,
            edge,
            reversed,
            depths: (0..shape.len()).map(depth).collect(),
            options: options.clone().reverse(&[]).edge(Edge::Zero).zero_phase(false),
            whole: None,
            overlaps: vec![None; shape.len()],
        };
        Ok(options.pass_directions(shape)?.into_iter().map(pass).collect())
    }

    fn in_one_pass(&self, call: &Call<'_>, shape: &[usize], options: &Options) -> TiledPass {
        // A filter too large to analyse still runs on whole axes.
        let (used, margins) = (call.network.axes(), call.margins().ok().flatten());
        let overlap = |axis: usize| margins.as_ref().map(|margins| margins[axis][0].max(margins[axis][1]));
        TiledPass {
            shape: shape.to_vec(),
            axes: call.planner.axes.clone(),
            stages: Vec::new(),
            double_double: false,
            edge: call.outside.edges[call.planner.axes[0]],
            reversed: vec![false; shape.len()],
            depths: (0..shape.len()).map(|axis| (!contains(used, axis)).then_some(0)).collect(),
            options: options.clone(),
            whole: Some(self.clone()),
            overlaps: (0..shape.len()).map(|axis| overlap(axis).filter(|_| contains(used, axis))).collect(),
        }
    }
}

impl TiledPass {
    /// For each axis of the array, the order in which its tiles must run.
    pub fn orders(&self) -> Vec<TileOrder> {
        let order = |(depth, &reversed): (&Option<usize>, &bool)| match depth {
            None => TileOrder::Whole,
            Some(0) => TileOrder::Independent,
            Some(_) if reversed => TileOrder::Backward,
            Some(_) => TileOrder::Forward,
        };
        self.depths.iter().zip(&self.reversed).map(order).collect()
    }

    /// For each axis whose order is [`TileOrder::Whole`], how far to each side an output feels the input, if that is known.
    ///
    /// Such an axis can be cut after all. Take each part with this many more samples on both sides, from the other end
    /// under [`Edge::Wrap`] and otherwise as far as the array goes. Filter it as an array of its own, and crop.
    pub fn overlaps(&self) -> &[Option<usize>] {
        &self.overlaps
    }

    /// Filters one tile, and returns for each axis the boundary that the next tile along it needs.
    ///
    /// `boundaries` has for each axis what the previous tile along it returned for that axis. It is empty where there
    /// is no such tile. The hook of `control` can cancel; the threads are those of the options.
    ///
    /// # Errors
    /// If the tile is empty or does not fit the array, the output or the boundaries; if there is not enough memory.
    pub fn run(
        &self,
        input: View<'_>,
        output: ViewMut<'_>,
        boundaries: &[impl AsRef<[f64]>],
        control: Control<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let boundaries: Vec<_> = boundaries.iter().map(AsRef::as_ref).collect();
        check_array("the output", output.layout(), output.layout().sample(), input.layout().shape())?;
        if let Some(filter) = &self.whole {
            let (tile, whole) = (input.layout().shape(), &self.shape);
            if tile.len() != whole.len() || (0..tile.len()).any(|k| self.depths[k].is_none() && tile[k] != whole[k]) {
                return Err(Error::Input(format!("a tile must span the filtered axes of {whole:?}, got {tile:?}.")));
            }
            filter.plan(input.layout(), output.layout().sample(), &self.options)?.run_with(
                Some(input),
                output,
                control,
            )?;
            return Ok(vec![Vec::new(); whole.len()]);
        }
        Tile::new(self, input.layout().shape(), &boundaries)?.run(input, output, control)
    }

    /// Runs `b / a` from `input`, or in place, into `output`.
    fn filter(
        &self,
        b: &Taps,
        a: &Taps,
        input: Option<View<'_>>,
        output: ViewMut<'_>,
        control: Control<'_>,
    ) -> Result<()> {
        let layout = input.as_ref().map_or(output.layout(), View::layout);
        let mut plan =
            Filter::from_taps(b.clone(), a.clone())?.plan(layout, output.layout().sample(), &self.options)?;
        plan.run_with(input, output, control)
    }

    /// Fills the `inner` block of `y` with the output of a stage, given all of `x` and the margins of `y`. That block
    /// of `y` must be zero, and `x` is overwritten.
    fn solve(
        &self,
        stage: &Stage,
        mut x: Array<f64>,
        y: &mut Array<f64>,
        inner: &Block,
        control: Control<'_>,
    ) -> Result<()> {
        if self.double_double {
            let backend = self.options.chosen_backend();
            return control.run(UNKNOWN_SECONDS, |job| solve_block(stage, &self.axes, (&x, y), inner, backend, job));
        }
        let (one, whole) = (unit(self.axes.len()), Block::whole(x.shape()));
        self.filter(&stage.b, &one, None, x.view_mut(&whole)?, control)?;
        // The part of the block that has yet to get the terms from the margins of `y`.
        let mut rest = inner.clone();
        for (axis, &depth) in inner.start.iter().enumerate().filter(|(_, depth)| **depth > 0) {
            let reached = depth.min(inner.shape[axis]);
            let slab = whole.clone().along(axis, 0, depth + reached);
            let mut feedback = y.block(&slab)?;
            self.filter(&stage.a, &one, None, feedback.view_mut(&slab)?, control)?;
            let near = rest.clone().along(axis, depth, reached);
            x.combine(&near, &feedback, &near, |sums, terms| sums.iter_mut().zip(terms).for_each(|(x, t)| *x -= t));
            rest = rest.along(axis, depth + reached, inner.shape[axis] - reached);
        }
        self.filter(&one, &stage.a, Some(x.view(inner)?), y.view_mut(inner)?, control)
    }
}

impl fmt::Debug for TiledPass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("TiledPass");
        fields.field("shape", &self.shape).field("orders", &self.orders()).field("edge", &self.edge);
        fields.finish_non_exhaustive()
    }
}

/// One tile with its margins. Reversed axes are flipped on the way in and out, so here every axis runs forward.
struct Tile<'a> {
    pass: &'a TiledPass,
    /// Along each axis, the margin of every signal in turn.
    boundaries: &'a [&'a [f64]],
    /// The tile with its margins.
    whole: Block,
    /// The tile itself. It starts at the depth of the margins.
    inner: Block,
    /// The axes along which the margin lies outside the array and repeats a face (see `edge`).
    face_axes: Vec<usize>,
}

impl<'a> Tile<'a> {
    fn new(pass: &'a TiledPass, shape: &[usize], boundaries: &'a [&'a [f64]]) -> Result<Self> {
        let ndim = pass.shape.len();
        if shape.len() != ndim || (0..ndim).any(|k| shape[k] == 0 || shape[k] > pass.shape[k]) {
            let whole = &pass.shape;
            return Err(Error::Input(format!("a tile must be a non-empty part of shape {whole:?}, got {shape:?}.")));
        }
        if boundaries.len() != ndim {
            let count = boundaries.len();
            return Err(Error::Input(format!("a tile needs one boundary for each of {ndim} axes, got {count}.")));
        }
        let mut inner = Block::whole(shape);
        for axis in 0..ndim {
            if shape[axis] < pass.shape[axis] || pass.edge.repeats_border() {
                inner.start[axis] = pass.depths[axis].ok_or_else(|| {
                    Error::Input(format!("the filter reads both ways along axis {axis}, so a tile must span it."))
                })?;
            }
        }
        if pass.double_double {
            inner.start.push(0);
            inner.shape.push(2);
        }
        let padded: Vec<_> = inner.start.iter().zip(&inner.shape).map(|(start, len)| start + len).collect();
        let is_face = |&k: &usize| pass.edge.repeats_border() && inner.start[k] > 0 && boundaries[k].is_empty();
        let face_axes = (0..ndim).filter(is_face).collect();
        let tile = Self { pass, boundaries, whole: Block::whole(&padded), inner, face_axes };
        for (axis, given) in boundaries.iter().map(|boundary| boundary.len()).enumerate() {
            let needed = tile.margin(axis).shape.iter().fold(pass.stages.len() + 1, |n, &len| n.saturating_mul(len));
            if given != 0 && given != needed {
                return Err(Error::Input(format!(
                    "the boundary along axis {axis} must have {needed} values for this tile, got {given}."
                )));
            }
        }
        Ok(tile)
    }

    fn run(&self, input: View<'_>, output: ViewMut<'_>, control: Control<'_>) -> Result<Vec<Vec<f64>>> {
        let Self { pass, inner, .. } = self;
        let (one, tile) = (unit(pass.axes.len()), Block::whole(input.layout().shape()));
        let high_parts = || inner.clone().along(pass.shape.len(), 0, 1);
        let mut leaving = vec![Vec::new(); pass.shape.len()];

        let mut x = self.with_margins(0)?;
        // The filter 1 converts between sample types and strides.
        if pass.double_double {
            let mut plain = Array::try_zeros(&tile.shape)?;
            pass.filter(&one, &one, Some(input), plain.view_mut(&tile)?.flipped(&pass.reversed), control)?;
            x.set_block(&high_parts(), &Array::new(high_parts().shape, plain.into_data())?);
        } else {
            pass.filter(&one, &one, Some(input), x.view_mut(inner)?.flipped(&pass.reversed), control)?;
        }
        for &axis in &self.face_axes {
            self.repeat_into_margin(&mut x, &self.whole, axis, inner.start[axis])?;
        }
        self.append_far_ends(&x, &mut leaving)?;

        for (s, stage) in pass.stages.iter().enumerate() {
            let mut y = self.with_margins(s + 1)?;
            // A face needs the faces where it meets further ones, and those have the larger sets of bits.
            for bits in (1..1usize << self.face_axes.len()).rev() {
                let axes = self.face_axes.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
                self.solve_face(stage, &axes.map(|(_, &axis)| axis).collect::<Vec<_>>(), &x, &mut y, control)?;
            }
            pass.solve(stage, x, &mut y, inner, control)?;
            self.append_far_ends(&y, &mut leaving)?;
            x = y;
        }
        if pass.double_double {
            x = Array::new(&tile.shape[..], x.block(&high_parts())?.into_data())?;
        }
        let result = x.view(if pass.double_double { &tile } else { inner })?;
        pass.filter(&one, &one, Some(result.flipped(&pass.reversed)), output, control)?;
        Ok(leaving)
    }

    fn margin(&self, axis: usize) -> Block {
        self.whole.clone().along(axis, 0, self.inner.start[axis])
    }

    /// A signal that is zero except for the margins that the boundaries give.
    fn with_margins(&self, signal: usize) -> Result<Array<f64>> {
        let mut values = Array::try_zeros(&self.whole.shape)?;
        for (axis, boundary) in self.boundaries.iter().enumerate().filter(|(_, boundary)| !boundary.is_empty()) {
            let margin = self.margin(axis);
            let len: usize = margin.shape.iter().product();
            values.set_block(&margin, &Array::new(&margin.shape[..], boundary[signal * len..][..len].to_vec())?);
        }
        Ok(values)
    }

    /// Adds to each boundary what will be the next tile's margin of this signal.
    fn append_far_ends(&self, signal: &Array<f64>, leaving: &mut [Vec<f64>]) -> Result<()> {
        for (axis, boundary) in leaving.iter_mut().enumerate() {
            let (depth, len) = (self.inner.start[axis], self.inner.shape[axis]);
            if len < self.pass.shape[axis] {
                boundary.extend(signal.block(&self.whole.clone().along(axis, len, depth))?.data());
            }
        }
        Ok(())
    }

    /// Fills the part of the margins of `y` that lies outside the array along all of `axes`.
    fn solve_face(
        &self,
        stage: &Stage,
        axes: &[usize],
        x: &Array<f64>,
        y: &mut Array<f64>,
        control: Control<'_>,
    ) -> Result<()> {
        let (mut face, mut inner) = (self.whole.clone(), self.inner.clone());
        for &axis in axes {
            (face, inner) = (face.along(axis, 0, 1), inner.along(axis, 0, 1));
        }
        let stage = stage.summed_along(|k| axes.contains(&self.pass.axes[k]));
        let mut values = y.block(&face)?;
        self.pass.solve(&stage, x.block(&face)?, &mut values, &inner, control)?;
        y.set_block(&face, &values);
        for &axis in axes {
            self.repeat_into_margin(y, &face, axis, 0)?;
            face = face.along(axis, 0, self.inner.start[axis]);
        }
        Ok(())
    }

    /// Within `block`, copies the layer at index `from` along `axis` to every layer of that axis's margin.
    fn repeat_into_margin(&self, signal: &mut Array<f64>, block: &Block, axis: usize, from: usize) -> Result<()> {
        let layer = signal.block(&block.clone().along(axis, from, 1))?;
        for to in 0..self.inner.start[axis] {
            signal.set_block(&block.clone().along(axis, to, 1), &layer);
        }
        Ok(())
    }
}

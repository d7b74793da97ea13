//! A Gaussian blur, or a derivative of it, with a finite kernel and a cost that does not grow with σ.

mod axis;
mod band;
mod kernel;
mod pass;
mod phases;
mod planes;
mod precision;
mod row;
mod rows;
mod slots;
mod sum;

use std::ops::Range;
use std::sync::Arc;

use self::axis::{Axis, Blur};
use self::pass::BlurPass;
use self::planes::Planes;
use self::precision::EitherPrecision;
use super::edge::{Edge, check_mix};
use super::grid::Grid;
use super::options::Options;
use super::plan::{Pass, Plan};
use crate::array::{Layout, SampleType};
use crate::lanes::Float;
use crate::limits::MAX_SIGMA;
use crate::{Error, Result};

/// The highest order of a derivative.
const MAX_ORDER: usize = 2;
/// On a coarser grid, the sums of a cell are too long for `f32`: for bytes, and for samples that may have an offset.
const MAX_SINGLE_STEPS: [usize; 2] = [256, 64];

/// A Gaussian blur, with an order of derivative and an edge rule for each axis.
///
/// Along one axis, a blur is within 3.3e-4 of the input's range of the exact convolution, and has no negative weight.
///
/// ```
/// use ndsys::filter::{Edge, Gaussian, Options, SampleType, ViewMut};
///
/// // The slope along the rows of an image that rises by 3 from each column to the next.
/// let mut image: Vec<f64> = (0..20 * 50).map(|k| 3.0 * f64::from(k % 50)).collect();
/// let view = ViewMut::new(&mut image, &[20, 50])?;
/// let slope = Gaussian::new(&[2.0, 2.0])?.orders(&[0, 1])?.edges(&[Edge::Reflect; 2])?;
/// slope.plan(view.layout(), SampleType::F64, &Options::new())?.run_in_place(view)?;
/// assert!((image[25] - 3.0).abs() < 1e-3);
/// # Ok::<(), ndsys::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Gaussian {
    blurs: Vec<Blur>,
    cval: f64,
}

impl Gaussian {
    /// A blur with one standard deviation, in samples, for each axis, whose edges repeat. A σ of 0 leaves its axis alone.
    ///
    /// # Errors
    /// If a σ is negative, not finite or above 10⁸.
    pub fn new(sigmas: &[f64]) -> Result<Self> {
        for &sigma in sigmas {
            if !(sigma >= 0.0 && sigma.is_finite()) {
                return Err(Error::Input(format!("sigma must be finite and at least 0, got {sigma}.")));
            }
            if sigma > MAX_SIGMA {
                return Err(Error::Limit(format!("sigma is {sigma:e}, past the limit of {MAX_SIGMA:e}.")));
            }
        }
        Ok(Self { blurs: sigmas.iter().map(|&sigma| Blur { sigma, ..Blur::NONE }).collect(), cval: 0.0 })
    }

    /// Takes the derivative of this order along each axis.
    ///
    /// # Errors
    /// Unless there is one order, from 0 to 2, for each axis.
    pub fn orders(mut self, orders: &[usize]) -> Result<Self> {
        self.check_count("order", orders.len())?;
        if let Some(order) = orders.iter().find(|&&order| order > MAX_ORDER) {
            return Err(Error::Input(format!("order must be from 0 to {MAX_ORDER}, got {order}.")));
        }
        self.blurs.iter_mut().zip(orders).for_each(|(blur, &order)| blur.order = order);
        Ok(self)
    }

    /// What lies outside the array along each axis.
    ///
    /// # Errors
    /// Unless there is one rule for each axis, and [`Edge::Zero`] is all of them or none.
    pub fn edges(mut self, edges: &[Edge]) -> Result<Self> {
        self.check_count("edge", edges.len())?;
        check_mix(edges)?;
        self.blurs.iter_mut().zip(edges).for_each(|(blur, &edge)| blur.edge = edge);
        Ok(self)
    }

    /// The value of the input outside the array under [`Edge::Constant`]. The default is 0.
    #[must_use]
    pub fn cval(self, cval: f64) -> Self {
        Self { cval, ..self }
    }

    /// For blurring an array in parts: the input that the outputs in `part` depend on, along the blur's axis number
    /// `axis`, which has `len` samples.
    ///
    /// It is one range, or under [`Edge::Wrap`] perhaps two. Join their samples in order and blur them as an array of
    /// its own: the outputs that belong to `part` are those of the whole array, but for rounding.
    ///
    /// # Errors
    /// If there is no such axis, or `part` is empty or not within it.
    pub fn window(&self, axis: usize, len: usize, part: Range<usize>) -> Result<Vec<Range<usize>>> {
        let Some(blur) = self.blurs.get(axis) else {
            return Err(Error::Input(format!("axis must be below {}, got {axis}.", self.blurs.len())));
        };
        if part.is_empty() || part.end > len || len > isize::MAX as usize {
            return Err(Error::Input(format!("part must hold some of the axis's {len} samples, got {part:?}.")));
        }
        Ok(blur.window(len, part))
    }

    /// Plans the blur along the options' axes. Of the options, the direction, edge and zero phase play no part.
    ///
    /// # Errors
    /// If the axes do not fit, or the working memory cannot be had.
    pub fn plan(&self, input: &Layout, output: SampleType, options: &Options) -> Result<Plan> {
        let shape = input.shape();
        if shape.is_empty() {
            return Err(Error::Input("the array needs at least one axis, but it has none.".into()));
        }
        let mut remaining = vec![None; shape.len()];
        for (&blur, axis) in self.blurs.iter().zip(options.checked_axes(self.blurs.len(), shape)?) {
            remaining[axis] = Some(blur).filter(|blur| !blur.is_idle(shape[axis]));
        }
        let may_have_offset = input.sample().size() > 1;
        let most = MAX_SINGLE_STEPS[usize::from(may_have_offset)];
        let is_fine = |(blur, &len): (&Option<Blur>, _)| blur.is_none_or(|blur| blur.step(len) <= most);
        let mut constant = if self.blurs.iter().any(|blur| blur.edge == Edge::Constant) { self.cval } else { 0.0 };
        let allows_single = !(input.sample().is_wide() || output.is_wide() || constant.abs() > 1e35)
            && remaining.iter().zip(shape).all(is_fine);

        let filtered: Vec<_> = remaining.iter().map(Option::is_some).collect();
        let grid = Grid::new(input, input.memory_order(), &filtered, &vec![false; shape.len()], false);
        let mut steps = Vec::new();
        while input.count() > 0 && (steps.is_empty() || remaining.iter().any(Option::is_some)) {
            let planes = Planes::new(grid.clone(), shape, |axis| remaining[axis].is_some());
            let axes = [planes.row_axis, Some(planes.column_axis())].map(|axis| match axis {
                Some(axis) => Arc::new(Axis::new(remaining[axis].take().unwrap_or(Blur::NONE), shape[axis])),
                None => Arc::new(Axis::new(Blur::NONE, 1)),
            });
            let gain = axes[0].kernel.gain * axes[1].kernel.gain;
            steps.push((planes, axes, constant));
            // The constant outside the array goes through the pass too.
            constant *= gain;
        }
        let single = || plan_in::<f32>(&steps, input, output, options);
        let double = || plan_in::<f64>(&steps, input, output, options);
        if !allows_single || steps.is_empty() {
            double()
        } else if may_have_offset {
            Plan::new(input, output, vec![Box::new(EitherPrecision { single: single()?, double: double()? })], false)
        } else {
            single()
        }
    }

    fn check_count(&self, name: &str, count: usize) -> Result<()> {
        if count != self.blurs.len() {
            let axes = self.blurs.len();
            return Err(Error::Input(format!("{name} needs one entry for each of {axes} axes, got {count}.")));
        }
        Ok(())
    }
}

/// Makes a pass in the precision `T` of each of the planes, with their two axes and the constant outside them.
fn plan_in<T: Float>(
    steps: &[(Planes, [Arc<Axis>; 2], f64)],
    input: &Layout,
    output: SampleType,
    options: &Options,
) -> Result<Plan> {
    let mut passes: Vec<Box<dyn Pass>> = Vec::new();
    for (planes, axes, constant) in steps.iter().cloned() {
        passes.push(Box::new(BlurPass::<T>::new(planes, axes, input.count(), constant, options)?));
    }
    Plan::new(input, output, passes, false)
}

/// Plans a Gaussian blur with one standard deviation, in samples, for each of the options' axes.
///
/// The edges repeat. Along one axis, the result is within 3.3e-4 of the input's range of the exact convolution. Of the
/// options, the direction, edge and zero phase play no part. [`Gaussian`] has other edge rules, and derivatives.
///
/// ```
/// use ndsys::filter::{Options, SampleType, ViewMut, gaussian};
///
/// let mut image = vec![7u8; 48 * 64 * 3];
/// let view = ViewMut::new(&mut image, &[48, 64, 3])?;
/// gaussian(&[2.5, 2.5], view.layout(), SampleType::U8, &Options::new().axes(&[0, 1]))?.run_in_place(view)?;
/// assert!(image.iter().all(|&sample| sample == 7));
/// # Ok::<(), ndsys::Error>(())
/// ```
///
/// # Errors
/// If a σ is negative, not finite or above 10⁸, if the axes do not fit, or the working memory cannot be had.
pub fn gaussian(sigmas: &[f64], input: &Layout, output: SampleType, options: &Options) -> Result<Plan> {
    Gaussian::new(sigmas)?.plan(input, output, options)
}

//! A Gaussian blur whose cost does not grow with σ.

mod blur;
mod kernel;

use self::blur::Blur;
use super::edge::Edge;
use super::grid::Grid;
use super::options::Options;
use super::plan::{Pass, Plan};
use crate::array::{Layout, SampleType};
use crate::limits::MAX_SIGMA;
use crate::{Error, Result};

/// Below this, the neighbours' weights are under 2e-14 and an axis is left alone.
const MIN_SIGMA: f64 = 0.125;
/// Above this, the recursion runs in `f64`.
const MAX_SINGLE_SIGMA: f64 = 128.0;

/// Plans a Gaussian blur with one standard deviation, in samples, for each of the options' axes.
///
/// The edges repeat. Along one axis, the result is within 3.3e-4 of the input's range of the exact convolution. Of the
/// options, the direction, edge and zero phase play no part.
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
    let shape = input.shape();
    if shape.is_empty() {
        return Err(Error::Input("the array needs at least one axis, but it has none.".into()));
    }
    let mut remaining = vec![None; shape.len()];
    for (&sigma, axis) in sigmas.iter().zip(options.checked_axes(sigmas.len(), shape)?) {
        if !(sigma >= 0.0 && sigma.is_finite()) {
            return Err(Error::Input(format!("sigma must be finite and at least 0, got {sigma}.")));
        }
        if sigma > MAX_SIGMA {
            return Err(Error::Limit(format!("sigma is {sigma:e}, past the limit of {MAX_SIGMA:e}.")));
        }
        remaining[axis] = (sigma >= MIN_SIGMA && shape[axis] > 1).then_some(sigma);
    }
    let wide = input.sample().is_wide() || output.is_wide() || sigmas.iter().any(|&sigma| sigma > MAX_SINGLE_SIGMA);
    let filtered: Vec<_> = remaining.iter().map(Option::is_some).collect();
    let grid = Grid::new(input, input.memory_order(), &filtered, &vec![false; shape.len()], false);
    let mut passes: Vec<Box<dyn Pass>> = Vec::new();
    while input.count() > 0 && (passes.is_empty() || remaining.iter().any(Option::is_some)) {
        let mut grid = grid.clone();
        // The rows are counted by an axis that is still to be blurred, or else by the longest.
        grid.outer.sort_by_key(|&axis| if remaining[axis].is_some() { usize::MAX } else { shape[axis] });
        let sigmas = [grid.outer.last().and_then(|&axis| remaining[axis].take()), remaining[grid.columns].take()];
        passes.push(match wide {
            true => Box::new(Blur::<f64>::new(grid, input, sigmas, Edge::Nearest, options)?),
            false => Box::new(Blur::<f32>::new(grid, input, sigmas, Edge::Nearest, options)?),
        });
    }
    Plan::new(input, output, passes, false)
}

//! The passes that filter an input which goes on for ever, given how far the filter feels it.
//!
//! Narrow margins need only strips along the borders. Wider ones need a padded copy, made for one axis at a time if the
//! filter is separable. Where the margins dwarf the array, a transform of a few of its lengths takes their place.

use std::f64::consts::TAU;

use super::analysis::response;
use super::call::Call;
use super::circular::Circular;
use super::edge::Edge;
use super::network::{AxisSet, Network, contains, members};
use super::patches::{Borders, Engine, Padded, Patch};
use super::plan::Pass;
use super::window::{Copier, Margins, Window, check_margins};
use crate::array::{Block, Layout, SampleType, ViewMut, try_zeros};
use crate::lanes::Float;
use crate::limits::MAX_MARGIN_SAMPLES;
use crate::response::Frequencies;
use crate::{Complex64, Control, Result};

/// A padded copy of up to this many samples is too quick to improve on.
const SMALL: usize = 1 << 16;
/// How many times longer a transform takes than the sweeps, for each sample.
const TRANSFORM_COST: usize = 32;
/// The samples in one part of a padded copy that can be cut along a batch axis.
const PART: usize = 1 << 21;
/// A shorter batch axis is cut only to stay within the limit on memory: it is often the interleaved colours.
const MIN_BATCH: usize = 32;

/// The passes of a call whose outputs depend only on the inputs within `margins`. The array is not empty.
pub(super) fn decaying<T: Float>(
    call: &Call<'_>,
    margins: &[[usize; 2]],
    input: &Layout,
    output: SampleType,
) -> Result<Vec<Box<dyn Pass>>> {
    if let Some(strips) = strips(input.shape(), margins) {
        let (copier, plan) =
            (copier(call, input, None), |layout: &_, sample| call.planner.plan(&call.network, layout, sample));
        let patch = |kept: Block| {
            Patch::<T>::new(&copier, Window::around(&kept, margins), kept, |copy| {
                plan(copy, T::TYPE).map(Box::new).map(Engine::Sweeps)
            })
        };
        let strips = strips.into_iter().map(patch).collect::<Result<_>>()?;
        return Ok(vec![Box::new(Borders { interior: plan(input, output)?, copier, strips })]);
    }
    let (whole, (settled, edge)) = (Block::whole(input.shape()), call.settled(margins));
    let count = Window::around(&whole, &settled).count();
    if count <= SMALL.max(input.count().saturating_mul(2)) {
        return Ok(vec![padded::<T>(call, &settled, edge, input)?]);
    }
    let groups = separated(&call.network);
    if groups.len() > 1 {
        return one_by_one::<T>(call, groups, margins, input, output);
    }

    let (axes, mut window) = (members(call.network.axes()), Window::around(&whole, margins));
    for &axis in &axes {
        let period = call.outside.edges[axis].period(input.shape()[axis]);
        if let Some(period) = period.filter(|&period| period < window.shape[axis]) {
            (window.start[axis], window.shape[axis]) = (0, period);
        }
    }
    if window.count().saturating_mul(TRANSFORM_COST) < count {
        let lengths: Vec<_> = axes.iter().map(|&axis| window.shape[axis]).collect();
        let engine = |copy: &Layout| Circular::new(copy, &axes, sampled(call, &lengths)?).map(Engine::Transform);
        return Ok(vec![in_parts::<T>(call, window, input, engine)?]);
    }
    // Along a single axis, one long line tells all that the others need to know of the margins.
    if let [axis] = axes[..]
        && let len = input.shape()[axis]
        && input.count() > 2 * len
        && call.outside.edges[axis].period(len).is_none()
        && input.count().saturating_mul(3 * TRANSFORM_COST) < count
    {
        (window.start[axis], window.shape[axis]) = (-(len as isize), 3 * len);
        let engine = |copy: &Layout| {
            let kernel = folded_kernel(call, axis, len, margins[axis])?;
            Circular::new(copy, &axes, Circular::response_of(&kernel)).map(Engine::Transform)
        };
        return Ok(vec![in_parts::<T>(call, window, input, engine)?]);
    }
    Ok(vec![padded::<T>(call, &settled, edge, input)?])
}

/// The pass that filters a copy with these margins, each stage with `edge`.
pub(super) fn padded<T: Float>(
    call: &Call<'_>,
    margins: &[[usize; 2]],
    edge: Edge,
    input: &Layout,
) -> Result<Box<dyn Pass>> {
    let engine = |copy: &Layout| {
        call.planner.with_edge(edge).plan(&call.network, copy, T::TYPE).map(Box::new).map(Engine::Sweeps)
    };
    in_parts::<T>(call, Window::around(&Block::whole(input.shape()), margins), input, engine)
}

/// The blocks along the borders that feel the edge rules. `None` if their copies would be most of a padded array.
fn strips(shape: &[usize], margins: &[[usize; 2]]) -> Option<Vec<Block>> {
    let (mut strips, mut rest) = (Vec::new(), Block::whole(shape));
    for (axis, &[before, after]) in margins.iter().enumerate() {
        let inner = shape[axis].checked_sub(before + after).filter(|&inner| inner > 0)?;
        strips.extend([rest.clone().along(axis, 0, before), rest.clone().along(axis, before + inner, after)]);
        rest = rest.along(axis, before, inner);
    }
    strips.retain(|strip| !strip.shape.contains(&0));
    let copied = strips.iter().map(|strip| Window::around(strip, margins).count()).fold(0, usize::saturating_add);
    let count: usize = shape.iter().product();
    (count > SMALL && copied <= count / 4 * 3).then_some(strips)
}

fn copier(call: &Call<'_>, input: &Layout, batch_axis: Option<usize>) -> Copier {
    let is_cut = |axis| call.planner.axes.contains(&axis) || batch_axis == Some(axis);
    let cut: Vec<_> = (0..input.shape().len()).map(is_cut).collect();
    Copier::new(input, &cut, false, call.outside.clone(), call.planner.options.chosen_backend())
}

fn in_parts<T: Float>(
    call: &Call<'_>,
    mut window: Window,
    input: &Layout,
    engine: impl FnOnce(&Layout) -> Result<Engine>,
) -> Result<Box<dyn Pass>> {
    let (shape, used) = (input.shape(), call.network.axes());
    let is_batch = |&axis: &usize| !contains(used, axis) && window.shape[axis] == shape[axis];
    let longest = (0..shape.len()).filter(is_batch).max_by_key(|&axis| shape[axis]);
    let batch_axis =
        longest.filter(|&axis| window.count() > if shape[axis] < MIN_BATCH { MAX_MARGIN_SAMPLES / 4 } else { PART });
    let batch = batch_axis.map(|axis| {
        window.shape[axis] = (PART / (window.count() / shape[axis])).clamp(1, shape[axis]);
        (axis, shape[axis].div_ceil(window.shape[axis]))
    });
    check_margins(window.count(), input.count())?;
    let copier = copier(call, input, batch_axis);
    let patch = Patch::<T>::new(&copier, window, Block::whole(shape), engine)?;
    Ok(Box::new(Padded { copier, patch, batch }))
}

/// The factors of a network, in groups that share no axis.
fn separated(network: &Network) -> Vec<Network> {
    let mut sets: Vec<AxisSet> = Vec::new();
    for axes in network.factors().iter().map(Network::axes).filter(|&axes| axes != 0) {
        let joined = sets.extract_if(.., |set| *set & axes != 0).fold(axes, |joined, set| joined | set);
        sets.push(joined);
    }
    let group = |(k, set): (usize, &AxisSet)| {
        let belongs = |factor: &&Network| factor.axes() & set != 0 || k == 0 && factor.axes() == 0;
        Network::series(network.factors().iter().filter(belongs).cloned())
    };
    sets.iter().enumerate().map(group).collect()
}

/// Filtering along some axes commutes with extending along the others, except that it scales the constant.
fn one_by_one<T: Float>(
    call: &Call<'_>,
    groups: Vec<Network>,
    margins: &[[usize; 2]],
    input: &Layout,
    output: SampleType,
) -> Result<Vec<Box<dyn Pass>>> {
    let (mut call, mut passes, last) = (call.clone(), Vec::new(), groups.len() - 1);
    for (k, group) in groups.into_iter().enumerate() {
        let used = group.axes();
        let own = |axis: usize| if contains(used, axis) { margins[axis] } else { [0; 2] };
        let margins: Margins = (0..margins.len()).map(own).collect();
        call.network = group;
        passes.extend(decaying::<T>(&call, &margins, input, if k == last { output } else { T::TYPE })?);
        if call.outside.cval != 0.0 {
            call.outside.cval *= sampled(&call, &vec![1; used.count_ones() as usize])?[0].re;
        }
    }
    Ok(passes)
}

/// The response at the frequencies of a transform that has these lengths along the axes that the call uses.
fn sampled(call: &Call<'_>, lengths: &[usize]) -> Result<Vec<Complex64>> {
    // Negative frequencies keep their digits near zero, where a slow filter changes fastest.
    let frequency = |k: usize, len: usize| TAU * (k as f64 - if 2 * k > len { len as f64 } else { 0.0 }) / len as f64;
    let axis = |&len: &usize| Frequencies::Listed((0..len).map(|k| frequency(k, len)).collect());
    let (network, grid) = (call.network.on_axes(&members(call.network.axes())), lengths.iter().map(axis));
    Ok(response(&network, &grid.collect::<Vec<_>>(), Control::new())?.1.into_data())
}

/// The impulse response along the call's only axis, as a circular kernel of `3 len` taps. On an input that is constant
/// outside `len` samples, all lags from `len` on read the same, so they are added up there.
fn folded_kernel(call: &Call<'_>, axis: usize, len: usize, [before, after]: [usize; 2]) -> Result<Vec<f64>> {
    let origin = before.max(after);
    check_margins(2 * origin + 1, len)?;
    let (mut line, mut shape) = (try_zeros(2 * origin + 1)?, vec![1; call.outside.edges.len()]);
    (line[origin], shape[axis]) = (1.0, line.len());
    let view = ViewMut::new(&mut line, &shape)?;
    call.planner.plan(&call.network, view.layout(), SampleType::F64)?.run_in_place(view)?;
    let (mut kernel, len) = (vec![0.0; 3 * len], len as isize);
    for (lag, tap) in (-(origin as isize)..).zip(line) {
        kernel[lag.clamp(-len, len).rem_euclid(3 * len) as usize] += tap;
    }
    Ok(kernel)
}

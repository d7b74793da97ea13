//! A 1-D filter that starts from a given state, and gives the state that it ends in.
//!
//! The state of the transposed direct form II holds what the past still adds to each of the next few equations. So it
//! is one more input to the recursion, and the final state is what is left of `b x - a y` past the end.

use super::cascade::Filter;
use super::edge::Edge;
use super::options::Options;
use super::stage::{Equation, Stage, Taps, unit};
use crate::array::{Block, View, ViewMut};
use crate::{Array, Control, Error, Result};

impl Filter {
    /// Filters `input`, or with `None` the output in place. It starts from `state` and returns the final
    /// state, so that a signal can be filtered in parts. These are the `zi` and `zf` of SciPy's `lfilter`.
    ///
    /// `state` has the shape of the input, but along the filter's axis it is at least as long as the longest lag. The
    /// arithmetic is in `f64` or better, on a copy of the input. A [`Stream`](super::Stream) is quicker.
    ///
    /// ```
    /// use ndsys::filter::{Filter, Options, View, ViewMut};
    /// use ndsys::{Array, Control};
    ///
    /// let halving = Filter::new(&Array::new([1], vec![1.0])?, &Array::new([2], vec![1.0, -0.5])?)?;
    /// let (x, mut y, state) = ([0.0; 2], [0.0; 2], Array::new([1], vec![8.0])?);
    /// let (input, output) = (View::new(&x, &[2])?, ViewMut::new(&mut y, &[2])?);
    /// let state = halving.run_from_state(&state, Some(input), output, &Options::new(), Control::new())?;
    /// assert_eq!((y, state.data()), ([8.0, 4.0], &[2.0][..]));
    /// # Ok::<(), ndsys::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the filter is one causal 1-D stage and the shapes fit; if there is not enough memory; if it is cancelled.
    pub fn run_from_state(
        &self,
        state: &Array<f64>,
        input: Option<View<'_>>,
        output: ViewMut<'_>,
        options: &Options,
        control: Control<'_>,
    ) -> Result<Array<f64>> {
        let shape = output.layout().shape().to_vec();
        let axis = options.checked_axes(self.ndim(), &shape)?[0];
        if options.checked_edges(self.ndim())?.iter().any(|&edge| edge != Edge::Zero)
            || options.pass_directions(&shape)?.concat().contains(&true)
        {
            return Err(Error::Input("a state takes the place of an edge rule, and needs one forward pass.".into()));
        }
        let Equation { b, a, .. } = &*self.stage_with_state(state.shape(), &shape, axis)?;
        let (len, order, one) = (shape[axis], state.shape()[axis], &unit(1));
        let span = |start, len| Block::whole(&shape).along(axis, start, len);
        let apply = |b: &Taps, a: &Taps, input: Option<View<'_>>, output: ViewMut<'_>| {
            let layout = input.as_ref().map_or(output.layout(), View::layout);
            let filter = Self::from_taps(b.clone(), a.clone())?;
            filter.plan(layout, output.layout().sample(), options)?.run_with(input, output, control)
        };
        let (signal, whole) = (span(0, len), span(0, len + order));

        // The filter 1 converts between sample types and strides.
        let mut sums = Array::try_zeros(&whole.shape)?;
        apply(one, one, Some(input.unwrap_or_else(|| output.as_view())), sums.view_mut(&signal)?)?;
        apply(b, one, None, sums.view_mut(&whole)?)?;
        sums.combine(&span(0, order), state, &span(0, order), |sums, terms| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        });
        apply(one, a, None, sums.view_mut(&signal)?)?;

        let (recent, mut last) = (order.min(len), sums.block(&span(len, order))?);
        let mut feedback = Array::try_zeros(&span(0, recent + order).shape)?;
        feedback.set_block(&span(0, recent), &sums.block(&span(len - recent, recent))?);
        apply(a, one, None, feedback.view_mut(&span(0, recent + order))?)?;
        last.combine(&span(0, order), &feedback, &span(recent, order), |sums, terms| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum -= term);
        });
        apply(one, one, Some(sums.view(&signal)?), output)?;
        Ok(last)
    }

    /// The one stage, normalised, if it can have a state of this shape.
    fn stage_with_state(&self, state: &[usize], shape: &[usize], axis: usize) -> Result<Stage> {
        let stage = match &self.stages[..] {
            [only] if self.ndim() == 1 && self.wiring().is_empty() && only.lags().all(|lag| lag[0] >= 0) => {
                only.normalized()
            }
            _ => return Err(Error::Input(format!("a state needs one causal 1-D difference equation, got a {self}."))),
        };
        let order = stage.lags().map(|lag| lag[0].unsigned_abs()).fold(0, usize::max);
        let fits = |k: usize| if k == axis { state[k] >= order } else { state[k] == shape[k] };
        if state.len() != shape.len() || !(0..shape.len()).all(fits) {
            let needed = Block::whole(shape).along(axis, 0, order).shape;
            return Err(Error::Input(format!("the state needs the shape {needed:?}, got {state:?}.")));
        }
        Ok(stage)
    }
}

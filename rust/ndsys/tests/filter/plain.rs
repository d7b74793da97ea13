//! Random filtering problems, and the plain loop that answers them.

use fastrand::Rng;
use ndsys::filter::{Edge, Filter, Options, Taps};

#[derive(Clone, Debug)]
pub struct Problem {
    pub filter: Filter,
    pub shape: Vec<usize>,
    pub axes: Vec<usize>,
    pub reverse: Vec<usize>,
    pub edge: Edge,
    pub zero_phase: bool,
}

/// Every index from `low` up to `shape`, in C order.
pub fn indices(low: &[isize], shape: &[usize]) -> Vec<Vec<isize>> {
    low.iter().zip(shape).fold(vec![Vec::new()], |all, (&low, &n)| {
        all.iter().flat_map(|outer| (low..n as isize).map(move |i| [outer, &[i][..]].concat())).collect()
    })
}

/// A stable stage. Its lags are at least `-ahead` along the axes after the first.
fn random_stage(rng: &mut Rng, ndim: usize, ahead: isize, any_numerator: bool) -> Filter {
    let order = [7, 4, 2, 2][ndim - 1];
    let side = |rng: &mut Rng| -> Taps {
        let shape: Vec<_> = (0..ndim).map(|_| rng.usize(1..=order + 1)).collect();
        let density = [1.0, 1.0, 0.5][rng.usize(..3)];
        let lags = indices(&vec![-ahead; ndim], &shape);
        lags.into_iter().filter_map(|lag| (rng.f64() < density).then(|| (lag, rng.f64() * 2.0 - 0.8))).collect()
    };
    let (mut b, mut a, origin) = (side(rng), side(rng), vec![0; ndim]);
    a.retain(|lag, _| *lag > origin);
    b.retain(|lag, _| any_numerator || *lag > origin);
    let scale = 1.6 / a.values().map(|c| c.abs()).sum::<f64>();
    a.values_mut().for_each(|c| *c *= scale);
    a.insert(origin.clone(), 2.0);
    if b.is_empty() || rng.usize(..4) > 0 {
        b.insert(origin, 1.0);
    }
    Filter::from_taps(b, a).unwrap()
}

impl Problem {
    /// Has long and short axes in any place, so that every way to walk and to cut an array comes up.
    pub fn random(rng: &mut Rng, causal: bool) -> Self {
        let ndim = [1, 1, 2, 2, 2, 3, 3, 4][rng.usize(..8)];
        let ahead = if rng.usize(..3) == 0 { rng.isize(1..=4 / ndim as isize) } else { 0 };
        let any_numerator = !causal && rng.usize(..3) == 0;
        let count = rng.usize(1..=2);
        let filter = if rng.usize(..5) == 0 {
            Filter::separable(&(0..ndim).map(|_| random_stage(rng, 1, 0, false)).collect::<Vec<_>>())
        } else {
            Filter::cascade(&(0..count).map(|_| random_stage(rng, ndim, ahead, any_numerator)).collect::<Vec<_>>())
        };
        let mut shape: Vec<_> = (0..ndim + rng.usize(..3)).map(|_| rng.usize(1..=5)).collect();
        for longest in [[40, 400, 2600][rng.usize(..3)], 40] {
            let axis = rng.usize(..shape.len());
            let room = 20_000 * shape[axis] / shape.iter().product::<usize>();
            shape[axis] = shape[axis].max(rng.usize(..=longest.min(room)));
        }
        let mut axes: Vec<_> = (0..shape.len()).collect();
        if rng.bool() {
            rng.shuffle(&mut axes);
        }
        axes.truncate(ndim);
        let mut case = Self {
            filter: filter.unwrap(),
            reverse: (usize::from(causal)..shape.len()).filter(|_| rng.usize(..4) == 0).collect(),
            edge: if ahead == 0 && rng.bool() { Edge::Nearest } else { Edge::Zero },
            zero_phase: !causal && rng.usize(..6) == 0,
            shape,
            axes,
        };
        // The answer below extends the input of each pass, which is the edge rule only for one.
        case.zero_phase &= case.edge == Edge::Zero;
        case
    }

    pub fn options(&self) -> Options {
        Options::new().axes(&self.axes).reverse(&self.reverse).edge(self.edge).zero_phase(self.zero_phase)
    }

    /// Noise that an `f32` holds exactly.
    pub fn noise(&self, rng: &mut Rng) -> Vec<f64> {
        (0..self.shape.iter().product()).map(|_| f64::from(rng.f32() - 0.3)).collect()
    }

    pub fn answer(&self, x: &[f64]) -> Vec<f64> {
        let once = self.pass(x, &|axis| self.reverse.contains(&axis));
        if self.zero_phase { self.pass(&once, &|axis| !self.reverse.contains(&axis)) } else { once }
    }

    /// For edges that repeat, index -1 stands for all before it, and an output that reads itself is solved for.
    fn pass(&self, x: &[f64], reversed: &dyn Fn(usize) -> bool) -> Vec<f64> {
        let batch = (0..self.shape.len()).filter(|axis| !self.axes.contains(axis));
        let order: Vec<_> = self.axes.iter().copied().chain(batch).collect();
        let shape: Vec<_> = order.iter().map(|&axis| self.shape[axis]).collect();
        let nearest = self.edge == Edge::Nearest;
        let low: Vec<_> = (0..shape.len()).map(|k| -isize::from(nearest && k < self.axes.len())).collect();
        let points = indices(&low, &shape);
        let in_array = |point: &[isize]| {
            let offset = |(&i, &axis): (&isize, &usize)| {
                let i = if reversed(axis) { self.shape[axis] - 1 - i.max(0) as usize } else { i.max(0) as usize };
                i * self.shape[axis + 1..].iter().product::<usize>()
            };
            point.iter().zip(&order).map(offset).sum::<usize>()
        };
        let before = |point: &[isize], lag: &[isize]| {
            (0..shape.len()).try_fold(0, |flat, k| {
                let (i, n) = (point[k] - lag.get(k).unwrap_or(&0), shape[k] as isize);
                (nearest || (0..n).contains(&i))
                    .then(|| flat * (n - low[k]) as usize + (i.max(low[k]) - low[k]) as usize)
            })
        };
        let mut signal: Vec<_> = points.iter().map(|point| x[in_array(point)]).collect();
        for (b, a) in self.filter.stages() {
            let mut y = Vec::new();
            for (here, point) in points.iter().enumerate() {
                let mut sum: f64 = b.iter().filter_map(|(lag, c)| Some(c * signal[before(point, lag)?])).sum();
                let mut own = 0.0;
                for (at, c) in a.iter().filter_map(|(lag, c)| Some((before(point, lag)?, c))) {
                    if at == here { own += c } else { sum -= c * y[at] }
                }
                y.push(sum / own);
            }
            signal = y;
        }
        let mut y = vec![0.0; x.len()];
        for (point, value) in points.iter().zip(signal).filter(|(point, _)| point.iter().all(|&i| i >= 0)) {
            y[in_array(point)] = value;
        }
        y
    }
}

/// The same samples are not finite, and the others agree within `tolerance` of the peak.
#[track_caller]
pub fn assert_close<T: Copy + Into<f64>>(got: &[T], want: &[f64], tolerance: f64, case: &dyn std::fmt::Debug) {
    let peak = want.iter().filter(|y| y.is_finite()).fold(0.0, |peak: f64, y| peak.max(y.abs()));
    assert_eq!(got.len(), want.len());
    for (i, (&got, &want)) in got.iter().zip(want).enumerate() {
        let got: f64 = got.into();
        let agrees = if want.is_finite() { (got - want).abs() <= tolerance * peak } else { !got.is_finite() };
        assert!(agrees, "sample {i} is {got}, not {want}, in {case:?}");
    }
}

//! How much a filter amplifies rounding errors, and so which precision and which row kernel it gets.
//!
//! A stage errs by about the unit roundoff times its largest term, and that error passes through `1/a` and the stages
//! after it. Over the peak gain of the filter, this is the amplification. For one stage it is `κ = Σ|a| / min|a|`.
//!
//! The analysis takes longer than filtering a small array. So it is done for a class of shapes, and remembered.

use std::cell::RefCell;
use std::thread::LocalKey;

use super::analysis::has_unstable_slice;
use super::cascade::Filter;
use super::kernel::recursion::{Monic, common_spacing};
use super::plan::IllConditioned;
use super::spectrum::{Damped, Frequencies};
use super::stage::{Equation, Shear, Stage, Taps, collect, magnitude_sum};

/// The largest amplification at which `f32` stays well within 1e-4 of the peak.
const SINGLE_LIMIT: f64 = 400.0;
/// The largest amplification at which `f64` stays within about 1e-4 of the peak.
const DOUBLE_LIMIT: f64 = 2e12;
/// The largest amplification at which a result wider than `f32` is left to `f64`, which then keeps it within 1e-7.
const WIDE_LIMIT: f64 = 1e9;
/// The amplification from which the remainders of coefficients matter.
pub(super) const REMAINDER_LIMIT: f64 = 1e7;
/// The largest amplification at which double-double stays within about 1e-4 of the peak.
const DOUBLE_DOUBLE_LIMIT: f64 = 1e27;
/// The taps of a stage that [`SINGLE_LIMIT`] allows for.
const ALLOWED_TAPS: usize = 18;
/// The most that the further taps, times their stage's amplification, may come to in `f32`. Equal taps on a flat input
/// all round the same way, so their errors add up in full.
const SINGLE_SUM_LIMIT: f64 = 2400.0;
/// The largest amplification that `f64` hides below the rounding of an `f32` result.
const HIDDEN_LIMIT: f64 = 1e9;
/// The largest amplification that speed may add to an `f64` result without comparing it to the direct form's.
const HARMLESS_LIMIT: f64 = 1e3;
/// Gains and coefficients further than this factor from 1 would waste the exponent range of `f32`.
const SINGLE_RANGE: f64 = 1e12;
/// The highest degree whose stability is tested here.
const MAX_TESTED_DEGREE: usize = 512;
/// Lengths are rounded up to a power of two, and to at least this. A longer array only feels more of a filter's dips.
const SHORTEST_CLASS: usize = 256;
/// The largest amplification that is taken from a class of shapes. Above it, rounding could cost double-double.
const CLASS_LIMIT: f64 = REMAINDER_LIMIT / 10.0;
/// How many analyses of each kind a thread remembers.
const REMEMBERED: usize = 64;
/// The most taps of a cascade whose analysis is remembered.
const MAX_REMEMBERED_TAPS: usize = 1024;

/// The latest results of a function, each with the two arguments that gave it, oldest first.
type Memo<Input, Extents, Output> = RefCell<Vec<(Vec<Input>, Extents, Output)>>;

thread_local! {
    static ANALYSES: Memo<Stage, Vec<usize>, Conditioning> = const { RefCell::new(Vec::new()) };
    static DOUBLING_LOSSES: Memo<Monic, usize, f64> = const { RefCell::new(Vec::new()) };
}

fn remembered<Input: Clone + PartialEq, Extents: PartialEq, Output: Clone>(
    memo: &'static LocalKey<Memo<Input, Extents, Output>>,
    input: &[Input],
    extents: Extents,
    compute: impl FnOnce() -> Output,
) -> Output {
    let known = memo.try_with(|memo| {
        memo.borrow().iter().rfind(|entry| entry.1 == extents && entry.0 == input).map(|entry| entry.2.clone())
    });
    known.ok().flatten().unwrap_or_else(|| {
        let output = compute();
        let keep = |memo: &Memo<Input, Extents, Output>| {
            let mut memo = memo.borrow_mut();
            if memo.len() == REMEMBERED {
                memo.remove(0);
            }
            memo.push((input.to_vec(), extents, output.clone()));
        };
        // A thread that is ending has nowhere to keep it.
        memo.try_with(keep).unwrap_or_default();
        output
    })
}

/// The error estimates of one cascade on one shape of array.
#[derive(Clone, Debug)]
pub(super) struct Conditioning {
    /// The amplification of the direct form.
    pub amplification: f64,
    /// The amplification of each stage times its taps past [`ALLOWED_TAPS`], in all.
    long_sums: f64,
    /// Whether the filter is known to be stable, with gains that suit `f32`.
    suits_single: bool,
    /// For each stage, the amplification of an error in the output of its row recursion.
    row_gains: Vec<f64>,
    row_extent: usize,
}

impl Filter {
    /// The largest amplification that is left to `f64`, for a result that is `wide` or only as good as `f32`.
    pub(super) fn double_limit(&self, wide: bool) -> f64 {
        match (wide, self.remainders().any(|(b, a)| b.len() + a.len() > 0)) {
            (false, _) => DOUBLE_LIMIT,
            (true, false) => WIDE_LIMIT,
            (true, true) => REMAINDER_LIMIT,
        }
    }
}

impl Conditioning {
    /// For work that does not consider `f32`. One stage with no recursion is then harmless, however many its taps.
    pub(super) fn of_recursion(stages: &[Stage], extents: &[usize]) -> Self {
        match stages {
            [only] if !only.is_recursive() => {
                Self { amplification: 1.0, long_sums: 0.0, suits_single: false, row_gains: vec![1.0], row_extent: 1 }
            }
            _ => Self::new(stages, extents),
        }
    }

    /// The warning that these stages deserve, if they run in double-double where they need to.
    ///
    /// A recursion that is both ill conditioned and unstable is nearly always a design that rounding has ruined.
    pub(super) fn warning(&self, stages: &[Stage], ndim: usize) -> Option<IllConditioned> {
        let amplification = self.amplification;
        let is_unstable = amplification > DOUBLE_LIMIT && stages.iter().any(|stage| has_unstable_slice(stage, ndim));
        (is_unstable || amplification > DOUBLE_DOUBLE_LIMIT).then_some(IllConditioned { amplification, is_unstable })
    }

    /// The stages are normalised, and rows run along the last axis of their lags.
    pub(super) fn new(stages: &[Stage], extents: &[usize]) -> Self {
        if stages.iter().map(|stage| stage.b.len() + stage.a.len()).sum::<usize>() > MAX_REMEMBERED_TAPS {
            return Self::analyse(stages, extents);
        }
        let on = |extents: &[usize]| remembered(&ANALYSES, stages, extents.to_vec(), || Self::analyse(stages, extents));
        let rounded = |&n: &usize| n.max(SHORTEST_CLASS).checked_next_power_of_two().unwrap_or(n);
        let of_class = on(&extents.iter().map(rounded).collect::<Vec<_>>());
        if of_class.amplification <= CLASS_LIMIT { of_class } else { on(extents) }
    }

    fn analyse(stages: &[Stage], extents: &[usize]) -> Self {
        let last = extents.len() - 1;
        let used: Vec<_> = (0..=last).filter(|&k| stages.iter().flat_map(Stage::lags).any(|lag| lag[k] != 0)).collect();
        let used = if used.is_empty() { vec![last] } else { used };
        let row_axis = used.iter().position(|&k| k == last);
        let stages: &[_] = &stages.iter().map(|stage| stage.on_axes(&used)).collect::<Vec<_>>();
        let (row_extent, extents) = (extents[last], &used.iter().map(|&k| extents[k]).collect::<Vec<_>>());
        let in_range = |c: &f64| (1.0 / (SINGLE_RANGE * SINGLE_RANGE)..SINGLE_RANGE).contains(&c.abs());
        let is_moderate =
            |stage: &Stage| stage.b.values().chain(stage.a.values()).all(in_range) && slices_are_stable(&stage.a);
        let mut whole = Self {
            amplification: 0.0,
            long_sums: 0.0,
            suits_single: stages.iter().all(is_moderate),
            row_gains: vec![0.0; stages.len()],
            row_extent,
        };
        for group in coupled_groups(stages, extents.len()) {
            whole.add_group(stages, &group, extents, row_axis);
        }
        whole
    }

    fn add_group(&mut self, stages: &[Stage], group: &[usize], extents: &[usize], row_axis: Option<usize>) {
        let (b, a): (Vec<_>, Vec<_>) = group.iter().map(|&s| (&stages[s].b, &stages[s].a)).unzip();
        if b.iter().any(|taps| taps.is_empty()) {
            return;
        }
        let mut frequencies = Frequencies::grid(&b, &a, extents.len());
        let on_grid = frequencies.points.len();
        let damped = |stage: usize, side: usize| {
            let Equation { b, a, remainders } = &*stages[stage];
            Damped::with_remainders([b, a][side], &remainders[side], extents)
        };
        for &s in group.iter().filter(|&&s| stages[s].is_recursive()) {
            frequencies.add_minimum(&damped(s, 1), on_grid);
        }
        self.suits_single &= frequencies.resolved;
        // Logarithms, since the gain of a long cascade may leave the range of a double on the way.
        let logs = |polynomial: Damped<'_>| -> Vec<f64> {
            frequencies.magnitudes(&polynomial).iter().map(|size| size.clamp(1e-300, 1e300).ln()).collect()
        };
        let combine =
            |p: &[f64], sign: f64, q: &[f64]| -> Vec<f64> { p.iter().zip(q).map(|(p, q)| p + sign * q).collect() };
        let peak = |logs: &[f64]| logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let denominators: Vec<_> = group.iter().map(|&s| logs(damped(s, 1))).collect();
        let gains: Vec<_> =
            group.iter().zip(&denominators).map(|(&s, a)| combine(&logs(damped(s, 0)), -1.0, a)).collect();
        let mut so_far = vec![0.0; frequencies.points.len()];
        let total = gains.iter().fold(so_far.clone(), |total, gain| combine(&total, 1.0, gain));
        for (i, &s) in group.iter().enumerate() {
            let input = peak(&so_far);
            so_far = combine(&so_far, 1.0, &gains[i]);
            let output = peak(&so_far);
            let onward = combine(&combine(&total, -1.0, &so_far), -1.0, &denominators[i]);
            let largest_term = (magnitude_sum(b[i]).ln() + input).max(magnitude_sum(a[i]).ln() + output);
            let amplification = (largest_term + peak(&onward) - peak(&total)).exp();
            self.amplification += amplification;
            self.long_sums += amplification * (b[i].len() + a[i].len()).saturating_sub(ALLOWED_TAPS) as f64;
            let off_row = |lag: &[isize]| lag.iter().enumerate().any(|(k, &part)| Some(k) != row_axis && part != 0);
            let row = logs(Damped::new(&stages[s].map_lags(|lag| (!off_row(lag)).then(|| lag.to_vec())).a, extents));
            self.row_gains[s] = (output + peak(&combine(&onward, 1.0, &row)) - peak(&total)).exp();
            self.suits_single &= output.abs() < SINGLE_RANGE.ln() / 2.0;
        }
    }

    /// Whether `f32` will do, with each stage's row recursion run by these doublings.
    pub(super) fn allows_single(&self, doublings: &[Option<Vec<Monic>>]) -> bool {
        let added = || doublings.iter().enumerate().filter_map(|(s, levels)| Some(self.doubled(s, levels.as_ref()?)));
        self.suits_single
            && self.amplification <= SINGLE_LIMIT
            && self.long_sums <= SINGLE_SUM_LIMIT
            && added().sum::<f64>() <= SINGLE_LIMIT
    }

    /// Whether a stage that runs in `f64` can afford these doublings.
    pub(super) fn allows_doubling(&self, stage: usize, levels: &[Monic], wide_result: bool) -> bool {
        let limit = if wide_result { HARMLESS_LIMIT } else { HIDDEN_LIMIT };
        self.doubled(stage, levels) <= limit.max((4.0 * self.amplification).min(DOUBLE_LIMIT / 100.0))
    }

    /// The amplification that doublings add. Level `j` multiplies `Aⱼ y` by `Aⱼ(-z)`, and its error passes through
    /// `1/Aⱼ₊₁`.
    fn doubled(&self, stage: usize, levels: &[Monic]) -> f64 {
        let loss = |pair: &[Monic]| {
            let size = 1.0 + pair[0].iter().map(|term| term.1.abs()).sum::<f64>();
            let spacing = common_spacing(&pair[1]);
            let next = collect([(0, 1.0)].iter().chain(&pair[1]).map(|&(lag, c)| (vec![(lag / spacing) as isize], c)));
            let extents = [self.row_extent.div_ceil(spacing)];
            let damped = Damped::new(&next, &extents);
            let mut frequencies = Frequencies::grid(&[], &[&next], 1);
            frequencies.add_minimum(&damped, frequencies.points.len());
            let least = frequencies.magnitudes(&damped).into_iter().fold(f64::INFINITY, f64::min);
            if frequencies.resolved && magnitude_sum(&next).is_finite() { size * size / least } else { f64::INFINITY }
        };
        let worst = || levels.windows(2).map(loss).fold(0.0, f64::max);
        self.row_gains[stage] * remembered(&DOUBLING_LOSSES, levels, self.row_extent, worst)
    }
}

/// The stages, in groups that share no axis with one another. Their errors are independent.
fn coupled_groups(stages: &[Stage], ndim: usize) -> Vec<Vec<usize>> {
    let mut groups: Vec<(u32, Vec<usize>)> = Vec::new();
    for (s, stage) in stages.iter().enumerate() {
        let mut axes = (0..ndim).filter(|&k| stage.lags().any(|lag| lag[k] != 0)).fold(0, |axes, k| axes | 1 << k);
        let mut members = vec![s];
        for (others, more) in groups.extract_if(.., |group| group.0 & axes != 0).collect::<Vec<_>>() {
            axes |= others;
            members.extend(more);
        }
        members.sort_unstable();
        groups.push((axes, members));
    }
    groups.into_iter().map(|group| group.1).collect()
}

/// Whether each 1-D slice of `a` through 1 is stable. With no zero on the torus, that makes `a` stable.
fn slices_are_stable(a: &Taps) -> bool {
    if magnitude_sum(a) < 2.0 {
        return true;
    }
    let ndim = a.keys().next().map_or(0, Vec::len);
    let shear = Shear::new(a.keys(), ndim);
    let a = &collect(a.iter().map(|(lag, &c)| (shear.lag(lag), c)));
    (0..ndim).all(|k| {
        let degree = a.keys().map(|lag| lag[k] as usize).max().unwrap_or(0);
        degree <= MAX_TESTED_DEGREE && {
            let mut slice = vec![0.0; degree + 1];
            a.iter().for_each(|(lag, c)| slice[lag[k] as usize] += c);
            passes_schur_cohn(slice)
        }
    })
}

fn passes_schur_cohn(mut a: Vec<f64>) -> bool {
    while let [first, .., last] = a[..] {
        if last.abs() >= first.abs() {
            return false;
        }
        a = a.iter().zip(a[1..].iter().rev()).map(|(p, q)| (p - last / first * q) / first).collect();
    }
    a[0].is_finite()
}

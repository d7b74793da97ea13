//! Sums of separable terms made of sections, against convolution with their impulse responses.

use fastrand::Rng;
use ndsys::Backend;
use ndsys::filter::{Edge, Filter, Options, Sample, View, ViewMut};

use crate::plain::assert_close;
use crate::{bits, singles};

/// Poles have a radius of at most 0.8, so that nothing is left of a response at this lag.
const REACH: isize = 170;
const CVAL: f64 = 0.75;

/// A gain plus sections with these denominators and directions, and its kernel from the lag `-REACH` on.
fn factor(rng: &mut Rng, denominators: &[([f64; 2], bool)]) -> (Filter, Vec<f64>) {
    let mut kernel = vec![0.0; 2 * REACH as usize + 1];
    kernel[REACH as usize] = rng.f64();
    let mut parts = vec![Filter::gain(kernel[REACH as usize], 1).unwrap()];
    for &([a1, a2], is_backward) in denominators {
        let (b, mut past) = ([(); 3].map(|()| rng.f64() - 0.3), [0.0; 2]);
        let section = Filter::from_sos(&[[b[0], b[1], b[2], 1.0, a1, a2]]).unwrap();
        parts.push(if is_backward { section.reversed(&[0]).unwrap() } else { section });
        for lag in 0..=REACH {
            past = [b.get(lag as usize).unwrap_or(&0.0) - a1 * past[0] - a2 * past[1], past[0]];
            kernel[(REACH + if is_backward { -lag } else { lag }) as usize] += past[0];
        }
    }
    (Filter::sum(&parts).unwrap(), kernel)
}

fn random_bank(rng: &mut Rng) -> (Filter, Vec<[Vec<f64>; 2]>) {
    let denominators = [(); 2].map(|()| {
        let section = |_| {
            let (radius, angle) = (0.3 + 0.5 * rng.f64(), 3.0 * rng.f64());
            (if angle < 0.5 { [-radius, 0.0] } else { [-2.0 * radius * angle.cos(), radius * radius] }, rng.bool())
        };
        (0..3).map(section).collect::<Vec<_>>()
    });
    let term = |k: usize| {
        // The later terms do without some sections.
        let [(down, p), (along, q)] = denominators.each_ref().map(|all| factor(rng, &all[k..]));
        (Filter::separable(&[down, along]).unwrap(), [p, q])
    };
    let (terms, kernels): (Vec<_>, Vec<_>) = (0..3).map(term).unzip();
    (Filter::sum(&terms).unwrap(), kernels)
}

fn source(edge: Edge, index: isize, len: isize) -> Option<isize> {
    match edge {
        _ if (0..len).contains(&index) => Some(index),
        Edge::Nearest => Some(index.clamp(0, len - 1)),
        Edge::Wrap => Some(index.rem_euclid(len)),
        Edge::Reflect => source(edge, if index < 0 { -1 - index } else { 2 * len - 1 - index }, len),
        Edge::Mirror => source(edge, if index < 0 { -index } else { 2 * len - 2 - index }, len),
        _ => None,
    }
}

fn convolved(x: &[f64], shape: &[usize], axis: usize, kernel: &[f64], edge: Edge, outside: f64) -> Vec<f64> {
    let (len, stride) = (shape[axis] as isize, shape[axis + 1..].iter().product::<usize>() as isize);
    // Row `i` holds the weight of each sample of a line in output `i`, and then that of the constant.
    let mut weights = vec![vec![0.0; len as usize + 1]; len as usize];
    for (i, row) in (0..).zip(&mut weights) {
        (-REACH..).zip(kernel).for_each(|(lag, tap)| row[source(edge, i - lag, len).unwrap_or(len) as usize] += tap);
    }
    let output = |at: isize| {
        let i = at / stride % len;
        let line = (0..len).map(|j| x[(at + (j - i) * stride) as usize]).chain([outside]);
        line.zip(&weights[i as usize]).map(|(x, weight)| x * weight).sum()
    };
    (0..x.len() as isize).map(output).collect()
}

fn run<T: Sample>(filter: &Filter, shape: &[usize], x: &[T], options: &Options) -> (Vec<T>, usize) {
    let (input, mut y) = (View::new(x, shape).unwrap(), x.to_vec());
    let mut plan = filter.plan(input.layout(), T::TYPE, options).unwrap();
    plan.run(input, ViewMut::new(&mut x.to_vec(), shape).unwrap()).unwrap();
    plan.run_in_place(ViewMut::new(&mut y, shape).unwrap()).unwrap();
    (y, plan.profile().threads)
}

#[test]
fn a_bank_is_a_convolution_on_every_back_end_with_every_edge_rule() {
    let rng = &mut Rng::with_seed(5);
    let arrays: [(&[usize], [usize; 2]); 6] = [
        (&[70, 33], [0, 1]),
        (&[8, 64], [1, 0]),
        (&[37, 41, 3], [0, 1]),
        (&[2, 32, 9], [1, 2]),
        (&[9, 2, 35], [2, 0]),
        (&[9, 10, 33], [0, 1]),
    ];
    for (round, (shape, axes)) in arrays.into_iter().cycle().take(18).enumerate() {
        let ((filter, kernels), others) = (random_bank(rng), &Edge::ALL[1..]);
        let edges = if round % 7 == 0 { [Edge::Zero; 2] } else { [others[round % 5], others[round / 2 % 5]] };
        let outside = if edges[0] == Edge::Zero { 0.0 } else { CVAL };
        let x: Vec<_> = (0..shape.iter().product()).map(|_| f64::from(rng.f32())).collect();
        let mut want = vec![0.0; x.len()];
        for [down, along] in &kernels {
            let first = convolved(&x, shape, axes[0], down, edges[0], outside);
            let term = convolved(&first, shape, axes[1], along, edges[1], outside * down.iter().sum::<f64>());
            want.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
        }
        for backend in Backend::available() {
            let options = Options::new().axes(&axes).edges(&edges).cval(outside).backend(backend);
            let case = (round, backend.name());
            assert_close(&run(&filter, shape, &x, &options).0, &want, 1e-12, &case);
            assert_close(&run(&filter, shape, &singles(&x), &options).0, &want, 2e-5, &case);
        }
    }
}

#[test]
fn a_bank_along_one_axis_keeps_the_lines_of_a_batch_apart() {
    let (rng, shape) = (&mut Rng::with_seed(7), [35, 40, 2]);
    let (filter, kernel) =
        factor(rng, &[([-1.2, 0.5], false), ([0.5, 0.0], false), ([-1.2, 0.5], true), ([0.0, 0.6], true)]);
    let mut x: Vec<_> = (0..shape.iter().product()).map(|_| rng.f64()).collect();
    x[1000] = f64::NAN;
    for (axis, &edge) in (0..2).flat_map(|axis| Edge::ALL[1..].iter().map(move |edge| (axis, edge))) {
        let got = run(&filter, &shape, &x, &Options::new().axes(&[axis]).edge(edge).cval(CVAL)).0;
        assert_close(&got, &convolved(&x, &shape, axis, &kernel, edge, CVAL), 1e-12, &(axis, edge));
    }
}

#[test]
fn threads_leave_every_bit_of_a_bank_the_same() {
    let (rng, shape) = (&mut Rng::with_seed(6), [150, 1100]);
    let x: Vec<_> = (0..shape[0] * shape[1]).map(|_| rng.f32()).collect();
    for edge in [Edge::Zero, Edge::Wrap] {
        let filter = random_bank(rng).0;
        let [one, three] = [1, 3].map(|threads| run(&filter, &shape, &x, &Options::new().edge(edge).threads(threads)));
        assert!(three.1 > 1 && bits(&one.0) == bits(&three.0));
    }
}

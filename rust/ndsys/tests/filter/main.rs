//! Filters against a plain loop, on every back end.

mod allocation;
mod bank;
mod bytes;
mod counting;
mod guards;
mod plain;
mod printing;
mod tiles;
mod views;

use fastrand::Rng;
use ndsys::Backend;
use ndsys::filter::{Filter, Layout, Options, Sample, SampleType, View, ViewMut, gaussian};
use plain::{Problem, assert_close};

fn run<T: Sample + Default>(problem: &Problem, x: &[T], options: &Options) -> (Vec<T>, usize) {
    let input = View::new(x, &problem.shape).unwrap();
    let mut plan = problem.filter.plan(input.layout(), T::TYPE, options).unwrap();
    // The first run leaves its history behind, which the second, on a clone, must not see.
    let mut y = x.to_vec();
    plan.run(input, ViewMut::new(&mut vec![T::default(); x.len()], &problem.shape).unwrap()).unwrap();
    plan.clone().run_in_place(ViewMut::new(&mut y, &problem.shape).unwrap()).unwrap();
    (y, plan.profile().threads)
}

fn singles(x: &[f64]) -> Vec<f32> {
    x.iter().map(|&x| x as f32).collect()
}

fn bits<T: Copy + Into<f64>>(y: &[T]) -> Vec<u64> {
    y.iter().map(|&y| if y.into().is_nan() { 0 } else { y.into().to_bits() }).collect()
}

#[test]
fn every_back_end_agrees_with_a_plain_loop_and_with_itself_on_more_threads() {
    let (rng, mut shared) = (&mut Rng::with_seed(21), 0);
    for round in 0..160 {
        let problem = Problem::random(rng, false);
        let mut x = problem.noise(rng);
        if round % 4 == 0 {
            let at = rng.usize(..x.len());
            x[at] = [f64::NAN, f64::INFINITY][rng.usize(..2)];
        }
        let want = problem.answer(&x);
        for backend in Backend::available() {
            let case = (round, backend.name(), &problem);
            let options = |threads| problem.options().backend(backend).threads(threads);
            let (double, single) = (run(&problem, &x, &options(1)).0, run(&problem, &singles(&x), &options(1)).0);
            assert_close(&double, &want, 1e-12, &case);
            assert_close(&single, &want, 2e-5, &case);
            let (y, threads) = run(&problem, &singles(&x), &options(rng.usize(2..=4)));
            assert!(bits(&y) == bits(&single), "{case:?}");
            shared += usize::from(threads > 1);
        }
    }
    assert!(shared > 60 * Backend::available().len(), "only {shared} runs had several threads");
}

#[test]
fn any_cutting_of_a_stream_gives_one_run() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..250 {
        let mut problem = Problem::random(rng, true);
        if let Some(place) = problem.axes.iter().position(|&axis| axis == 0) {
            problem.axes.swap(0, place);
        }
        let (x, slice) = (problem.noise(rng), &problem.shape[1..]);
        let (want, slice_len) = (problem.answer(&x), slice.iter().product::<usize>());
        for backend in Backend::available() {
            let options = problem.options().backend(backend).threads(rng.usize(1..=2));
            let mut stream = problem.filter.stream(slice, SampleType::F32, &options).unwrap();
            let mut stale = vec![f32::NAN; 3 * slice_len];
            stream
                .push_with(None, ViewMut::new(&mut stale, &[&[3], slice].concat()).unwrap(), Default::default())
                .unwrap();
            stream.reset();
            let (x, mut y, mut done) = (singles(&x), vec![0f32; x.len()], 0);
            while done < problem.shape[0] {
                let count = rng.usize(..=(problem.shape[0] / 3 + 1).min(problem.shape[0] - done));
                let (shape, part) = ([&[count], slice].concat(), done * slice_len..(done + count) * slice_len);
                stream
                    .push(View::new(&x[part.clone()], &shape).unwrap(), ViewMut::new(&mut y[part], &shape).unwrap())
                    .unwrap();
                done += count;
                if rng.usize(..4) == 0 {
                    stream = stream.clone();
                }
            }
            assert_close(&y, &want, 2e-5, &(round, backend.name(), &problem));
        }
    }
}

#[test]
fn a_decay_over_black_reaches_zero_without_subnormals() {
    let along = Filter::from_sos(&[[0.1, 0.0, 0.0, 1.0, -0.9, 0.0]]).unwrap();
    let filter = Filter::separable(&[along.clone(), along]).unwrap();
    for backend in Backend::available() {
        let mut y = vec![0f32; 1000 * 1000];
        y[0] = 1.0;
        let view = ViewMut::new(&mut y, &[1000, 1000]).unwrap();
        let mut plan = filter.plan(view.layout(), SampleType::F32, &Options::new().backend(backend)).unwrap();
        assert_eq!(plan.profile().precision, SampleType::F32);
        plan.run_in_place(view).unwrap();
        assert!(y.iter().all(|y| !y.is_subnormal()) && y[999] == 0.0 && y[999_000] == 0.0 && y[600] > 0.0);
    }
}

/// The convolution of each line along `axis` with a sampled Gaussian, with edges that repeat.
fn convolve(x: &[f64], shape: &[usize], axis: usize, sigma: f64) -> Vec<f64> {
    let (stride, n) = (shape[axis + 1..].iter().product::<usize>(), shape[axis] as isize);
    let radius = (7.0 * sigma) as isize + 1;
    let weights: Vec<_> = (-radius..=radius).map(|k| (k, (-0.5 * (k as f64 / sigma).powi(2)).exp())).collect();
    let total: f64 = weights.iter().map(|(_, w)| w).sum();
    let at = |flat: usize| {
        let i = (flat / stride) as isize % n;
        let sample = |k: isize| x[flat.wrapping_add_signed(((i + k).clamp(0, n - 1) - i) * stride as isize)];
        weights.iter().map(|&(k, w)| w * sample(k)).sum::<f64>() / total
    };
    (0..x.len()).map(at).collect()
}

#[test]
fn the_gaussian_agrees_with_a_convolution_on_every_back_end_and_thread_count() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..120 {
        let problem @ Problem { shape, axes, .. } = &Problem::random(rng, true);
        let sigmas: Vec<_> = axes.iter().map(|_| 0.3 * 60f64.powf(rng.f64())).collect();
        let x = problem.noise(rng);
        let want = axes.iter().zip(&sigmas).fold(x.clone(), |x, (&axis, &sigma)| convolve(&x, shape, axis, sigma));
        for backend in Backend::available() {
            let blur = |output: SampleType, threads| {
                let options = Options::new().axes(axes).backend(backend).threads(threads);
                gaussian(&sigmas, &Layout::contiguous(output, shape).unwrap(), output, &options).unwrap()
            };
            let (mut single, mut shared, mut double) = (singles(&x), singles(&x), x.clone());
            blur(SampleType::F32, 1).run_in_place(ViewMut::new(&mut single, shape).unwrap()).unwrap();
            blur(SampleType::F32, 3).run_in_place(ViewMut::new(&mut shared, shape).unwrap()).unwrap();
            blur(SampleType::F64, 1).run_in_place(ViewMut::new(&mut double, shape).unwrap()).unwrap();
            let case = (backend.name(), shape, axes, &sigmas);
            assert!(bits(&single) == bits(&shared), "{case:?}");
            for ((single, double), want) in single.iter().zip(double).zip(&want) {
                assert!(
                    (double - want).abs() < 3e-4 * axes.len() as f64 && (f64::from(*single) - double).abs() < 5e-6,
                    "{case:?}"
                );
            }
        }
    }
}

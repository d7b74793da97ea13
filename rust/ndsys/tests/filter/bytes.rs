//! Large pictures from bytes to bytes, which have a pass of their own, against a plain loop.

use fastrand::Rng;
use ndsys::filter::{Filter, Options, SampleType, View, ViewMut};
use ndsys::{Array, Backend};

use crate::counting::allocations;

/// Taps of order (2,2), row by row. Some are missing, and the output overshoots at both ends.
fn random_taps(rng: &mut Rng) -> [Vec<f64>; 2] {
    let mut taps = |scale: f64| (0..9).map(|_| scale * (rng.f64() - 0.4) * f64::from(rng.u8(..5).min(1))).collect();
    let (b, mut a): (Vec<_>, Vec<_>) = (taps(1.2), taps(0.15));
    (a[0], a[1], a[3]) = (1.0, -0.3, 0.1);
    [b, a]
}

fn plain([b, a]: &[Vec<f64>; 2], x: &[u8], [_, rows, width, channels]: [usize; 4], upward: bool) -> Vec<f64> {
    let (mut y, pitch) = (vec![0.0; x.len()], width * channels);
    for (x, y) in x.chunks(rows * pitch).zip(y.chunks_mut(rows * pitch)) {
        let start = |row: usize| pitch * if upward { rows - 1 - row } else { row };
        for row in 0..rows {
            for k in 0..pitch {
                let mut sum = 0.0;
                for i in 0..3.min(row + 1) {
                    for j in 0..3.min(k / channels + 1) {
                        let at = start(row - i) + k - j * channels;
                        sum += b[3 * i + j] * f64::from(x[at]) - a[3 * i + j] * y[at];
                    }
                }
                y[start(row) + k] = sum;
            }
        }
    }
    y
}

#[test]
fn every_back_end_rounds_the_plain_result_with_any_threads_and_strides() {
    let (rng, mut most_threads) = (&mut Rng::with_seed(8), 1);
    let shapes = [[3, 49, 530, 3], [2, 53, 512, 4], [1, 48, 2300, 3], [1, 64, 753, 3], [1, 50, 761, 4]];
    for (shape, upward) in shapes.into_iter().zip([false, true].into_iter().cycle()) {
        let (taps, count) = (random_taps(rng), shape.iter().product::<usize>());
        let [b, a] = taps.clone().map(|taps| Array::new([3, 3], taps).unwrap());
        let (filter, x) = (Filter::new(&b, &a).unwrap(), (0..count).map(|_| rng.u8(..)).collect::<Vec<_>>());
        let (want, input) = (plain(&taps, &x, shape, upward), || View::new(&x, &shape).unwrap());
        for backend in Backend::available() {
            let options = Options::new().axes(&[1, 2]).reverse(if upward { &[1] } else { &[] }).backend(backend);
            let plan = |threads| filter.plan(input().layout(), SampleType::U8, &options.clone().threads(threads));
            let (mut single, mut y) = (plan(1).unwrap(), vec![0u8; count]);
            assert_eq!(allocations(|| single.run(input(), ViewMut::new(&mut y, &shape).unwrap()).unwrap()), 0);
            let worst = y.iter().zip(&want).map(|(&y, want)| (f64::from(y) - want.clamp(0.0, 255.0)).abs());
            assert!(worst.fold(0.0, f64::max) < 0.501, "{shape:?} on {}", backend.name());

            let (mut several, mut in_place) = (plan(3).unwrap().clone(), x.clone());
            several.run_in_place(ViewMut::new(&mut in_place, &shape).unwrap()).unwrap();
            assert!(in_place == y, "{shape:?} on {}", backend.name());
            most_threads = most_threads.max(several.profile().threads);

            let strides = [1, 2, 3, 4].map(|k| 2 * shape[k..].iter().product::<usize>() as isize);
            let mut spaced: Vec<_> = x.iter().flat_map(|&sample| [sample, 7]).collect();
            single.run_in_place(ViewMut::with_element_strides(&mut spaced, 0, &shape, &strides).unwrap()).unwrap();
            assert!(spaced.into_iter().eq(y.iter().flat_map(|&sample| [sample, 7])), "{shape:?}");
        }
    }
    assert_eq!(most_threads, 3);
}

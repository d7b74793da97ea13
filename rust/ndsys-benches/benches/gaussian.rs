//! The Gaussian of a 3840×2160 RGB picture of bytes on one thread, beside libblur, and how far libblur's result is off.

use criterion::{BenchmarkId, Criterion};
use libblur::{
    BlurImage, BlurImageMut, ConvolutionMode, EdgeMode, EdgeMode2D, FastBlurChannels, GaussianBlurParams,
    ThreadingPolicy,
};
use ndsys::filter::{Options, SampleType, View, ViewMut, gaussian};

const SHAPE: [usize; 3] = [2160, 3840, 3];

fn with_libblur(x: &[u8], y: &mut [u8], sigma: f64, mode: ConvolutionMode) {
    let (height, width, channels) = (SHAPE[0] as u32, SHAPE[1] as u32, FastBlurChannels::Channels3);
    libblur::gaussian_blur(
        &BlurImage::borrow(x, width, height, channels),
        &mut BlurImageMut::borrow(y, width, height, channels),
        GaussianBlurParams::new_from_sigma(sigma),
        EdgeMode2D::new(EdgeMode::Clamp),
        ThreadingPolicy::Single,
        mode,
    )
    .unwrap();
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut x = vec![0u8; SHAPE.iter().product()];
    fastrand::Rng::with_seed(0).fill(&mut x);
    let (mut ours, mut theirs) = (x.clone(), x.clone());
    let input = || View::new(&x, &SHAPE).unwrap();
    let mut group = criterion.benchmark_group("gaussian");
    for sigma in [1.0, 2.0, 8.0, 32.0] {
        let options = Options::new().axes(&[0, 1]).threads(1);
        let mut plan = gaussian(&[sigma; 2], input().layout(), SampleType::U8, &options).unwrap();
        let mut blur = || plan.run(input(), ViewMut::new(&mut ours, &SHAPE).unwrap()).unwrap();
        blur();
        group.bench_function(BenchmarkId::new("ndsys", sigma), |b| b.iter(&mut blur));
        for (name, mode) in [("libblur", ConvolutionMode::FixedPoint), ("libblur, exact", ConvolutionMode::Exact)] {
            with_libblur(&x, &mut theirs, sigma, mode);
            let worst = ours.iter().zip(&theirs).map(|(p, &q)| p.abs_diff(q)).fold(0, u8::max);
            println!("At sigma {sigma}, {name} differs from ndsys by up to {worst} levels.");
            group.bench_function(BenchmarkId::new(name, sigma), |b| {
                b.iter(|| with_libblur(&x, &mut theirs, sigma, mode));
            });
        }
    }
    group.finish();
    criterion.final_summary();
}

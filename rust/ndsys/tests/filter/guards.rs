//! Bad, odd and oversized arguments, and cancellation.

use std::ops::ControlFlow;

use ndsys::filter::{Edge, Filter, Layout, Options, SampleType, Taps, View, ViewMut, gaussian};
use ndsys::{Array, Control, Error};

fn taps(list: &[([isize; 2], f64)]) -> Taps {
    list.iter().map(|(lag, c)| (lag.to_vec(), *c)).collect()
}

fn smoother() -> Filter {
    Filter::from_taps(taps(&[([0, 0], 1.0)]), taps(&[([0, 0], 1.0), ([0, 1], -0.5), ([1, 0], -0.25)])).unwrap()
}

fn floats(shape: &[usize]) -> Layout {
    Layout::contiguous(SampleType::F32, shape).unwrap()
}

#[test]
fn a_bad_filter_is_refused() {
    let with = |a: &[([isize; 2], f64)]| Filter::from_taps(taps(&[([0, 0], 1.0)]), taps(a));
    assert!(matches!(with(&[]), Err(Error::Input(_))));
    assert!(matches!(with(&[([0, 1], 1.0)]), Err(Error::Input(_))));
    assert!(matches!(with(&[([0, 0], f64::NAN)]), Err(Error::Input(_))));
    assert!(matches!(with(&[([0, 0], 1e-320)]), Err(Error::Range(_))));
    assert!(matches!(with(&[([0, 0], 1.0), ([0, -1], 0.5)]), Err(Error::NotCausal(_))));
    assert!(matches!(with(&[([0, 0], 1.0), ([1, isize::MIN], 0.5)]), Err(Error::Limit(_))));
    let (one, none) = (Array::new([1], vec![1.0]).unwrap(), Array::new([0], Vec::new()).unwrap());
    for refused in
        [Filter::new(&none, &one), Filter::from_sos(&[]), Filter::separable(&[]), Filter::separable(&[smoother()])]
    {
        assert!(matches!(refused, Err(Error::Input(_))));
    }
}

#[test]
fn a_view_cannot_leave_its_slice_or_write_a_sample_twice() {
    let mut x = [0f32; 6];
    assert!(View::new(&x, &[2, 4]).is_err());
    assert!(View::new(&x, &[usize::MAX, 2, 0]).is_err());
    assert!(View::new(&x[..1], &[1; 33]).is_err());
    assert!(View::strided(&x, 1, &[2, 3], &[3, 1]).is_err());
    assert!(View::strided(&x, 1, &[3], &[-1]).is_err());
    assert!(View::strided(&x, 0, &[3], &[isize::MIN]).is_err());
    assert!(View::strided(&x, 0, &[3], &[1, 1]).is_err());
    assert!(View::strided(&x, 0, &[2, 3], &[0, 1]).is_ok());
    assert!(ViewMut::strided(&mut x, 0, &[2, 3], &[0, 1]).is_err());
    assert!(ViewMut::strided(&mut x, 0, &[2, 3], &[1, 1]).is_err());
}

#[test]
fn a_plan_runs_between_any_strides() {
    // The input is read transposed and the output written upside down.
    let (x, mut y) = ([16u8, 0, 0, 0, 0, 0], [0i16; 6]);
    let input = View::strided(&x, 0, &[2, 3], &[1, 2]).unwrap();
    let mut plan = smoother().plan(input.layout(), SampleType::I16, &Options::new()).unwrap();
    plan.run(input, ViewMut::strided(&mut y, 3, &[2, 3], &[-3, 1]).unwrap()).unwrap();
    assert_eq!(y, [4, 4, 3, 16, 8, 4]);
    assert!(plan.run(input, ViewMut::new(&mut y, &[3, 2]).unwrap()).is_err());
    assert!(plan.run(input, ViewMut::new(&mut [0u8; 6], &[2, 3]).unwrap()).is_err());
}

#[test]
fn options_and_sizes_are_checked_when_planning() {
    let plan = |shape: &[usize], options: Options| smoother().plan(&floats(shape), SampleType::F32, &options);
    for options in [
        Options::new(),
        Options::new().axes(&[0, 0]),
        Options::new().axes(&[0, 3]),
        Options::new().axes(&[0, 1]).reverse(&[3]),
    ] {
        assert!(matches!(plan(&[4, 4, 3], options), Err(Error::Input(_))));
    }
    assert!(matches!(plan(&[4, 1 << 50], Options::new()), Err(Error::Limit(_))));
    assert!(matches!(smoother().stream(&[1 << 50], SampleType::F32, &Options::new()), Err(Error::Limit(_))));
    assert!(matches!(
        smoother().stream(&[4], SampleType::F32, &Options::new().reverse(&[0])),
        Err(Error::NotCausal(_))
    ));
    let blur = |sigma, shape: &[usize]| gaussian(&[sigma; 2], &floats(shape), SampleType::F32, &Options::new());
    assert!(matches!(blur(f64::NAN, &[4, 4]), Err(Error::Input(_))));
    assert!(matches!(blur(1.0, &[4, 1 << 50]), Err(Error::Limit(_))));
    for mut empty in
        [plan(&[0, 1 << 50], Options::new().edge(Edge::Nearest)).unwrap(), blur(1.0, &[0, 1 << 50]).unwrap()]
    {
        empty.run_in_place(ViewMut::new::<f32>(&mut [], &[0, 1 << 50]).unwrap()).unwrap();
    }
}

#[test]
fn working_memory_is_a_few_slices() {
    let bytes = |filter: &Filter, shape: &[usize]| {
        filter.plan(&floats(shape), SampleType::F32, &Options::new().threads(1)).unwrap().profile().bytes
    };
    // Beside the slices there are five pieces, of 16 kB on the widest back end.
    const PIECES: usize = 90_000;
    assert!(bytes(&smoother(), &[1_000_000, 100_000]) < 2 * 4 * 100_000 + PIECES);
    assert!(bytes(&Filter::from_sos(&[[1.0, 2.0, 1.0, 1.0, -0.5, 0.1]]).unwrap(), &[1 << 40]) < PIECES);
}

#[test]
fn a_cancelled_push_leaves_the_stream_as_it_was() {
    let long = (0..40).flat_map(|i| (0..400).map(move |j| (vec![i, j], 1e-3))).collect();
    let filter = Filter::from_taps(long, taps(&[([0, 0], 1.0), ([1, 1], 0.5)])).unwrap();
    let mut stream = filter.stream(&[4096], SampleType::U8, &Options::new().threads(2)).unwrap();
    let (x, mut y) = (vec![1u8; 4096 * 8192], vec![0u8; 4096 * 8192]);
    stream.push(View::new(&x[..4096], &[1, 4096]).unwrap(), ViewMut::new(&mut y[..4096], &[1, 4096]).unwrap()).unwrap();
    let (before, stop) = (stream.snapshot(), |_| ControlFlow::Break(()));
    let (input, output) = (View::new(&x, &[8192, 4096]).unwrap(), ViewMut::new(&mut y, &[8192, 4096]).unwrap());
    assert_eq!(stream.push_with(Some(input), output, Control::new().hook(&stop)), Err(Error::Cancelled));
    assert!(stream.snapshot() == before);
    assert!(stream.restore(&before[..before.len() - 1]).is_err() && stream.restore(&before).is_ok());
}

//! After planning, a frame allocates nothing.

use fastrand::Rng;
use ndsys::Array;
use ndsys::filter::{Edge, Filter, Layout, Options, SampleType, View, ViewMut, gaussian};

use crate::counting::allocations;
use crate::plain::Problem;

#[test]
fn a_planned_frame_on_one_thread_allocates_nothing() {
    assert_eq!(allocations(|| drop(std::hint::black_box(vec![1u8]))), 1);
    let rng = &mut Rng::with_seed(4);
    for _ in 0..100 {
        let problem @ Problem { filter, shape, axes, .. } = &Problem::random(rng, false);
        let (layout, options) = (Layout::contiguous(SampleType::U8, shape).unwrap(), problem.options().threads(1));
        let x = vec![1u8; shape.iter().product()];
        let mut y = x.clone();
        let blur = gaussian(&vec![2.0; axes.len()], &layout, SampleType::U8, &options);
        let plans = [filter.plan(&layout, SampleType::U8, &options).unwrap(), blur.unwrap()];
        for mut plan in plans.clone().into_iter().chain(plans) {
            let frame = || plan.run(View::new(&x, shape).unwrap(), ViewMut::new(&mut y, shape).unwrap()).unwrap();
            assert_eq!(allocations(frame), 0, "{problem:?}");
        }
        if let Ok(mut stream) = filter.stream(&shape[1..], SampleType::U8, &options) {
            let push = || stream.push(View::new(&x, shape).unwrap(), ViewMut::new(&mut y, shape).unwrap()).unwrap();
            assert_eq!(allocations(push), 0, "{problem:?}");
        }
    }
}

#[test]
fn a_plan_that_has_reserved_its_memory_allocates_nothing_in_place() {
    let (rng, shape) = (&mut Rng::with_seed(5), [120, 160]);
    let weights = Array::new([31, 31], (0..31 * 31).map(|_| rng.f64()).collect()).unwrap();
    let kernel = Filter::new(&weights, &Array::new([1, 1], vec![1.0]).unwrap()).unwrap();
    let feedback = Array::new([2, 2], vec![1.0, -0.3, -0.3, 0.0]).unwrap();
    let forward = Filter::new(&Array::new([1, 1], vec![0.4]).unwrap(), &feedback).unwrap();
    let backward = forward.reversed(&[0, 1]).unwrap();
    let both_ways = Filter::cascade(&[forward.clone(), backward.clone()]).unwrap();
    let sum = Filter::sum(&[forward, backward, both_ways.clone(), both_ways]).unwrap();
    for filter in [kernel, sum] {
        for edge in [Edge::Zero, Edge::Nearest, Edge::Reflect] {
            // A long kernel takes another route for a region that is not finite.
            let mut x: Vec<_> = (0..120 * 160).map(|k| if k < 4000 { f32::INFINITY } else { rng.f32() }).collect();
            let (view, options) = (ViewMut::new(&mut x, &shape).unwrap(), Options::new().edge(edge).threads(1));
            let mut plan = filter.plan(view.layout(), SampleType::F32, &options).unwrap();
            plan.reserve().unwrap();
            assert_eq!(allocations(|| plan.run_in_place(view).unwrap()), 0, "{edge}: {filter:?}");
        }
    }
}

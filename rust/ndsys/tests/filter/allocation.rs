//! After planning, a frame allocates nothing.

use std::alloc::{GlobalAlloc, Layout as Block, System};
use std::cell::Cell;

use fastrand::Rng;
use ndsys::filter::{Layout, SampleType, View, ViewMut, gaussian};

use crate::plain::Problem;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, block: Block) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(block) }
    }

    unsafe fn dealloc(&self, start: *mut u8, block: Block) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(start, block) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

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
        for mut plan in [filter.plan(&layout, SampleType::U8, &options).unwrap(), blur.unwrap()] {
            let frame = || plan.run(View::new(&x, shape).unwrap(), ViewMut::new(&mut y, shape).unwrap()).unwrap();
            assert_eq!(allocations(frame), 0, "{problem:?}");
        }
        if let Ok(mut stream) = filter.stream(&shape[1..], SampleType::U8, &options) {
            let push = || stream.push(View::new(&x, shape).unwrap(), ViewMut::new(&mut y, shape).unwrap()).unwrap();
            assert_eq!(allocations(push), 0, "{problem:?}");
        }
    }
}

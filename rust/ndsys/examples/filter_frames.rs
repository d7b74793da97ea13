//! Smooths the frames of a generated RGB video. After planning, nothing is allocated.

use std::time::Instant;

use ndsys::Array;
use ndsys::filter::{Edge, Filter, Layout, Options, SampleType, View, ViewMut};

const SHAPE: [usize; 3] = [1080, 1920, 3];
const FRAMES: u32 = 30;

fn main() -> ndsys::Result<()> {
    // y[r, c] = 0.2 x[r, c] + 0.4 y[r, c - 1] + 0.4 y[r - 1, c], which no pair of 1-D filters can do.
    let filter = Filter::new(&Array::new([1, 1], vec![0.2])?, &Array::new([2, 2], vec![1.0, -0.4, -0.4, 0.0])?)?;
    let options = Options::new().axes(&[0, 1]).edge(Edge::Nearest).threads(1);
    let mut plan = filter.plan(&Layout::contiguous(SampleType::U8, &SHAPE)?, SampleType::U8, &options)?;
    let mut frame = vec![0u8; SHAPE.iter().product()];
    let mut smoothed = frame.clone();

    let mut seconds = 0.0;
    for time in 0..FRAMES {
        draw(&mut frame, time as usize);
        let start = Instant::now();
        plan.run(View::new(&frame, &SHAPE)?, ViewMut::new(&mut smoothed, &SHAPE)?)?;
        seconds += start.elapsed().as_secs_f64();
    }
    println!("{:.0} frames a second in {} bytes of working memory", f64::from(FRAMES) / seconds, plan.profile().bytes);
    Ok(())
}

/// A chequerboard that slides to the left.
fn draw(frame: &mut [u8], time: usize) {
    for (pixel, colour) in frame.chunks_exact_mut(SHAPE[2]).enumerate() {
        let (row, column) = (pixel / SHAPE[1], pixel % SHAPE[1] + 4 * time);
        colour.copy_from_slice(if (row / 60 + column / 60) % 2 == 0 { &[230, 180, 40] } else { &[20, 40, 120] });
    }
}

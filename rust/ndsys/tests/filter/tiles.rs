//! Tiles against a plain loop over the whole array.

use std::collections::HashMap;

use fastrand::Rng;
use ndsys::filter::{Filter, Options, Taps, TileOrder, TiledPass, View, ViewMut};
use ndsys::{Control, Error};

use crate::plain::{Problem, assert_close, indices};

/// The start and length of up to three random tiles along an axis, in the order in which they run.
fn cut(rng: &mut Rng, len: usize, order: TileOrder) -> Vec<(usize, usize)> {
    let mut ends = vec![0, len];
    if order != TileOrder::Whole {
        ends.extend([rng.usize(..=len), rng.usize(..=len.min(2))]);
    }
    ends.sort_unstable();
    ends.dedup();
    let mut tiles: Vec<_> = ends.windows(2).map(|pair| (pair[0], pair[1] - pair[0])).collect();
    if order == TileOrder::Backward {
        tiles.reverse();
    }
    tiles
}

fn run_in_tiles(rng: &mut Rng, pass: &TiledPass, shape: &[usize], x: &[f64]) -> Vec<f64> {
    let ndim = shape.len();
    let cuts: Vec<_> = shape.iter().zip(pass.orders()).map(|(&len, order)| cut(rng, len, order)).collect();
    let strides: Vec<_> = (0..ndim).map(|k| shape[k + 1..].iter().product::<usize>() as isize).collect();
    let (mut y, mut left) = (vec![0.0; x.len()], HashMap::new());
    for index in indices(&vec![0; ndim], &cuts.iter().map(Vec::len).collect::<Vec<_>>()) {
        let (start, tile): (Vec<_>, Vec<_>) = (0..ndim).map(|k| cuts[k][index[k] as usize]).unzip();
        let offset = (0..ndim).map(|k| start[k] * strides[k] as usize).sum();
        let given: Vec<Vec<f64>> = (0..ndim).map(|k| left.remove(&(k, index.clone())).unwrap_or_default()).collect();
        let input = View::strided(x, offset, &tile, &strides).unwrap();
        let output = ViewMut::strided(&mut y, offset, &tile, &strides).unwrap();
        for (k, boundary) in pass.run(input, output, &given, Control::new()).unwrap().into_iter().enumerate() {
            let mut next = index.clone();
            next[k] += 1;
            left.insert((k, next), boundary);
        }
    }
    y
}

#[test]
fn any_tiling_gives_one_run() {
    let rng = &mut Rng::with_seed(5);
    for round in 0..80 {
        let problem = Problem::random(rng, false);
        let mut x = problem.noise(rng);
        if round % 4 == 0 {
            let at = rng.usize(..x.len());
            x[at] = f64::NAN;
        }
        let passes = problem.filter.tiled(&problem.shape, &problem.options()).unwrap();
        let y = passes.iter().fold(x.clone(), |x, pass| run_in_tiles(rng, pass, &problem.shape, &x));
        assert_close(&y, &problem.answer(&x), 1e-11, &(round, &problem));
    }
}

#[test]
fn a_tile_that_does_not_fit_is_refused() {
    let a = Taps::from([(vec![0, 0], 1.0), (vec![1, -1], 0.5)]);
    let pass = &Filter::from_taps(a.clone(), a).unwrap().tiled(&[4, 4], &Options::new()).unwrap()[0];
    assert_eq!(pass.orders(), [TileOrder::Forward, TileOrder::Whole]);
    let refusal = |shape: &[usize], boundaries: &[&[f64]]| {
        let x = vec![0.0; shape.iter().product()];
        let mut y = x.clone();
        match pass.run(View::new(&x, shape).unwrap(), ViewMut::new(&mut y, shape).unwrap(), boundaries, Control::new())
        {
            Err(Error::Input(message)) => message,
            other => panic!("{shape:?} gives {other:?}"),
        }
    };
    assert!(refusal(&[2, 2], &[&[], &[]]).contains("both ways along axis 1"));
    assert!(refusal(&[2, 4], &[&[1.0], &[]]).contains("must have 8 values"));
    assert!(refusal(&[2, 4], &[&[]]).contains("each of 2 axes"));
    for shape in [&[5, 4][..], &[0, 4], &[4]] {
        assert!(refusal(shape, &[&[], &[]]).contains("non-empty part"));
    }
}

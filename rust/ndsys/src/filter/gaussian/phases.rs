//! Sorting the columns of a row by their *phase*, which is their place in their cell.

use pulp::{Simd, WithSimd};

use crate::Backend;
use crate::lanes::Float;

/// Numbers that are sorted together, while they are in the cache.
const TILE: usize = 2048;
/// With one channel, this many cells by as many phases are turned at once, which the compiler does by shuffles.
const CELLS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Sorting {
    /// The columns in a cell: two or more.
    pub step: usize,
    pub channels: usize,
    /// The distance between phases.
    pub pitch: usize,
}

/// Copies the columns of `line` to their phases, or back.
pub(super) fn sort<T: Float, const TO_PHASES: bool>(
    backend: Backend,
    line: &mut [T],
    phases: &mut [T],
    sorting: Sorting,
) {
    let Sorting { step, channels, pitch } = sorting;
    let (cell, cells_per_tile) = (step * channels, (TILE / (step * channels)).max(16).next_multiple_of(CELLS));
    let whole_cells = line.len() / cell / CELLS * CELLS;
    let (whole, rest) = line.split_at_mut(whole_cells * cell);
    for (number, tile) in whole.chunks_mut(cells_per_tile * cell).enumerate() {
        let phases = &mut phases[number * cells_per_tile * channels..];
        // A column of known size is copied without a call.
        match (channels, step) {
            (1, 2) => backend.dispatch(Deal::<T, TO_PHASES, 2> { tile, phases, pitch }),
            (1, 3) => backend.dispatch(Deal::<T, TO_PHASES, 3> { tile, phases, pitch }),
            (1, 4) => backend.dispatch(Deal::<T, TO_PHASES, 4> { tile, phases, pitch }),
            (1, _) => turn::<T, TO_PHASES>(tile, phases, sorting),
            (3, _) => by_column::<T, TO_PHASES>(tile, phases, Sorting { channels: 3, ..sorting }),
            (4, _) => by_column::<T, TO_PHASES>(tile, phases, Sorting { channels: 4, ..sorting }),
            _ => by_column::<T, TO_PHASES>(tile, phases, sorting),
        }
    }
    for (number, cell) in (whole_cells..).zip(rest.chunks_mut(cell)) {
        for (phase, column) in cell.chunks_exact_mut(channels).enumerate() {
            copy::<T, TO_PHASES>(column, &mut phases[phase * pitch + number * channels..][..channels]);
        }
    }
}

#[inline(always)]
fn copy<T: Float, const TO_PHASES: bool>(column: &mut [T], sorted: &mut [T]) {
    if TO_PHASES { sorted.copy_from_slice(column) } else { column.copy_from_slice(sorted) }
}

#[inline(always)]
fn by_column<T: Float, const TO_PHASES: bool>(tile: &mut [T], phases: &mut [T], sorting: Sorting) {
    let Sorting { step, channels, pitch } = sorting;
    for phase in 0..step {
        let sorted = phases[phase * pitch..].chunks_exact_mut(channels);
        for (cell, sorted) in tile.chunks_exact_mut(step * channels).zip(sorted) {
            copy::<T, TO_PHASES>(&mut cell[phase * channels..][..channels], sorted);
        }
    }
}

/// For one channel and a small `STEP`. The compiler does this loop by shuffles of whole vectors.
struct Deal<'a, T, const TO_PHASES: bool, const STEP: usize> {
    tile: &'a mut [T],
    phases: &'a mut [T],
    pitch: usize,
}

impl<T: Float, const TO_PHASES: bool, const STEP: usize> WithSimd for Deal<'_, T, TO_PHASES, STEP> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let cells = self.tile.as_chunks_mut::<STEP>().0;
        let runs = runs::<T, STEP>(self.phases, self.pitch, cells.len());
        for k in 0..cells.len() {
            for phase in 0..STEP {
                if TO_PHASES { runs[phase][k] = cells[k][phase] } else { cells[k][phase] = runs[phase][k] }
            }
        }
    }
}

/// The first `len` numbers of the first `N` phases.
#[inline(always)]
fn runs<T, const N: usize>(phases: &mut [T], pitch: usize, len: usize) -> [&mut [T]; N] {
    let mut runs = phases.chunks_mut(pitch);
    std::array::from_fn(|_| &mut runs.next().expect("each phase has a run")[..len])
}

/// For one channel: transposes square blocks. The last block of phases may overlap another.
#[inline(always)]
fn turn<T: Float, const TO_PHASES: bool>(tile: &mut [T], phases: &mut [T], sorting: Sorting) {
    let Sorting { step, pitch, .. } = sorting;
    let blocks = tile.len() / (CELLS * step);
    for first in (0..step).step_by(CELLS).map(|first| first.min(step - CELLS)) {
        let runs = runs::<T, CELLS>(&mut phases[first * pitch..], pitch, blocks * CELLS);
        let runs = runs.map(|run| &mut run.as_chunks_mut::<CELLS>().0[..blocks]);
        for (block, cells) in (0..blocks).zip(tile.chunks_exact_mut(CELLS * step)) {
            let mut values = [[T::ZERO; CELLS]; CELLS];
            if TO_PHASES {
                for k in 0..CELLS {
                    values[k].copy_from_slice(&cells[k * step + first..][..CELLS]);
                }
                for phase in 0..CELLS {
                    runs[phase][block] = std::array::from_fn(|k| values[k][phase]);
                }
            } else {
                let sorted: [[T; CELLS]; CELLS] = std::array::from_fn(|phase| runs[phase][block]);
                for k in 0..CELLS {
                    values[k] = std::array::from_fn(|phase| sorted[phase][k]);
                    cells[k * step + first..][..CELLS].copy_from_slice(&values[k]);
                }
            }
        }
    }
}

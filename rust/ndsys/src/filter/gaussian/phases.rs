//! Sorting the columns of a row by their *phase*, which is their place in their cell.

use crate::lanes::Float;

/// Numbers that are sorted together, while they are in the cache.
const TILE: usize = 2048;
/// With one channel, this many cells are turned at once, which the compiler does by shuffles.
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
pub(super) fn sort<T: Float, const TO_PHASES: bool>(line: &mut [T], phases: &mut [T], sorting: Sorting) {
    let Sorting { step, channels, pitch } = sorting;
    let (cell, cells_per_tile) = (step * channels, (TILE / (step * channels)).max(16).next_multiple_of(CELLS));
    let whole_cells = line.len() / cell / CELLS * CELLS;
    let (whole, rest) = line.split_at_mut(whole_cells * cell);
    for (number, tile) in whole.chunks_mut(cells_per_tile * cell).enumerate() {
        let phases = &mut phases[number * cells_per_tile * channels..];
        // A column of known size is copied without a call.
        match (channels, step) {
            (1, 2) => turn::<T, TO_PHASES, 2>(tile, phases, Sorting { step: 2, ..sorting }),
            (1, 3) => turn::<T, TO_PHASES, 3>(tile, phases, Sorting { step: 3, ..sorting }),
            (1, _) => turn::<T, TO_PHASES, 4>(tile, phases, sorting),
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

/// For one channel: transposes blocks of [`CELLS`] cells by `N` phases. The last block of phases may overlap another.
#[inline(always)]
fn turn<T: Float, const TO_PHASES: bool, const N: usize>(tile: &mut [T], phases: &mut [T], sorting: Sorting) {
    let Sorting { step, pitch, .. } = sorting;
    let blocks = tile.len() / (CELLS * step);
    for first in (0..step).step_by(N).map(|first| first.min(step - N)) {
        let mut runs = phases[first * pitch..].chunks_mut(pitch);
        let runs: [&mut [[T; CELLS]]; N] =
            std::array::from_fn(|_| &mut runs.next().expect("each phase has a run").as_chunks_mut().0[..blocks]);
        for (block, cells) in (0..blocks).zip(tile.chunks_exact_mut(CELLS * step)) {
            let mut values = [[T::ZERO; N]; CELLS];
            if TO_PHASES {
                for k in 0..CELLS {
                    values[k].copy_from_slice(&cells[k * step + first..][..N]);
                }
                for phase in 0..N {
                    runs[phase][block] = std::array::from_fn(|k| values[k][phase]);
                }
            } else {
                let sorted: [[T; CELLS]; N] = std::array::from_fn(|phase| runs[phase][block]);
                for k in 0..CELLS {
                    values[k] = std::array::from_fn(|phase| sorted[phase][k]);
                    cells[k * step + first..][..N].copy_from_slice(&values[k]);
                }
            }
        }
    }
}

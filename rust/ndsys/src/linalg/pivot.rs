//! Pivoting where each lane makes its own choice.

use pulp::Simd;

use crate::lanes::{Field, Line, MAX_F64_LANES, Mask, Mat, Reals, any, lanes, true_lanes};

/// The best pivot of each lane.
pub(super) struct Pivot<F: Field> {
    /// Its position in the column, as a double.
    pub position: Reals<F>,
    pub score: Reals<F>,
}

impl<F: Field> Pivot<F> {
    /// Searches a non-empty column. Ties go to the first, so residues rarely move.
    #[inline(always)]
    pub fn find(f: F, column: Line<'_, F::Elem>) -> Self {
        let s = f.simd();
        let mut best = Self { position: s.splat_f64s(0.0), score: f.score(column.get(0)) };
        if F::EXACT && !any(s, f.vanishes(best.score)) {
            return best;
        }
        let mut position = best.position;
        for i in 1..column.len() {
            let score = f.score(column.get(i));
            position = s.add_f64s(position, s.splat_f64s(1.0));
            best.position = s.select_f64s(s.greater_than_f64s(score, best.score), position, best.position);
            best.score = s.max_f64s(score, best.score);
        }
        best
    }

    /// The lanes whose pivot is not the first entry.
    #[inline(always)]
    pub fn moves(&self, f: F) -> Mask<F> {
        f.simd().greater_than_f64s(self.position, f.simd().splat_f64s(0.0))
    }

    /// In each lane, swaps the first row of `a` with the pivot's.
    #[inline(always)]
    pub fn swap_rows(&self, f: F, a: Mat<'_, F::Elem>) {
        let (s, first, mut left) = (f.simd(), a.row(0), true_lanes(f.simd(), self.moves(f)));
        let (mut others, mut count) = ([(self.moves(f), 0); MAX_F64_LANES], 0);
        while left != 0 {
            let position = lanes(&self.position)[left.trailing_zeros() as usize];
            let mask = s.equal_f64s(self.position, s.splat_f64s(position));
            if F::IS_WIDE {
                (others[count], count) = ((mask, position as usize), count + 1);
            } else {
                swap(f, mask, first, a.row(position as usize));
            }
            left &= !true_lanes(s, mask);
        }
        // A wide entry of the first row is worth storing only once.
        for j in 0..if count > 0 { a.columns() } else { 0 } {
            let mut x = first.get(j);
            for &(mask, i) in &others[..count] {
                let y = a.get(i, j);
                a.set(i, j, f.select(mask, x, y));
                x = f.select(mask, y, x);
            }
            first.set(j, x);
        }
    }
}

/// Swaps two lines in the lanes of `mask`.
#[inline(always)]
pub(super) fn swap<F: Field>(f: F, mask: Mask<F>, a: Line<'_, F::Elem>, b: Line<'_, F::Elem>) {
    assert_eq!(a.len(), b.len());
    for i in 0..a.len() {
        let (x, y) = (a.get(i), b.get(i));
        a.set(i, f.select(mask, y, x));
        b.set(i, f.select(mask, x, y));
    }
}

//! Strided views that may overlap, so that a kernel can update one part of a matrix from another.
//!
//! Invariant: every index below a view's shape lies inside the slice that it borrows. Views are only made from
//! whole slices, and only narrowed after a check, so the kernels' accesses need no further test of the slice.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;

/// A matrix of cells.
pub(crate) struct Mat<'a, T> {
    first: *const Cell<T>,
    shape: [usize; 2],
    strides: [usize; 2],
    cells: PhantomData<&'a [Cell<T>]>,
}

/// A row or a column of cells.
pub(crate) struct Line<'a, T>(Mat<'a, T>);

/// Scratch space that is handed out front to back. A copy hands out the same space again.
pub(crate) struct Arena<'a, T>(&'a [Cell<T>]);

macro_rules! copy {
    ($($View:ident),*) => {$(
        impl<T> Copy for $View<'_, T> {}

        impl<T> Clone for $View<'_, T> {
            fn clone(&self) -> Self {
                *self
            }
        }
    )*};
}
copy!(Mat, Line, Arena);

impl<'a, T: Copy> Arena<'a, T> {
    #[inline(always)]
    pub fn new(space: &'a mut [T]) -> Self {
        Self(Cell::from_mut(space).as_slice_of_cells())
    }

    /// The next cells, as a row-major matrix with unspecified contents.
    #[inline(always)]
    pub fn matrix(&mut self, rows: usize, columns: usize) -> Mat<'a, T> {
        let (taken, rest) = self.0.split_at(rows.checked_mul(columns).expect("a matrix that fits in memory"));
        self.0 = rest;
        Mat { first: taken.as_ptr(), shape: [rows, columns], strides: [columns, 1], cells: PhantomData }
    }

    /// The next cells, with unspecified contents.
    #[inline(always)]
    pub fn line(&mut self, len: usize) -> Line<'a, T> {
        self.matrix(1, len).row(0)
    }
}

impl<'a, T: Copy> Mat<'a, T> {
    #[inline(always)]
    pub fn rows(self) -> usize {
        self.shape[0]
    }

    #[inline(always)]
    pub fn columns(self) -> usize {
        self.shape[1]
    }

    #[inline(always)]
    fn cell(self, i: usize, j: usize) -> &'a Cell<T> {
        assert!(i < self.shape[0] && j < self.shape[1]);
        // SAFETY: the index is below the shape, so by the module's invariant it is inside the borrowed slice.
        unsafe { &*self.first.add(i * self.strides[0] + j * self.strides[1]) }
    }

    #[inline(always)]
    pub fn get(self, i: usize, j: usize) -> T {
        self.cell(i, j).get()
    }

    #[inline(always)]
    pub fn set(self, i: usize, j: usize, value: T) {
        self.cell(i, j).set(value);
    }

    #[inline(always)]
    pub fn part(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        assert!(rows.start <= rows.end && rows.end <= self.shape[0]);
        assert!(columns.start <= columns.end && columns.end <= self.shape[1]);
        // An empty part may start past the end, hence the wrapping offset.
        let first = self.first.wrapping_add(rows.start * self.strides[0] + columns.start * self.strides[1]);
        Self { first, shape: [rows.end - rows.start, columns.end - columns.start], ..self }
    }

    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self { shape: [self.shape[1], self.shape[0]], strides: [self.strides[1], self.strides[0]], ..self }
    }

    #[inline(always)]
    pub fn row(self, i: usize) -> Line<'a, T> {
        Line(self.part(i..i + 1, 0..self.shape[1]))
    }

    #[inline(always)]
    pub fn column(self, j: usize) -> Line<'a, T> {
        self.transposed().row(j)
    }

    /// All the entries of a contiguous row-major matrix.
    #[inline(always)]
    pub fn flat(self) -> Line<'a, T> {
        assert!(self.strides == [self.shape[1], 1]);
        Line(Self { shape: [1, self.shape[0] * self.shape[1]], ..self })
    }

    #[inline(always)]
    pub fn copy_from(self, source: Mat<'_, T>) {
        for i in 0..self.shape[0] {
            self.row(i).copy_from(source.row(i));
        }
    }
}

impl<'a, T: Copy> Line<'a, T> {
    /// The cells of a contiguous line.
    #[inline(always)]
    pub fn cells(self) -> &'a [Cell<T>] {
        assert!(self.0.strides[1] == 1);
        // SAFETY: with a stride of 1 these are exactly the line's own cells, which lie inside the borrowed slice. An
        // empty line's pointer is an offset from that slice's, so it is aligned and not null.
        unsafe { std::slice::from_raw_parts(self.0.first, self.len()) }
    }

    /// The line cut into the rows of a matrix.
    #[inline(always)]
    pub fn rows_of(self, columns: usize) -> Mat<'a, T> {
        let step = self.0.strides[1];
        Mat { shape: [self.len() / columns, columns], strides: [columns * step, step], ..self.0 }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.shape[1]
    }

    #[inline(always)]
    pub fn get(self, i: usize) -> T {
        Mat { shape: [1, self.len()], ..self.0 }.get(0, i)
    }

    #[inline(always)]
    pub fn set(self, i: usize, value: T) {
        Mat { shape: [1, self.len()], ..self.0 }.set(0, i, value);
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self(Mat { shape: [1, self.len()], ..self.0 }.part(0..1, range))
    }

    #[inline(always)]
    pub fn fill(self, value: T) {
        for i in 0..self.len() {
            self.set(i, value);
        }
    }

    #[inline(always)]
    pub fn copy_from(self, source: Line<'_, T>) {
        assert_eq!(self.len(), source.len());
        for i in 0..self.len() {
            self.set(i, source.get(i));
        }
    }
}

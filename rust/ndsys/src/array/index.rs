//! Indices of an N-D array, in row-major order.

/// Calls `visit` with each index of `shape` and its row-major offset, in order.
pub(crate) fn for_each_index(shape: &[usize], mut visit: impl FnMut(&[usize], usize)) {
    let mut index = vec![0; shape.len()];
    for offset in 0..shape.iter().product() {
        visit(&index, offset);
        advance_index(&mut index, shape);
    }
}

/// Steps `index` to the next one in row-major order; the last wraps to the first.
#[inline]
pub(crate) fn advance_index(index: &mut [usize], shape: &[usize]) {
    for (i, &n) in index.iter_mut().zip(shape).rev() {
        *i += 1;
        if *i < n {
            return;
        }
        *i = 0;
    }
}

/// Sets `index` to that of the entry at a row-major `offset`.
#[inline]
pub(crate) fn unravel(mut offset: usize, shape: &[usize], index: &mut [usize]) {
    for (i, &n) in index.iter_mut().zip(shape).rev() {
        (*i, offset) = (offset % n, offset / n);
    }
}

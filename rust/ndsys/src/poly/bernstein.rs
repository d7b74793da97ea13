//! Bernstein coefficients on a box, as a row-major array of doubles.

/// Halves the box along an axis that has `length` coefficients, `inner` apart, by de Casteljau's averages.
///
/// Both arrays come in with the coefficients of the whole box. Each result takes at most `length − 1` roundings.
pub(crate) fn halve(first: &mut [f64], second: &mut [f64], length: usize, inner: usize) {
    for (first, second) in first.chunks_mut(length * inner).zip(second.chunks_mut(length * inner)) {
        for done in (1..length).map(|level| level * inner) {
            // The averages of this level fill the part of `first` that is not yet final.
            let averages = &mut first[done..];
            for (average, (a, b)) in averages.iter_mut().zip(second.iter().zip(&second[inner..])) {
                *average = 0.5 * (a + b);
            }
            second[..averages.len()].copy_from_slice(averages);
        }
    }
}

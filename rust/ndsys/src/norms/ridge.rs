//! A square that explains most of a polynomial's curvature on a patch.
//!
//! Where the gain stays near its peak along a ridge, `G = γ² Q − P` is a narrow valley just above zero. Its Bernstein
//! coefficients lie below its values by the square of the patch's width. But for any linear `ℓ`, `G ≥ G − ℓ²`, and if
//! `ℓ²` has the valley's cross-section, the coefficients of `G − ℓ²` are low only by the cube of the width.

/// Upper bounds on the Bernstein coefficients of the `ℓ²` that has the slope and the curvature of `valley` at the middle
/// of the patch, across the valley. `None` if it has no such curvature.
pub(super) fn cross_section(valley: &[f64], shape: &[usize]) -> Option<Vec<f64>> {
    let derivative = |axes: &[usize]| {
        let order = |axis: usize| axes.iter().filter(|&&other| other == axis).count();
        let along = |values: Vec<f64>, axis: usize| {
            let weights = at_middle(shape[axis], order(axis));
            values.chunks(shape[axis]).map(|line| line.iter().zip(&weights).map(|(c, w)| c * w).sum()).collect()
        };
        (0..shape.len()).rev().fold(valley.to_vec(), along)[0]
    };
    let curved = || (0..shape.len()).filter(|&axis| shape[axis] > 2);
    let (across, curvature) = curved().map(|k| (k, derivative(&[k, k]))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let scale = Some((2.0 * curvature).sqrt().recip()).filter(|scale| scale.is_normal())?;

    // For each coefficient: `ℓ` at its abscissa, and by how much the coefficient of `ℓ²` is below the square of that.
    let middle = derivative(&[across]) * scale;
    let (mut parts, mut size) = (vec![(middle, 0.0)], middle.abs());
    for (axis, &length) in shape.iter().enumerate() {
        let slope = if length > 2 { derivative(&[across, axis]) * scale } else { 0.0 };
        let step = move |(value, dip): (f64, f64), i: usize| {
            let t = i as f64 / (length.max(2) - 1) as f64;
            (value + slope * (t - 0.5), dip + slope * slope * t * (1.0 - t) / (length.max(3) - 2) as f64)
        };
        parts = parts.iter().flat_map(|&part| (0..length).map(move |i| step(part, i))).collect();
        size += slope.abs();
    }
    let error = (8 * shape.len() + 8) as f64 * f64::EPSILON * size * size + f64::MIN_POSITIVE;
    error.is_finite().then(|| parts.iter().map(|(value, dip)| value * value - dip + error).collect())
}

/// The weights of `length` Bernstein coefficients in the derivative of this `order` at 1/2.
fn at_middle(length: usize, order: usize) -> Vec<f64> {
    let mut weights = vec![0.0; length];
    weights[0] = 1.0;
    for degree in 1..length {
        let (own, previous) = if degree + order < length { (0.5, 0.5) } else { (-(degree as f64), degree as f64) };
        for i in (0..=degree).rev() {
            weights[i] = own * weights[i] + if i > 0 { previous * weights[i - 1] } else { 0.0 };
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_is_its_own_cross_section() {
        // (1 − 3s + 2t)² in degrees (2, 3), from the products of its values at the ends of each axis.
        let line = |s: usize, t: usize| 1.0 - 3.0 * s as f64 + 2.0 * t as f64;
        let mut square = [0.0; 12];
        for ends in 0..32usize {
            let [s1, s2, t1, t2, t3] = [0, 1, 2, 3, 4].map(|bit| ends >> bit & 1);
            let (i, j) = (s1 + s2, t1 + t2 + t3);
            square[4 * i + j] += line(s1, t1) * line(s2, t2) / ([1.0, 2.0, 1.0][i] * [1.0, 3.0, 3.0, 1.0][j]);
        }
        let found = cross_section(&square.map(|c| c + 7.0), &[3, 1, 4]).unwrap();
        assert!(found.iter().zip(square).all(|(found, exact)| (0.0..1e-12).contains(&(found - exact))), "{found:?}");
        assert_eq!(cross_section(&square.map(|c| -c), &[3, 4]), None);
    }
}

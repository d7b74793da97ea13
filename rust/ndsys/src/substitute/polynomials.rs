//! Substitution in a transfer function or a system matrix.

use super::moebius::Moebius;
use crate::realize::Fraction;
use crate::run::Job;
use crate::transfer::{Accuracy, exact_transfer_function};
use crate::{Matrix, Model, Number, PolyMatrix, Result, SystemMatrix, TransferFunction};

pub(super) fn in_transfer_function(tf: &TransferFunction, maps: &[Moebius], job: Job<'_>) -> Result<TransferFunction> {
    let before = Fraction::new(tf)?;
    let after = in_fraction(&before, maps, job)?;
    let accuracy = match tf.accuracy() {
        // The coefficients only change their places.
        accuracy if accuracy == Accuracy::Exact || maps[0].above[1] == 0.into() => accuracy,
        _ => Accuracy::Estimated(tf.error().max(f64::EPSILON / 2.0) * growth(&before, &after, maps, job)?),
    };
    Ok(after.to_transfer_function()?.with_accuracy(accuracy))
}

fn in_fraction(fraction: &Fraction, maps: &[Moebius], job: Job<'_>) -> Result<Fraction> {
    let (mut num, mut den) = (fraction.num.clone(), fraction.den.clone());
    for map in maps {
        let degree = num.degrees()[map.axis].max(den.degrees()[map.axis]) as u32;
        (num, den) = (map.cleared(&num, &|_, _| degree, job)?, map.cleared(&den, &|_, _| degree, job)?);
    }
    Ok(Fraction { num, den })
}

/// How much the terms that cancel magnify a relative error in the coefficients.
fn growth(before: &Fraction, after: &Fraction, maps: &[Moebius], job: Job<'_>) -> Result<f64> {
    let sizes =
        |p: &PolyMatrix| PolyMatrix::from_terms(p.ndim(), p.shape(), p.terms().map(|(&z, c)| (z, c.map(|x| x.abs()))));
    let unsigned = |map: &Moebius| Moebius {
        axis: map.axis,
        above: map.above.each_ref().map(Number::abs),
        below: map.below.clone(),
    };
    let maps: Vec<_> = maps.iter().map(unsigned).collect();
    let bound = in_fraction(&Fraction { num: sizes(&before.num)?, den: sizes(&before.den)? }, &maps, job)?;
    let largest = |p: &PolyMatrix| {
        let mut largest = Matrix::zeros(p.shape().0, p.shape().1);
        p.nonzeros().for_each(|(_, i, j, x)| largest[(i, j)] = x.abs().max(largest[(i, j)].clone()));
        largest
    };
    let mut growth = 1.0f64;
    for (bound, found) in [(&bound.num, &after.num), (&bound.den, &after.den)] {
        for (bound, found) in largest(bound).iter().zip(&largest(found)).filter(|(_, found)| **found != 0.into()) {
            growth = growth.max((bound / found).to_f64());
        }
    }
    Ok(growth)
}

pub(super) fn in_system_matrix(model: &SystemMatrix, maps: &[Moebius], job: Job<'_>) -> Result<SystemMatrix> {
    maps.iter().try_fold(model.clone(), |model, map| in_blocks(&model, map, job))
}

/// Clears the denominator from each row of `[T, U]` or from each column of `[T; V]`, whichever takes fewer factors.
fn in_blocks(model: &SystemMatrix, map: &Moebius, job: Job<'_>) -> Result<SystemMatrix> {
    let [t, u, v, w] = model.blocks();
    let degree = |block: &PolyMatrix| block.degrees()[map.axis] as u32;
    if map.is_affine() {
        let [t, u, v, w] =
            [t, u, v, w].map(|block| (block, degree(block))).map(|(block, n)| map.cleared(block, &|_, _| n, job));
        return SystemMatrix::new(t?, u?, v?, w?);
    }
    let (mut rows, mut columns) = (vec![0; model.nstates()], vec![0; model.nstates()]);
    t.nonzeros().chain(u.nonzeros()).for_each(|(z, i, _, _)| rows[i] = z[map.axis].max(rows[i]));
    t.nonzeros().chain(v.nonzeros()).for_each(|(z, _, j, _)| columns[j] = z[map.axis].max(columns[j]));
    let factors = |powers: &[u32]| powers.iter().map(|&power| u64::from(power)).sum::<u64>();
    let (by_rows, by_columns) = (degree(v) == 0 && degree(w) == 0, degree(u) == 0 && degree(w) == 0);
    if by_rows && (!by_columns || factors(&rows) <= factors(&columns)) {
        let [t, u] = [t, u].map(|block| map.cleared(block, &|i, _| rows[i], job));
        SystemMatrix::new(t?, u?, v.clone(), w.clone())
    } else if by_columns {
        let [t, v] = [t, v].map(|block| map.cleared(block, &|_, j| columns[j], job));
        SystemMatrix::new(t?, u.clone(), v?, w.clone())
    } else {
        // More states could carry the denominator, but their poles would not be those of the system.
        let fraction = Fraction::new(&exact_transfer_function(model, job)?)?;
        in_fraction(&fraction, std::slice::from_ref(map), job)?.system_matrix()
    }
}

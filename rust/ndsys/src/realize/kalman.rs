//! The exact N-D Kalman reduction.
//!
//! The reachable states are the least subspace that holds the columns of `B`, is mapped into itself by `A`, and is a
//! direct sum of one part for each axis. The observable states are the same for the transposed model.

use super::matrices::Matrices;
use super::subspace::{ANY_LENGTH, Echelon, Subspace, columns};
use crate::Result;
use crate::number::products::product;
use crate::run::Job;

impl Matrices {
    /// The states that are reachable and observable.
    pub(super) fn reduced(self, job: Job<'_>) -> Result<Self> {
        self.reduced_within(ANY_LENGTH, job)
    }

    /// [`Self::reduced`], without a step that takes fractions of more than `most_bits`.
    pub(super) fn reduced_within(self, most_bits: u64, job: Job<'_>) -> Result<Self> {
        self.reachable(most_bits, job)?.observable(most_bits, job)
    }

    pub(super) fn observable(self, most_bits: u64, job: Job<'_>) -> Result<Self> {
        Ok(self.transposed().reachable(most_bits, job)?.transposed())
    }

    fn reachable(self, most_bits: u64, job: Job<'_>) -> Result<Self> {
        let (n, parts) = (self.a.nrows(), self.parts());
        let fill = |field, echelon: &mut Echelon| {
            let (Some(a), Some(mut pending)) = (columns(&self.a, field), columns(&self.b, field)) else {
                return Ok(false);
            };
            while let Some(vector) = pending.pop().filter(|_| echelon.len() < n) {
                job.check()?;
                for part in &parts {
                    if echelon.insert((0..n).map(|i| if part.contains(&i) { vector[i] } else { 0 }).collect()) {
                        let mut image = vec![0; n];
                        part.clone().for_each(|j| field.subtract_multiple(&mut image, vector[j], &a[j]));
                        pending.push(image);
                    }
                }
            }
            Ok(true)
        };
        let is_closed = |space: &Subspace| {
            Ok(space.contains(&self.b, job)? && space.contains(&product(&self.a, &space.basis, job)?, job)?)
        };
        let Some(space) = Subspace::least(n, most_bits, &fill, &is_closed, job)? else { return Ok(self) };
        Ok(Self {
            orders: parts.iter().map(|part| space.pivots.iter().filter(|i| part.contains(i)).count()).collect(),
            a: product(&space.coordinates(&self.a), &space.basis, job)?,
            b: space.coordinates(&self.b),
            c: product(&self.c, &space.basis, job)?,
            d: self.d,
        })
    }
}

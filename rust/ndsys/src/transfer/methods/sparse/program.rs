//! A fixed list of arithmetic steps, which runs on many sample points side by side.

use std::cell::Cell;

use pulp::Simd;

use crate::Result;
use crate::lanes::{Field, Reals};
use crate::run::Job;

/// The result of an earlier step. In a [`Program`], the slot that holds it.
pub(super) type Value = usize;

/// The most terms, and the most products, of one [`Step::Sum`]. Together they are within any `Ring::RUN`.
pub(super) const LONGEST_SUM: usize = 8;

pub(super) enum Step {
    /// A coordinate of the sample point.
    Variable(usize),
    /// The entry at this position of the system's list.
    Entry(usize),
    Product([Value; 2]),
    Inverse(Value),
    /// `start + Σ entry · value − Σ value · value`
    Sum {
        start: Option<Value>,
        terms: Vec<(usize, Value)>,
        products: Vec<[Value; 2]>,
    },
}

impl Step {
    fn for_each_operand(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Self::Variable(_) | Self::Entry(_) => {}
            Self::Product(factors) => factors.iter_mut().for_each(visit),
            Self::Inverse(value) => visit(value),
            Self::Sum { start, terms, products } => {
                let of_terms = terms.iter_mut().map(|(_, value)| value);
                start.iter_mut().chain(of_terms).chain(products.iter_mut().flatten()).for_each(visit);
            }
        }
    }
}

pub(super) struct Program {
    /// Each step, after the slot that it writes. That is never one that it reads.
    pub steps: Vec<(Value, Step)>,
    /// The slot of each result, or `None` if it is zero.
    pub results: Vec<Option<Value>>,
    pub slots: usize,
}

impl Program {
    /// Drops the steps that no result needs, and uses each slot again once its value has been read for the last time.
    pub fn new(steps: Vec<Step>, mut results: Vec<Option<Value>>) -> Self {
        let (mut slot_of, mut free, mut slots) = (vec![None; steps.len()], Vec::new(), 0);
        let mut take = |slot: &mut Option<Value>, free: &mut Vec<Value>| {
            *slot.get_or_insert_with(|| {
                free.pop().unwrap_or_else(|| {
                    slots += 1;
                    slots - 1
                })
            })
        };
        results.iter_mut().flatten().for_each(|value| *value = take(&mut slot_of[*value], &mut free));
        let mut needed = Vec::new();
        for (value, mut step) in steps.into_iter().enumerate().rev() {
            if let Some(slot) = slot_of[value] {
                step.for_each_operand(|operand| *operand = take(&mut slot_of[*operand], &mut free));
                free.push(slot);
                needed.push((slot, step));
            }
        }
        needed.reverse();
        Self { steps: needed, results, slots }
    }

    /// Runs on the points whose coordinates are `points[variable]`. A slot of `space` has one cell for each point, in
    /// groups of `G` whose sums are formed together. The score that it gives vanishes where an inverse did not exist.
    #[inline(always)]
    pub fn run<F: Field, const G: usize>(
        &self,
        f: F,
        entries: &[F::Const],
        points: &[F::Elem],
        space: &[Cell<F::Elem>],
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let (len, mut weakest) = (space.len() / self.slots, f.simd().splat_f64s(1.0));
        let slot = |value: Value| &space[value * len..][..len];
        let (groups, count) = (space.as_chunks::<G>().0, len / G);
        for steps in self.steps.chunks(256) {
            job.check()?;
            for (target, step) in steps {
                let out = slot(*target);
                match step {
                    Step::Variable(k) => out.iter().zip(&points[k * len..]).for_each(|(out, &z)| out.set(z)),
                    Step::Entry(at) => {
                        for out in out {
                            out.set(f.lift(entries[*at]));
                        }
                    }
                    Step::Product([a, b]) => {
                        for ((out, a), b) in out.iter().zip(slot(*a)).zip(slot(*b)) {
                            out.set(f.mul(a.get(), b.get()));
                        }
                    }
                    Step::Inverse(a) => weakest = f.simd().min_f64s(weakest, invert::<F, G>(f, slot(*a), out)),
                    Step::Sum { start, terms, products } => {
                        for (at, out) in out.as_chunks::<G>().0.iter().enumerate() {
                            let mut sums = [f.start(f.zero()); G];
                            if let Some(start) = start {
                                let start = &groups[start * count + at];
                                for k in 0..G {
                                    sums[k] = f.start(start[k].get());
                                }
                            }
                            for &(entry, value) in terms {
                                let (entry, value) = (entries[entry], &groups[value * count + at]);
                                for k in 0..G {
                                    sums[k] = f.mul_add_const(sums[k], entry, value[k].get());
                                }
                            }
                            for [a, b] in products {
                                let (a, b) = (&groups[a * count + at], &groups[b * count + at]);
                                for k in 0..G {
                                    sums[k] = f.mul_sub(sums[k], a[k].get(), b[k].get());
                                }
                            }
                            for k in 0..G {
                                out[k].set(f.finish(sums[k]));
                            }
                        }
                    }
                }
            }
        }
        Ok(weakest)
    }
}

/// Montgomery's trick: every inverse from that of the product of all, whose score it gives. It takes three products
/// for each, in `G` chains that do not wait for each other.
#[inline(always)]
fn invert<F: Field, const G: usize>(f: F, values: &[Cell<F::Elem>], out: &[Cell<F::Elem>]) -> Reals<F> {
    let pairs = out.as_chunks::<G>().0.iter().zip(values.as_chunks::<G>().0);
    let mut chains = [f.one(); G];
    for (out, values) in pairs.clone() {
        for k in 0..G {
            out[k].set(chains[k]);
            chains[k] = f.mul(chains[k], values[k].get());
        }
    }
    let (mut inverses, mut product) = ([f.one(); G], f.one());
    for k in 0..G {
        (inverses[k], product) = (product, f.mul(product, chains[k]));
    }
    let mut rest = f.inverse(product);
    for k in (0..G).rev() {
        (inverses[k], rest) = (f.mul(inverses[k], rest), f.mul(rest, chains[k]));
    }
    for (out, values) in pairs.rev() {
        for k in 0..G {
            out[k].set(f.mul(out[k].get(), inverses[k]));
            inverses[k] = f.mul(inverses[k], values[k].get());
        }
    }
    f.score(product)
}

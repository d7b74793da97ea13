//! Sums, reversals and inverses of filters, and multiplying their stages out.

use std::collections::BTreeMap;

use super::cascade::Filter;
use super::network::{AxisSet, Network, axis_set};
use super::stage::{Stage, Taps, collect, points_ahead, unit};
use crate::limits::{MAX_LAG, MAX_TAP_PRODUCTS, check_dimensions};
use crate::number::DoubleDouble;
use crate::{Error, Result};

impl Filter {
    /// The filter that multiplies by `gain`.
    ///
    /// # Errors
    /// If the gain is not finite, or `ndim` is not from 1 to 8.
    pub fn gain(gain: f64, ndim: usize) -> Result<Self> {
        check_dimensions("the filter", ndim)?;
        Self::from_taps(Taps::from([(vec![0; ndim], gain)]), unit(ndim))
    }

    /// The filter whose output is the sum of those of the `terms`.
    ///
    /// ```
    /// use ndsys::filter::{Filter, Options, SampleType, ViewMut};
    ///
    /// // The two-sided kernel 2^-|i|, from its two halves.
    /// let half = Filter::from_sos(&[[1.0, 0.0, 0.0, 1.0, -0.5, 0.0]])?;
    /// let both = Filter::sum(&[half.reversed(&[0])?, half, Filter::gain(-1.0, 1)?])?;
    /// let mut x = [0.0, 0.0, 4.0, 0.0, 0.0];
    /// let view = ViewMut::new(&mut x, &[5])?;
    /// both.plan(view.layout(), SampleType::F64, &Options::new())?.run_in_place(view)?;
    /// assert_eq!(x, [1.0, 2.0, 4.0, 2.0, 1.0]);
    /// # Ok::<(), ndsys::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are none, if they differ in dimension, or past 1024 stages.
    pub fn sum(terms: &[Self]) -> Result<Self> {
        let ndim = terms.first().ok_or_else(|| Error::Input("a sum needs at least one term, got none.".into()))?.ndim();
        if let Some(other) = terms.iter().find(|term| term.ndim() != ndim) {
            return Err(Error::Input(format!("a {}-D filter cannot be added to a {ndim}-D one.", other.ndim())));
        }
        Self::of_network(ndim, &Network::sum(terms.iter().map(Self::network)))
    }

    /// A gain, and then this filter.
    ///
    /// # Errors
    /// If the gain is not finite, or past 1024 stages.
    pub fn scaled(&self, gain: f64) -> Result<Self> {
        Self::cascade(&[Self::gain(gain, self.ndim())?, self.clone()])
    }

    /// The filter that runs the other way along these of its own axes: its impulse response is mirrored.
    ///
    /// # Errors
    /// If an axis does not exist or is named twice.
    pub fn reversed(&self, axes: &[usize]) -> Result<Self> {
        let ndim = self.ndim();
        if (0..axes.len()).any(|k| axes[k] >= ndim || axes[..k].contains(&axes[k])) {
            return Err(Error::Input(format!("axes must be distinct axes of the {ndim}-D filter, got {axes:?}.")));
        }
        Self::of_network(ndim, &self.network().reversed(axis_set(axes.iter().copied())))
    }

    /// The filter with the response `1 / H`. It need not be stable.
    ///
    /// Each stage swaps `b` and `a` and keeps its direction; a delay in `b` becomes an advance. A sum is multiplied out.
    ///
    /// # Errors
    /// [`Error::Singular`] if the filter is zero, and [`Error::NotCausal`] for a sum of recursions that run in
    /// opposite directions.
    pub fn inverse(&self) -> Result<Self> {
        let invert = |factor: &Network| {
            let recursions = factor.map(&|stage, backward| (stage.recursion(), backward));
            let backward = if let Network::Stage(_, own) = factor { Some(*own) } else { recursions.common_direction() };
            let backward = backward.unwrap_or(0);
            Ok(Network::stage(inverted(&multiplied_out(factor, backward, &mut 0)?)?, backward))
        };
        let factors = self.network().factors().iter().rev().map(invert).collect::<Result<Vec<_>>>()?;
        Self::of_network(self.ndim(), &Network::series(factors))
    }

    /// The non-zero taps `(b, a)` of the whole filter: its stages multiplied out.
    ///
    /// # Errors
    /// If the product is too large, or a coefficient of it overflows. [`Error::NotCausal`] if a recursion runs backward.
    pub fn taps(&self) -> Result<(Taps, Taps)> {
        if !self.wiring().is_empty() {
            return multiplied_out(&self.network(), 0, &mut 0).map(|stage| (stage.b.clone(), stage.a.clone()));
        }
        let multiplied = |side: fn(&Stage) -> &Taps| {
            let mut products = 0;
            self.stages.iter().try_fold(unit(self.ndim()), |p, stage| {
                let q = side(stage);
                count_products(p.len(), q.len(), &mut products)?;
                let product = collect(p.iter().flat_map(|(i, p)| q.iter().map(move |(j, q)| (added(i, j), p * q))));
                check_finite(&product).map(|()| product)
            })
        };
        Ok((multiplied(|stage| &stage.b)?, multiplied(|stage| &stage.a)?))
    }
}

fn inverted(stage: &Stage) -> Result<Stage> {
    let (delay, &leading) =
        stage.b.first_key_value().ok_or_else(|| Error::Singular("the filter is zero, so it has no inverse.".into()))?;
    let advance: Vec<_> = delay.iter().map(|part| -part).collect();
    let advanced = |(lag, c): (&Vec<isize>, DoubleDouble)| (added(lag, &advance), c);
    let inverse = Stage::from_precise(stage.precise_a().map(advanced), stage.precise_b().map(advanced));
    if inverse.lags().flatten().any(|part| part.unsigned_abs() > MAX_LAG) {
        return Err(Error::Limit(format!("the inverse has a lag past the limit of {MAX_LAG}.")));
    }
    if inverse.b.values().chain(inverse.a.values()).any(|c| (c / leading).is_infinite()) {
        return Err(Error::Range(format!("a coefficient overflows when divided by the {leading:e} that leads b.")));
    }
    Ok(inverse)
}

/// The network as one stage that runs `backward` along some axes. Its multiplications are added to `products`.
fn multiplied_out(network: &Network, backward: AxisSet, products: &mut usize) -> Result<Stage> {
    let parts = match network {
        Network::Series(parts) | Network::Sum(parts) => parts,
        Network::Stage(stage, own) => {
            let stage = stage.mirrored(own ^ backward);
            if stage.a.keys().any(|lag| points_ahead(lag.iter().copied())) {
                return Err(Error::NotCausal(
                    "the filter has a recursion that runs the other way, so it is not one difference equation.".into(),
                ));
            }
            return Ok(stage);
        }
    };
    let mut whole = multiplied_out(&parts[0], backward, products)?;
    for part in &parts[1..] {
        let part = multiplied_out(part, backward, products)?;
        let (b, a): (Vec<_>, Vec<_>) = (whole.precise_b().collect(), whole.precise_a().collect());
        let (next_b, next_a): (Vec<_>, Vec<_>) = (part.precise_b().collect(), part.precise_a().collect());
        let numerator = match network {
            Network::Sum(_) => [product(&b, &next_a, products)?, product(&next_b, &a, products)?].concat(),
            _ => product(&b, &next_b, products)?,
        };
        whole = Stage::from_precise(numerator.into_iter(), product(&a, &next_a, products)?.into_iter());
        check_finite(&whole.b).and(check_finite(&whole.a))?;
    }
    Ok(whole)
}

type Side<'a> = [(&'a Vec<isize>, DoubleDouble)];

fn product(p: &Side<'_>, q: &Side<'_>, products: &mut usize) -> Result<Vec<(Vec<isize>, DoubleDouble)>> {
    count_products(p.len(), q.len(), products)?;
    let mut sums = BTreeMap::<_, DoubleDouble>::new();
    for &(i, p) in p {
        for &(j, q) in q {
            let sum = sums.entry(added(i, j)).or_default();
            *sum = *sum + p * q;
        }
    }
    Ok(sums.into_iter().collect())
}

fn added(i: &[isize], j: &[isize]) -> Vec<isize> {
    i.iter().zip(j).map(|(i, j)| i + j).collect()
}

fn count_products(p: usize, q: usize, products: &mut usize) -> Result<()> {
    *products = products.saturating_add(p.saturating_mul(q));
    if *products > MAX_TAP_PRODUCTS {
        return Err(Error::Limit(format!(
            "multiplying out {p} taps by {q} is past the limit of {MAX_TAP_PRODUCTS} products in all."
        )));
    }
    Ok(())
}

fn check_finite(product: &Taps) -> Result<()> {
    if product.values().any(|coefficient| !coefficient.is_finite()) {
        return Err(Error::Range("a coefficient of the product of the stages overflows.".into()));
    }
    Ok(())
}

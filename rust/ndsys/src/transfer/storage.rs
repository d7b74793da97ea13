//! Where a transfer function keeps its coefficients.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use num_traits::Zero;

use crate::{Array, Error, Hint, Number, Result, SystemMatrix};

/// The most doubles on one [`Shelf`], unless one result has more. A result that is kept pins no more than this.
const SHELF_DOUBLES: usize = 2048;

/// The coefficients of `num` and then of `den`, as the engines give them.
pub(super) enum Values {
    Doubles(Vec<f64>),
    Numbers(Vec<Number>),
}

#[derive(Clone)]
pub(super) enum Coefficients {
    Doubles(Array<f64>),
    Numbers(Array<Number>),
}

impl Coefficients {
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Doubles(array) => array.shape(),
            Self::Numbers(array) => array.shape(),
        }
    }

    pub fn numbers(&self) -> Cow<'_, Array<Number>> {
        match self {
            Self::Doubles(array) => Cow::Owned(array.map(|&x| Number::double(x))),
            Self::Numbers(array) => Cow::Borrowed(array),
        }
    }

    pub fn is_zero_from(&self, start: usize) -> bool {
        match self {
            Self::Doubles(array) => array.data()[start..].iter().all(Zero::is_zero),
            Self::Numbers(array) => array.data()[start..].iter().all(Zero::is_zero),
        }
    }

    pub fn doubles(&self, name: &str) -> Result<Cow<'_, Array<f64>>> {
        match self {
            Self::Doubles(array) => Ok(Cow::Borrowed(array)),
            Self::Numbers(array) => Some(array.map(Number::to_f64))
                .filter(|rounded| rounded.data().iter().all(|x| x.is_finite()))
                .map(Cow::Owned)
                .ok_or_else(|| {
                    Error::Range(Hint::ReadRational.after(format_args!("a coefficient of {name} overflows a double.")))
                }),
        }
    }
}

pub(super) struct Quotient {
    pub num: Coefficients,
    pub den: Coefficients,
}

impl Quotient {
    /// From `num`, of this shape, and then `den`.
    fn new(num_shape: Vec<usize>, values: Values) -> Result<Self> {
        fn split<T>(shape: Vec<usize>, mut values: Vec<T>, wrap: fn(Array<T>) -> Coefficients) -> Result<Quotient> {
            let powers = &shape[..shape.len() - 2];
            let den = Array::new(powers, values.split_off(values.len() - powers.iter().product::<usize>()))?;
            Ok(Quotient { num: wrap(Array::new(shape, values)?), den: wrap(den) })
        }
        match values {
            Values::Doubles(values) => split(num_shape, values, Coefficients::Doubles),
            Values::Numbers(values) => split(num_shape, values, Coefficients::Numbers),
        }
    }
}

fn num_shape(system: &SystemMatrix) -> Vec<usize> {
    let (p, m) = system.w().shape();
    system.degree_bounds().iter().map(|degree| degree + 1).chain([p, m]).collect()
}

/// The results of several small models of one shape, one after the other, which saves each five allocations.
pub(super) struct Shelf {
    num_shape: Vec<usize>,
    values: Vec<f64>,
    /// Each result as arrays, made when it is first read.
    quotients: Vec<OnceLock<Box<Quotient>>>,
}

#[derive(Clone)]
pub(super) enum Storage {
    Own(Arc<Quotient>),
    /// One of the results on a shelf.
    Shared(Arc<Shelf>, usize),
}

impl Storage {
    pub fn own(num: Coefficients, den: Coefficients) -> Self {
        Self::Own(Arc::new(Quotient { num, den }))
    }

    pub fn computed(system: &SystemMatrix, values: Values) -> Result<Self> {
        Ok(Self::Own(Arc::new(Quotient::new(num_shape(system), values)?)))
    }

    /// The storage of each of `count` results for systems of one shape, from their `values` in turn.
    pub fn shared(system: &SystemMatrix, values: &[f64], count: usize) -> impl Iterator<Item = Self> {
        let len = values.len() / count;
        values.chunks((SHELF_DOUBLES / len).max(1) * len).flat_map(move |values| {
            let quotients = values.chunks(len).map(|_| OnceLock::new()).collect();
            let shelf = Arc::new(Shelf { num_shape: num_shape(system), values: values.to_vec(), quotients });
            (0..values.len() / len).map(move |index| Self::Shared(shelf.clone(), index))
        })
    }

    pub fn quotient(&self) -> &Quotient {
        match self {
            Self::Own(quotient) => quotient,
            Self::Shared(shelf, index) => shelf.quotients[*index].get_or_init(|| {
                let len = shelf.values.len() / shelf.quotients.len();
                let values = Values::Doubles(shelf.values[index * len..][..len].to_vec());
                Box::new(Quotient::new(shelf.num_shape.clone(), values).expect("a result of the shelf's shape"))
            }),
        }
    }
}

//! The shorthands for matrices: a scalar, a vector, an empty list, a missing `D`. The models check the shapes.

use num_traits::Zero;

use super::fields::Fields;
use crate::limits::{MAX_DIMENSIONS, MAX_STATES};
use crate::{Array, Error, Matrix, Number, Result};

/// An array that is to become a matrix.
pub(super) struct Given {
    name: String,
    array: Array<Number>,
}

impl Given {
    pub(super) fn read(fields: &Fields<'_>, name: &str) -> Result<Self> {
        let shape = fields.shape(name);
        if shape.iter().any(|&side| side > MAX_STATES) {
            return Err(Error::Limit(format!(
                "{name} has the shape {shape:?}, past the limit of {MAX_STATES} states, inputs or outputs."
            )));
        }
        Ok(Self { name: name.into(), array: fields.array(name)? })
    }

    pub(super) fn optional(fields: &Fields<'_>, name: &str) -> Result<Option<Self>> {
        fields.get(name).map(|_| Self::read(fields, name)).transpose()
    }

    pub(super) fn of_matrix(name: &str, matrix: &Matrix) -> Self {
        Self { name: name.into(), array: to_array(matrix) }
    }

    /// One matrix for each dimension: the parts of `letter`, or else `letter` followed by 1, 2 and so on.
    pub(super) fn per_dimension(fields: &Fields<'_>, letter: &str, ndim: usize) -> Result<Vec<Self>> {
        if !fields.has(letter) {
            return (1..=ndim).map(|k| Self::read(fields, &format!("{letter}{k}"))).collect();
        }
        let [count @ 1..=MAX_DIMENSIONS, ref shape @ ..] = *fields.shape(letter) else {
            let cause = format!("{letter} must be a list of one matrix for each of 1 to {MAX_DIMENSIONS} dimensions.");
            let is_long = fields.shape(letter).first().is_some_and(|&count| count > MAX_DIMENSIONS);
            return Err(if is_long { Error::Limit(cause) } else { Error::Input(cause) });
        };
        let data = Self::read(fields, letter)?.array.into_data();
        let len = data.len() / count;
        let part =
            |k| Ok(Self { name: format!("{letter}[{k}]"), array: Array::new(shape, data[k * len..][..len].into())? });
        (0..count).map(part).collect()
    }

    pub(super) fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// A vector, or an empty array, takes the expected `rows` and `columns` if it can.
    pub(super) fn matrix(&self, rows: Option<usize>, columns: Option<usize>) -> Result<Matrix> {
        let len = self.array.data().len();
        let (rows, columns) = match (self.shape(), rows, columns) {
            (shape @ [_, _, _, ..], ..) => {
                return Err(Error::Input(format!("{} must be a matrix, got the shape {shape:?}.", self.name)));
            }
            (_, Some(rows), Some(columns)) if len == 0 && rows * columns == 0 => (rows, columns),
            (&[rows, columns], ..) => (rows, columns),
            (_, _, Some(1)) | (_, Some(_), None) => (len, 1),
            _ => (1, len),
        };
        Ok(Matrix::from_row_slice(rows, columns, self.array.data()))
    }

    /// A state matrix, which may be a scalar or empty.
    pub(super) fn square(&self) -> Result<Matrix> {
        if matches!(self.shape(), [0] | [1, 0]) { Ok(Matrix::zeros(0, 0)) } else { self.matrix(None, None) }
    }
}

/// The input matrices, the output matrices and `D`.
pub(super) struct Border {
    pub inputs: Vec<Matrix>,
    pub outputs: Vec<Matrix>,
    pub d: Matrix,
}

impl Border {
    /// `states` has the number of states of each matrix on a side, or one number for all.
    ///
    /// A vector is a column of `B` or a row of `C`. With no states, `D` gives the numbers of inputs and outputs.
    pub(super) fn new(inputs: &[Given], outputs: &[Given], d: Option<Given>, states: &[usize]) -> Result<Self> {
        let counts = || states.iter().copied().cycle();
        // The length of the other axis than that of the states, from the first matrix that tells it.
        let width = |side: &[Given], axis: usize| {
            side.iter().zip(counts()).find_map(|(given, states)| match given.shape() {
                shape @ [_, _] if states > 0 || (shape[axis] == 0 && shape[1 - axis] > 0) => Some(shape[1 - axis]),
                _ => (states > 0).then_some(1),
            })
        };
        let fallback = d.as_ref().map_or(Ok((1, 1)), |d| d.matrix(None, None).map(|d| d.shape()))?;
        let (p, m) = (width(outputs, 1).unwrap_or(fallback.0), width(inputs, 0).unwrap_or(fallback.1));
        let input = |(b, n): (&Given, usize)| b.matrix(Some(n), (n == 0).then_some(m));
        let output = |(c, n): (&Given, usize)| c.matrix((n == 0).then_some(p), (n == 0).then_some(0));
        Ok(Self {
            inputs: inputs.iter().zip(counts()).map(input).collect::<Result<_>>()?,
            outputs: outputs.iter().zip(counts()).map(output).collect::<Result<_>>()?,
            d: match d.filter(|d| !(d.shape().is_empty() && d.array.data()[0].is_zero())) {
                Some(d) => d.matrix(Some(p), Some(m))?,
                None => Matrix::zeros(p, m),
            },
        })
    }

    /// With the file's `C` and `D`.
    pub(super) fn read(fields: &Fields<'_>, inputs: &[Given], states: usize) -> Result<Self> {
        Self::new(inputs, &[Given::read(fields, "C")?], Given::optional(fields, "D")?, &[states])
    }
}

pub(super) fn to_array(matrix: &Matrix) -> Array<Number> {
    let data = matrix.transpose().data.into();
    Array::new([matrix.nrows(), matrix.ncols()], data).expect("the shape is the matrix's own")
}

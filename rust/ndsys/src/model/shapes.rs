//! Shape checks whose errors say what to change.

use crate::limits::MAX_STATES;
use crate::{Error, IntoMatrix, Matrix, Result};

/// A size that matrices must share, with the phrase that says where it comes from.
pub(super) struct Size {
    pub len: usize,
    source: String,
}

impl Size {
    /// A number of `what` (states, inputs or outputs), if it is within the limit.
    pub fn new(len: usize, what: &str, source: impl Into<String>) -> Result<Self> {
        let source = source.into();
        if len > MAX_STATES {
            return Err(Error::Limit(format!("{source} gives {len} {what}, past the limit of {MAX_STATES}.")));
        }
        Ok(Self { len, source })
    }

    /// The number of states that a square matrix of this shape gives.
    pub fn of_square(name: &str, (rows, columns): (usize, usize)) -> Result<Self> {
        if rows != columns {
            return Err(Error::Input(format!("{name} must be square, but it is {rows}×{columns}.")));
        }
        Self::new(rows, "states", name)
    }
}

/// Checks that the matrix `name` of this shape has the given rows and columns.
pub(super) fn check_shape(name: &str, shape: (usize, usize), rows: &Size, columns: &Size) -> Result<()> {
    let (got, what, size) = if shape.0 != rows.len {
        (shape.0, "row", rows)
    } else if shape.1 != columns.len {
        (shape.1, "column", columns)
    } else {
        return Ok(());
    };
    // A size that the matrix itself gave would follow it through a transposition.
    let fits = |len: usize, size: &Size| len == size.len || size.source == name;
    let hint = if fits(shape.1, rows) && fits(shape.0, columns) { " Its transpose would fit." } else { "" };
    let plural = if got == 1 { "" } else { "s" };
    Err(Error::Input(format!("{name} has {got} {what}{plural}, but {} needs {}.{hint}", size.source, size.len)))
}

/// The exact matrix, if it has the given rows and columns.
pub(super) fn shaped(name: &str, matrix: impl IntoMatrix, rows: &Size, columns: &Size) -> Result<Matrix> {
    let matrix = matrix.into_matrix(name)?;
    check_shape(name, matrix.shape(), rows, columns)?;
    Ok(matrix)
}

/// The matrix `E` of a model with this many states.
pub(super) fn descriptor_matrix(e: impl IntoMatrix, nstates: usize) -> Result<Option<Matrix>> {
    let states = Size::new(nstates, "states", "the model")?;
    shaped("E", e, &states, &states).map(Some)
}

/// `E`, or the identity for a model without one.
pub(super) fn or_identity(e: Option<&Matrix>, nstates: usize) -> Matrix {
    e.cloned().unwrap_or_else(|| Matrix::identity(nstates, nstates))
}

/// An input matrix, and the number of inputs that it gives.
pub(super) fn input_matrix(name: &str, matrix: impl IntoMatrix, states: &Size) -> Result<(Matrix, Size)> {
    let matrix = matrix.into_matrix(name)?;
    let inputs = Size::new(matrix.ncols(), "inputs", name)?;
    Ok((shaped(name, matrix, states, &inputs)?, inputs))
}

/// The matrices `C` and `D` of the output equation.
pub(super) fn output_matrices(
    c: impl IntoMatrix,
    d: impl IntoMatrix,
    states: &Size,
    inputs: &Size,
) -> Result<(Matrix, Matrix)> {
    let c = c.into_matrix("C")?;
    let outputs = Size::new(c.nrows(), "outputs", "C")?;
    Ok((shaped("C", c, &outputs, states)?, shaped("D", d, &outputs, inputs)?))
}

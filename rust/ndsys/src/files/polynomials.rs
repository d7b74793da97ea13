//! Transfer functions and system matrices from a file's fields.

use num_traits::Zero;

use super::fields::{Fields, number};
use super::stored::Stored;
use super::value::{Item, Value};
use crate::poly::Notation;
use crate::{Array, Error, Number, PolyMatrix, Result, SystemMatrix, TransferFunction, Variables};

pub(super) fn transfer_function(fields: &Fields<'_>) -> Result<Stored> {
    let [mut num, mut den] = fields.sides("num", "den")?;
    let ndim = den.shape().len();
    match fields.word("powers")?.as_deref() {
        Some("ascending") => {}
        Some("descending") => [&mut num, &mut den].into_iter().for_each(|side| reverse_powers(side, ndim)),
        None if ndim > 1 => {}
        None => {
            return Err(Error::Input("a 1-D transfer function needs powers, \"ascending\" or \"descending\".".into()));
        }
        Some(other) => {
            return Err(Error::Input(format!("powers must be \"ascending\" or \"descending\", got \"{other:.60}\".")));
        }
    }
    let tf = TransferFunction::new(num, den)?.with_accuracy(fields.accuracy()?);
    tf.with_variables(fields.variables(ndim, fields.names(Some(ndim))?)?).map(Stored::from)
}

/// Reverses the first `ndim` axes.
fn reverse_powers(coefficients: &mut Array<Number>, ndim: usize) {
    let entries = coefficients.shape().iter().skip(ndim).product::<usize>();
    coefficients.data_mut().reverse();
    coefficients.data_mut().chunks_mut(entries.max(1)).for_each(<[Number]>::reverse);
}

pub(super) fn system_matrix(fields: &Fields<'_>) -> Result<Stored> {
    let is_zero = |w: &Value| match w.as_scalar() {
        None | Some(Item::Text(_)) => false,
        Some(item) => number(item).is_ok_and(|w| w.is_zero()),
    };
    let has_w = fields.get("W").is_some_and(|w| !is_zero(w));
    let names = names_of(fields, &["T", "U", "V", "W"])?;
    let [t, u, v] = ["T", "U", "V"].map(|name| block(fields, name, &names));
    let (t, u, v) = (t?, u?, v?);
    let w = if has_w {
        block(fields, "W", &names)?
    } else {
        PolyMatrix::from_terms(names.len(), (v.shape().0, u.shape().1), [])?
    };
    described(fields, SystemMatrix::new(t, u, v, w)?, names)
}

pub(super) fn whole_system_matrix(fields: &Fields<'_>) -> Result<Stored> {
    let missing = || Error::Input("a system matrix P needs nstates, the size of its block T.".into());
    let (nstates, names) = (fields.count("nstates")?.ok_or_else(missing)?, names_of(fields, &["P"])?);
    described(fields, SystemMatrix::from_matrix(&block(fields, "P", &names)?, nstates)?, names)
}

fn described(fields: &Fields<'_>, model: SystemMatrix, names: Vec<String>) -> Result<Stored> {
    let variables = fields.variables(model.t().ndim(), Some(names))?;
    model.with_variables(variables).map(Stored::from)
}

/// The file's variables. Failing that, `z1` to `zN` if an array of coefficients or the text tells N, and else `s, z`.
fn names_of(fields: &Fields<'_>, blocks: &[&str]) -> Result<Vec<String>> {
    let of_arrays = blocks.iter().find_map(|name| fields.shape(name).len().checked_sub(2).filter(|&ndim| ndim > 0));
    if let Some(names) = fields.names(of_arrays)? {
        return Ok(names);
    }
    let items = blocks.iter().filter_map(|name| fields.get(name)).flat_map(|value| &value.items);
    let texts = items.filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None });
    let of_texts = || texts.flat_map(|text| text.split('z').skip(1).filter_map(subscript)).max().map(|k| k.max(2));
    of_arrays.or_else(of_texts).map_or(Ok(vec!["s".into(), "z".into()]), |ndim| Ok(Variables::new(ndim)?.names()))
}

/// The number from 1 to 8 that `text` starts with, as in `1`, `_1`, `_{1}` or `₁`.
fn subscript(text: &str) -> Option<usize> {
    let text = text.strip_prefix('_').unwrap_or(text);
    match text.strip_prefix('{').unwrap_or(text).chars().next()? {
        digit @ '1'..='8' => Some(digit as usize - '0' as usize),
        digit @ '₁'..='₈' => Some(digit as usize - '₀' as usize),
        _ => None,
    }
}

/// From an array of coefficients, a whole matrix in text, or rows of polynomials and numbers.
fn block(fields: &Fields<'_>, name: &str, names: &[String]) -> Result<PolyMatrix> {
    let value = fields.rectangular(name)?;
    let coefficients = (value.shape.len() > 2).then(|| fields.array(name)).transpose()?;
    let read = || {
        if let Some(coefficients) = &coefficients {
            return PolyMatrix::from_coefficients(coefficients);
        }
        let notation = Notation::new(names)?.control(fields.control);
        if let Some(Item::Text(matrix)) = value.as_scalar() {
            return notation.parse(matrix);
        }
        let text = |item: &Item| match item {
            Item::Text(text) => Ok(text.to_string()),
            _ => number(item).map(|constant| constant.to_string()),
        };
        let texts = value.items.iter().map(text).collect::<Result<Vec<_>>>()?;
        let columns = match value.shape[..] {
            [_] if name == "U" => 1,
            [.., columns] => columns,
            [] => 1,
        };
        notation.parse_entries(&texts.chunks(columns.max(1)).collect::<Vec<_>>())
    };
    read().map_err(|error| error.within(format_args!("in {name}")))
}

//! The rows and columns of a matrix in text.

use super::expression::Reader;
use super::quotient::{Quotient, over_one_denominator, scalar};
use super::token::{Kind, Tokens, is_blank};
use crate::poly::polynomial::Polynomial;
use crate::poly::{Assembler, Monomial, PolyMatrix};
use crate::{Error, Number, Result};

/// One entry, between its reading and the assembly of the matrix.
pub(super) enum Entry {
    /// The terms of a polynomial, which take far less room than one that is ready for arithmetic.
    Terms(Box<[(Monomial, Number)]>),
    Quotient(Box<Quotient>),
}

type Rows = Vec<Vec<Entry>>;

impl From<Quotient> for Entry {
    fn from(value: Quotient) -> Self {
        if !value.is_polynomial() {
            return Self::Quotient(Box::new(value));
        }
        Self::Terms(value.num.terms().map(|(monomial, x)| (*monomial, x.clone())).collect())
    }
}

impl From<Entry> for Quotient {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::Quotient(value) => *value,
            Entry::Terms(terms) => {
                let mut polynomial = Polynomial::default();
                terms.into_iter().for_each(|(monomial, x)| polynomial.add_term(monomial, x));
                polynomial.into()
            }
        }
    }
}

/// The numbers, zeros included, that any text may expand to, and how many more each byte of it allows.
const STORED: usize = 1 << 22;
const STORED_PER_BYTE: usize = 16;

/// Reads `[[a, b], [c, d]]`, `[a, b; c, d]`, a LaTeX matrix or one entry. A rational matrix may have factors beside it.
pub(super) fn matrix(reader: &mut Reader<'_>, text: &str) -> Result<Rows> {
    reader.start(text, None);
    let first = reader.tokens.peek()?.clone();
    let encloses_all = |tokens: &Tokens<'_>| after_bracket(tokens, first.at).all(|c| ";.,".contains(c));
    let rows = if reader.matrix_follows()? {
        scaled_rows(reader, Quotient::one())?
    } else if first.kind == Kind::BeginMatrix || (first.kind == Kind::Sign('[') && encloses_all(&reader.tokens)) {
        bracketed_rows(reader)?
    } else {
        let product = reader.product()?;
        if reader.matrix_follows()? {
            scaled_rows(reader, product)?
        } else {
            vec![vec![reader.rest_of_sum(product)?.into()]]
        }
    };
    reader.tokens.skip(';')?;
    finish(reader)?;
    Ok(rows)
}

/// Reads a matrix from its opening bracket on.
fn bracketed_rows(reader: &mut Reader<'_>) -> Result<Rows> {
    if reader.tokens.take()?.kind == Kind::BeginMatrix {
        return flat_rows(reader, &Kind::EndMatrix);
    }
    let second = reader.tokens.peek()?.clone();
    let is_row = |tokens: &Tokens<'_>| after_bracket(tokens, second.at).next().is_none_or(|c| ",;[]".contains(c));
    if second.kind == Kind::Sign('[') && is_row(&reader.tokens) {
        return nested_rows(reader);
    }
    reader.lines_separate = true;
    flat_rows(reader, &Kind::Sign(']'))
}

/// Reads a matrix and the factors after it, and multiplies every entry by those and by `factor`.
fn scaled_rows(reader: &mut Reader<'_>, factor: Quotient) -> Result<Rows> {
    let at = reader.tokens.peek()?.at;
    let rows = bracketed_rows(reader)?;
    reader.lines_separate = false;
    let factor = reader.rest_of_product(factor)?;
    if factor.as_constant() == Some(1.into()) {
        return Ok(rows);
    }
    let mut scaled = |entry: Entry| reader.computed(at, |budget| Quotient::from(entry).times(&factor, budget));
    rows.into_iter().map(|row| row.into_iter().map(|entry| scaled(entry).map(Entry::from)).collect()).collect()
}

/// Reads one entry from each text.
pub(super) fn entries(reader: &mut Reader<'_>, rows: &[Vec<&str>]) -> Result<Rows> {
    let mut read = |i, j, text| {
        reader.start(text, Some((i, j)));
        let entry = entry(reader)?;
        finish(reader).map(|()| entry)
    };
    rows.iter().enumerate().map(|(i, row)| row.iter().enumerate().map(|(j, text)| read(i, j, text)).collect()).collect()
}

/// The numerators of `rows`, which were read from `len` bytes, and their least common denominator.
pub(super) fn assemble(reader: &mut Reader<'_>, rows: Rows, len: usize) -> Result<(PolyMatrix, PolyMatrix)> {
    let (ndim, columns) = (reader.budget.variables.len(), rows.first().map_or(0, Vec::len));
    if let Some(i) = rows.iter().position(|row| row.len() != columns) {
        let len = rows[i].len();
        return Err(Error::Input(format!("rows need equal lengths, but row 0 has {columns} and row {i} has {len}.")));
    }
    let mut matrix = Assembler::new(ndim, (rows.len(), columns));
    let mut den = Quotient::one().num;
    if rows.iter().flatten().any(|entry| matches!(entry, Entry::Quotient(_))) {
        let entries = rows.into_iter().flatten().map(Quotient::from).collect();
        let nums;
        (nums, den) = reader.computed(0, |budget| over_one_denominator(entries, budget))?;
        nums.iter().enumerate().for_each(|(at, num)| matrix.add_entry(at / columns, at % columns, num));
    } else {
        for (at, entry) in rows.into_iter().flatten().enumerate() {
            if let Entry::Terms(terms) = entry {
                terms.into_iter().for_each(|(monomial, x)| matrix.add(monomial, at / columns, at % columns, x));
            }
        }
    }
    let (stored, most) = (matrix.stored(), STORED + STORED_PER_BYTE * len);
    if stored > most {
        return Err(Error::Limit(format!("the text expands to {stored} coefficients, past its limit of {most}.")));
    }
    Ok((matrix.finish()?, scalar(&den, ndim)?))
}

fn nested_rows(reader: &mut Reader<'_>) -> Result<Rows> {
    let mut rows = Vec::new();
    while reader.tokens.skip('[')? {
        rows.push(row(reader, &Kind::Sign(']'))?);
        expect(reader, &Kind::Sign(']'), "',' or ']'")?;
        if !reader.tokens.skip(',')? && !reader.tokens.skip(';')? {
            return expect(reader, &Kind::Sign(']'), "',' or ']'").map(|()| rows);
        }
    }
    expect(reader, &Kind::Sign(']'), "'[' or ']'").map(|()| rows)
}

fn flat_rows(reader: &mut Reader<'_>, close: &Kind) -> Result<Rows> {
    let mut rows = Vec::new();
    while reader.tokens.peek()?.kind != *close {
        let start = reader.tokens.peek()?.at;
        reader.spaces_separate = reader.tokens.text[start..].iter().find(|&&c| c == ',' || c == ';') != Some(&',');
        rows.push(row(reader, close)?);
        if !reader.tokens.skip(';')? {
            break;
        }
    }
    expect(reader, close, "another entry or the end of the matrix").map(|()| rows)
}

fn row(reader: &mut Reader<'_>, close: &Kind) -> Result<Vec<Entry>> {
    let mut row = Vec::new();
    while reader.tokens.peek()?.kind != *close {
        row.push(entry(reader)?);
        if !reader.tokens.skip(',')? {
            break;
        }
    }
    Ok(row)
}

fn entry(reader: &mut Reader<'_>) -> Result<Entry> {
    reader.sum().map(Entry::from)
}

fn expect(reader: &mut Reader<'_>, kind: &Kind, expected: &str) -> Result<()> {
    let token = reader.tokens.take()?;
    if token.kind == *kind { Ok(()) } else { Err(reader.tokens.unexpected(&token, expected)) }
}

fn finish(reader: &mut Reader<'_>) -> Result<()> {
    let token = reader.tokens.take()?;
    let cause = match token.kind {
        Kind::End => return Ok(()),
        Kind::Sign(',') => {
            "a comma could be a decimal mark or separate entries; use a point, or put [ ] round a matrix"
        }
        Kind::Sign(')' | ']' | '}') => "this bracket closes nothing",
        _ => return Err(reader.tokens.unexpected(&token, "an operator or the end")),
    };
    Err(reader.tokens.error(token.at, cause))
}

/// The visible characters after the bracket that closes the `[` at `at`; none if it stays open.
fn after_bracket<'a>(tokens: &'a Tokens<'_>, at: usize) -> impl Iterator<Item = char> + use<'a> {
    tokens.text[at + tokens.bracket_length(at)..].iter().copied().skip(1).filter(|&c| !is_blank(c))
}

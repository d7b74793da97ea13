//! The rows and columns of a matrix in text.

use super::expression::Reader;
use super::token::{Kind, is_blank};
use crate::poly::{Assembler, Monomial, PolyMatrix};
use crate::{Error, Number, Result};

/// The terms of one entry, which take far less room than a polynomial that is ready for arithmetic.
type Entry = Box<[(Monomial, Number)]>;
type Rows = Vec<Vec<Entry>>;

/// The numbers, zeros included, that any text may expand to, and how many more each byte of it allows.
const STORED: usize = 1 << 22;
const STORED_PER_BYTE: usize = 16;

/// Reads `[[a, b], [c, d]]`, `[a, b; c, d]`, a LaTeX matrix or one polynomial.
pub(super) fn matrix(reader: &mut Reader<'_>, text: &str) -> Result<Rows> {
    reader.start(text, None);
    let first = reader.tokens.peek()?.clone();
    let encloses_all = |text: &[char]| after_bracket(text, first.at).all(|c| ";.,".contains(c));
    let rows = match first.kind {
        Kind::BeginMatrix => {
            reader.tokens.take()?;
            flat_rows(reader, &Kind::EndMatrix)?
        }
        Kind::Sign('[') if encloses_all(&reader.tokens.text) => {
            reader.tokens.take()?;
            let second = reader.tokens.peek()?.clone();
            let is_row = |text: &[char]| after_bracket(text, second.at).next().is_none_or(|c| ",;[]".contains(c));
            if second.kind == Kind::Sign('[') && is_row(&reader.tokens.text) {
                nested_rows(reader)?
            } else {
                reader.lines_separate = true;
                flat_rows(reader, &Kind::Sign(']'))?
            }
        }
        _ => vec![vec![entry(reader)?]],
    };
    reader.tokens.skip(';')?;
    finish(reader)?;
    Ok(rows)
}

/// Reads one polynomial from each text.
pub(super) fn entries(reader: &mut Reader<'_>, rows: &[Vec<&str>]) -> Result<Rows> {
    let mut read = |i, j, text| {
        reader.start(text, Some((i, j)));
        let entry = entry(reader)?;
        finish(reader).map(|()| entry)
    };
    rows.iter().enumerate().map(|(i, row)| row.iter().enumerate().map(|(j, text)| read(i, j, text)).collect()).collect()
}

/// The matrix of `rows`, which were read from `len` bytes.
pub(super) fn assemble(rows: &Rows, ndim: usize, len: usize) -> Result<PolyMatrix> {
    let columns = rows.first().map_or(0, Vec::len);
    let mut matrix = Assembler::new(ndim, (rows.len(), columns));
    for (i, row) in rows.iter().enumerate() {
        if row.len() != columns {
            let len = row.len();
            return Err(Error::Input(format!(
                "rows need equal lengths, but row 0 has {columns} and row {i} has {len}."
            )));
        }
        for (j, entry) in row.iter().enumerate() {
            entry.iter().for_each(|(monomial, x)| matrix.add(*monomial, i, j, x.clone()));
        }
    }
    let (stored, most) = (matrix.stored(), STORED + STORED_PER_BYTE * len);
    if stored > most {
        return Err(Error::Limit(format!("the text expands to {stored} coefficients, past its limit of {most}.")));
    }
    matrix.finish()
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
    Ok(reader.sum()?.terms().map(|(monomial, x)| (*monomial, x.clone())).collect())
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
fn after_bracket(text: &[char], at: usize) -> impl Iterator<Item = char> {
    let mut depth = 0;
    let inside = move |c: &char| {
        depth += isize::from(*c == '[') - isize::from(*c == ']');
        depth > 0
    };
    text[at..].iter().copied().skip_while(inside).skip(1).filter(|&c| !is_blank(c))
}

//! A filter as arrays, and back: `b` and `a`, or `sos`, or `taps` with its `wiring`.
//!
//! A row of `taps` is `[stage, side, lags..., coefficient]`. Sides 0 and 1 are `b` and `a`, and 2 and 3 their remainders.
//! A row of `wiring` is a [`Link`]: `[0, reversed axes as bits]`, `[1, n]` for a series or `[2, n]` for a sum.

use std::collections::BTreeMap;

use super::fields::{Fields, position};
use super::stored::Stored;
use crate::filter::{Filter, Link, Taps};
use crate::limits::MAX_STAGES;
use crate::{Array, Error, Number, Result};

/// A filter is stored as dense arrays unless those would have more entries than this, and be mostly zeros.
const DENSE_ENTRIES: usize = 4096;
const DENSE_FILL: usize = 16;

/// Whether the filter is composed, or holds some coefficients with more digits than a double has.
pub(super) fn needs_format_2(filter: &Filter) -> bool {
    !filter.wiring().is_empty() || filter.remainders().any(|(b, a)| !(b.is_empty() && a.is_empty()))
}

pub(super) fn to_arrays(filter: &Filter) -> Result<Vec<(&'static str, Array<f64>)>> {
    let stages: Vec<_> = filter.stages().collect();
    let lags = || stages.iter().flat_map(|(b, a)| b.keys().chain(a.keys()));
    if lags().flatten().all(|&part| part >= 0) && !needs_format_2(filter) {
        let shape = extent(lags(), filter.ndim());
        let entries = shape.iter().fold(1, |entries: usize, &len| entries.saturating_mul(len));
        if let [(b, a)] = stages[..]
            && entries <= DENSE_ENTRIES.max(DENSE_FILL * lags().count())
        {
            return Ok(vec![("b", dense(b, filter.ndim())?), ("a", dense(a, filter.ndim())?)]);
        }
        if let [..=3] = shape[..] {
            let row = |side: &Taps| [0, 1, 2].map(|lag| side.get(&vec![lag]).copied().unwrap_or(0.0));
            let rows = stages.iter().flat_map(|(b, a)| [row(b), row(a)]).flatten();
            return Ok(vec![("sos", table(rows.collect(), 6)?)]);
        }
    }
    let mut rows = Vec::new();
    for (stage, (&(b, a), remainders)) in stages.iter().zip(filter.remainders()).enumerate() {
        for (side, taps) in [b, a, remainders.0, remainders.1].into_iter().enumerate() {
            for (lag, &coefficient) in taps {
                rows.extend([stage as f64, side as f64]);
                rows.extend(lag.iter().map(|&part| part as f64).chain([coefficient]));
            }
        }
    }
    let mut arrays = vec![("taps", table(rows, filter.ndim() + 3)?)];
    if !filter.wiring().is_empty() {
        let row = |link: &Link| match *link {
            Link::Stage(ref axes) => [0, axes.iter().map(|axis| 1 << axis).sum()],
            Link::Series(count) => [1, count],
            Link::Sum(count) => [2, count],
        };
        arrays.push(("wiring", table(filter.wiring().iter().flat_map(row).map(|n| n as f64).collect(), 2)?));
    }
    Ok(arrays)
}

/// The shape of the smallest array that holds these lags, none of which is negative.
fn extent<'a>(lags: impl Iterator<Item = &'a Vec<isize>>, ndim: usize) -> Vec<usize> {
    lags.fold(vec![1; ndim], |shape, lag| shape.iter().zip(lag).map(|(&len, &at)| len.max(at as usize + 1)).collect())
}

fn dense(taps: &Taps, ndim: usize) -> Result<Array<f64>> {
    let mut array = Array::filled(extent(taps.keys(), ndim), 0.0)?;
    for (lag, &coefficient) in taps {
        array[&lag.iter().map(|&part| part as usize).collect::<Vec<_>>()[..]] = coefficient;
    }
    Ok(array)
}

fn table(entries: Vec<f64>, columns: usize) -> Result<Array<f64>> {
    Array::new([entries.len() / columns, columns], entries)
}

/// The rows of a matrix, or a vector as one row, if their length `fits`.
fn rows(table: &Array<f64>, fits: impl Fn(usize) -> bool) -> Option<impl Iterator<Item = &[f64]> + Clone> {
    match *table.shape() {
        [columns] | [_, columns] if fits(columns) => Some(table.data().chunks(columns)),
        _ => None,
    }
}

fn doubles(name: &str, exact: &Array<Number>) -> Result<Array<f64>> {
    let rounded = exact.map(Number::to_f64);
    match rounded.data().iter().position(|x| x.is_infinite()) {
        Some(at) => Err(Error::Range(format!("{name}{} overflows a double.", position(exact.shape(), at)))),
        None => Ok(rounded),
    }
}

fn read(fields: &Fields<'_>, name: &str) -> Result<Array<f64>> {
    doubles(name, &fields.array(name)?)
}

pub(super) fn from_sides(fields: &Fields<'_>) -> Result<Stored> {
    let [b, a] = fields.sides("b", "a")?;
    Filter::new(&doubles("b", &b)?, &doubles("a", &a)?).map(Stored::Filter)
}

/// MATLAB keeps the gain `g` apart: one number, or one before each section and one after the last.
pub(super) fn from_sections(fields: &Fields<'_>) -> Result<Stored> {
    let sos = read(fields, "sos")?;
    let unfit = || Error::Input(format!("sos needs the shape [sections, 6], got {:?}.", sos.shape()));
    let rows = rows(&sos, |columns| columns == 6).ok_or_else(unfit)?;
    let mut sections: Vec<[f64; 6]> = rows.map(|row| std::array::from_fn(|k| row[k])).collect();
    let filter = Filter::from_sos(&sections)?;
    if fields.get("g").is_none() {
        return Ok(filter.into());
    }
    let (gains, count) = (read(fields, "g")?.into_data(), sections.len());
    if ![1, count + 1].contains(&gains.len()) {
        let (needed, given) = (count + 1, gains.len());
        return Err(Error::Input(format!("g, the gain of sos, needs 1 or {needed} entries, got {given}.")));
    }
    for (k, gain) in gains.into_iter().enumerate() {
        sections[k.min(count - 1)][..3].iter_mut().for_each(|coefficient| *coefficient *= gain);
    }
    Filter::from_sos(&sections).map(Stored::Filter)
}

pub(super) fn from_taps(fields: &Fields<'_>) -> Result<Stored> {
    let wiring = fields.get("wiring").map(|_| read(fields, "wiring")).transpose()?;
    from_table(&read(fields, "taps")?, wiring.as_ref()).map(Stored::Filter)
}

/// The filter that has these `taps` and this `wiring`.
///
/// # Errors
/// If the table is malformed or gives a coefficient twice, or a constructor of [`Filter`] refuses it.
pub fn from_table(taps: &Array<f64>, wiring: Option<&Array<f64>>) -> Result<Filter> {
    let wiring = wiring.map(links).transpose()?.unwrap_or_default();
    let is_whole = |x: &f64| x.fract() == 0.0;
    let is_tap = |row: &[f64]| row[..row.len() - 1].iter().all(is_whole) && (0.0..4.0).contains(&row[1]);
    let Some(rows) = rows(taps, |columns| columns >= 4).filter(|rows| rows.clone().all(is_tap)) else {
        return Err(Error::Input(
            "each row of taps must be a stage, 0 for b or 1 for a (2 or 3 for their remainders), \
             a whole lag for each axis, and a value."
                .into(),
        ));
    };
    let mut stages: BTreeMap<Number, [Taps; 4]> = BTreeMap::new();
    for row in rows {
        let (lag, coefficient) = (row[2..row.len() - 1].iter().map(|&part| part as isize), row[row.len() - 1]);
        let sides = stages.entry(row[0].try_into()?).or_default();
        if sides[row[1] as usize].insert(lag.collect(), coefficient).is_some() {
            return Err(Error::Input("taps gives one coefficient twice.".into()));
        }
    }
    let (mut filters, mut remainders) = (Vec::new(), Vec::new());
    for [b, a, of_b, of_a] in stages.into_values() {
        filters.push(Filter::from_taps(b, a)?);
        remainders.push((of_b, of_a));
    }
    Filter::cascade(&filters)?.with_remainders(remainders)?.with_wiring(&wiring)
}

fn links(wiring: &Array<f64>) -> Result<Vec<Link>> {
    let is_small = |x: &f64| x.fract() == 0.0 && (0.0..=MAX_STAGES as f64).contains(x);
    let Some(rows) = rows(wiring, |columns| columns == 2 && wiring.data().iter().all(is_small)) else {
        return Err(Error::Input(format!("each row of wiring must be two whole numbers from 0 to {MAX_STAGES}.")));
    };
    let link = |row: &[f64]| match (row[0] as usize, row[1] as usize) {
        (0, bits) => Ok(Link::Stage((0..usize::BITS as usize).filter(|axis| bits >> axis & 1 == 1).collect())),
        (1, count) => Ok(Link::Series(count)),
        (2, count) => Ok(Link::Sum(count)),
        (kind, _) => Err(Error::Input(format!("a row of wiring must start with 0, 1 or 2, got {kind}."))),
    };
    rows.map(link).collect()
}

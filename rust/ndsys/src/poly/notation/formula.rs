//! A matrix of quotients as a formula that is short enough to read. It cannot be parsed back.

use num_traits::Zero;

use super::print::{Precision, Printer, Style};
use crate::poly::Monomial;
use crate::{Array, Number};

/// A polynomial with more terms than this shows only its first and last few.
const MOST_TERMS: usize = 25;
const KEPT_FIRST: usize = 5;
const KEPT_LAST: usize = 3;
/// The most numerators that are shown.
const MOST_ENTRIES: usize = 9;

/// `num / den`, in ascending powers, where `num` has the axes of `den` and then the rows and the columns.
pub(crate) fn formula(num: &Array<Number>, den: &Array<Number>, names: &[String], style: Style) -> String {
    let names = names.iter().map(|name| if style == Style::Latex { latex_name(name) } else { name.clone() }).collect();
    let printer = Printer { style, names, precision: Precision::Brief, spells_out_exponent: false };
    let (rows, columns) = (num.shape()[den.shape().len()], num.shape()[den.shape().len() + 1]);
    let count = rows * columns;
    let entry = |k: usize| polynomial(&printer, den.shape(), num.data()[k..].iter().step_by(count));
    let below = polynomial(&printer, den.shape(), den.data().iter());
    match style {
        Style::Text if count == 1 => format!("({}) / ({below})", entry(0)),
        Style::Latex if count == 1 => format!("\\frac{{{}}}{{{below}}}", entry(0)),
        Style::Text => {
            let line = |k: usize| format!("num[{}, {}] = {}\n", k / columns, k % columns, entry(k));
            let mut text: String = (0..count.min(MOST_ENTRIES)).map(line).collect();
            if count > MOST_ENTRIES {
                text += &format!("... and {} more entries\n", count - MOST_ENTRIES);
            }
            format!("{text}den = {below}")
        }
        Style::Latex => {
            let row = |i: usize| (0..columns).map(|j| entry(i * columns + j)).collect::<Vec<_>>().join(" & ");
            let body = if count.max(rows) > MOST_ENTRIES {
                format!("\\text{{{rows} by {columns} numerators}}")
            } else {
                (0..rows).map(row).collect::<Vec<_>>().join(" \\\\ ")
            };
            format!("\\frac{{1}}{{{below}}} \\begin{{bmatrix}} {body} \\end{{bmatrix}}")
        }
    }
}

/// A double as a formula shows it.
pub(crate) fn brief(x: f64) -> String {
    let Ok(number) = Number::try_from(x) else { return x.to_string() };
    let printer =
        Printer { style: Style::Text, names: Vec::new(), precision: Precision::Brief, spells_out_exponent: false };
    polynomial(&printer, &[], [&number].into_iter())
}

/// The polynomial with these row-major coefficients, in falling powers.
fn polynomial<'a>(printer: &Printer, shape: &[usize], coefficients: impl Iterator<Item = &'a Number>) -> String {
    let mut terms: Vec<_> = coefficients.enumerate().filter(|(_, x)| !x.is_zero()).collect();
    terms.reverse();
    let push = |text: &mut String, terms: &[(usize, &Number)]| {
        for &(mut at, coefficient) in terms {
            let mut monomial = Monomial::default();
            for (k, length) in shape.iter().enumerate().rev() {
                (monomial[k], at) = ((at % length) as u32, at / length);
            }
            printer.push_term(text, &monomial, coefficient);
        }
    };
    let mut text = String::new();
    if terms.len() <= MOST_TERMS {
        push(&mut text, &terms);
    } else {
        push(&mut text, &terms[..KEPT_FIRST]);
        text += &match printer.style {
            Style::Text => format!(" + ... ({} more terms)", terms.len() - KEPT_FIRST - KEPT_LAST),
            Style::Latex => " + \\cdots".into(),
        };
        push(&mut text, &terms[terms.len() - KEPT_LAST..]);
    }
    if text.is_empty() { "0".into() } else { text }
}

/// A system's names may be any text, so whatever LaTeX could read as markup is dropped. Trailing digits become a
/// subscript.
fn latex_name(name: &str) -> String {
    let safe: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
    let stem = safe.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem.is_empty() || stem == safe { safe } else { format!("{stem}_{{{}}}", &safe[stem.len()..]) }
}

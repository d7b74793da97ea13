//! The names of variables, and the many ways to write one character.

use crate::limits::{MAX_NAME, check_dimensions};
use crate::{Error, Result};

/// Valid, distinct names.
#[derive(Clone, Debug)]
pub(super) struct Names {
    names: Vec<String>,
    /// Each name as it is matched: folded and without underscores, so that `z1`, `z_1` and `z₁` agree.
    keys: Vec<Vec<char>>,
}

impl Names {
    pub fn new(names: &[impl AsRef<str>]) -> Result<Self> {
        check_dimensions("variables", names.len())?;
        let mut variables = Self { names: Vec::new(), keys: Vec::new() };
        for name in names.iter().map(AsRef::as_ref) {
            let folded: Vec<char> = name.chars().take(MAX_NAME + 1).map(fold).collect();
            if folded.len() > MAX_NAME
                || !folded.first().is_some_and(|&c| is_letter(c))
                || !folded.iter().all(|&c| continues_name(c))
            {
                let start: String = name.chars().take(MAX_NAME).collect();
                return Err(Error::Input(format!(
                    "variables must be names of at most {MAX_NAME} letters, digits and underscores that start with a \
                     letter, got {start:?}."
                )));
            }
            let key: Vec<char> = folded.into_iter().filter(|&c| c != '_').collect();
            if let Some(k) = variables.keys.iter().position(|other| *other == key) {
                let other = &variables.names[k];
                return Err(Error::Input(format!("variables must differ, but {other:?} and {name:?} read the same.")));
            }
            variables.names.push(name.into());
            variables.keys.push(key);
        }
        Ok(variables)
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, k: usize) -> &str {
        &self.names[k]
    }

    /// The name in math mode. It holds only letters and digits of the user's.
    pub fn latex(&self, k: usize) -> String {
        let (first, rest) = (self.keys[k][0], String::from_iter(&self.keys[k][1..]));
        match rest.bytes().all(|b| b.is_ascii_digit()) {
            true if rest.is_empty() => first.into(),
            true => format!("{first}_{{{rest}}}"),
            false => format!("\\mathit{{{first}{rest}}}"),
        }
    }

    /// Whether a variable looks like the exponent of a number that is marked by `marker`, as `e` does in `2e+3`.
    pub fn shadows_exponent(&self, marker: char) -> bool {
        self.keys.iter().any(|key| key[0] == marker && key[1..].iter().all(char::is_ascii_digit))
    }

    /// The variables whose names make up `word`, or why there is not just one such list. A whole name wins.
    pub fn split(&self, word: &[char]) -> std::result::Result<Vec<usize>, String> {
        if let Some(k) = self.keys.iter().position(|key| key == word) {
            return Ok(vec![k]);
        }
        // ways[at] counts the readings of word[at..], as far as two.
        let mut ways = vec![0u8; word.len() + 1];
        ways[word.len()] = 1;
        let fits = |at: usize, k: usize| word[at..].starts_with(&self.keys[k]).then(|| at + self.keys[k].len());
        for at in (0..word.len()).rev() {
            ways[at] = (0..self.len()).filter_map(|k| fits(at, k)).map(|end| ways[end]).sum::<u8>().min(2);
        }
        if ways[0] != 1 {
            let (shown, names) = (String::from_iter(word.iter().take(40)), self.names.join(", "));
            let hint = if word.iter().any(char::is_ascii_digit) { "; a power needs ^ and a factor *" } else { "" };
            return Err(match ways[0] {
                0 => format!("\"{shown}\" is not one of the variables ({names}) or a product of them{hint}"),
                _ => format!("\"{shown}\" is ambiguous as a product of the variables ({names}); write * between them"),
            });
        }
        let mut at = 0;
        let factors = std::iter::from_fn(|| {
            let k = (0..self.len()).find(|&k| fits(at, k).is_some_and(|end| ways[end] > 0))?;
            at += self.keys[k].len();
            Some(k)
        });
        Ok(factors.collect())
    }
}

/// Raised and lowered letters, such as `ⁿ`, are not letters of a name.
pub(super) fn is_letter(c: char) -> bool {
    c.is_alphabetic()
        && !matches!(c, 'ª' | 'º' | '\u{2b0}'..='\u{2ff}' | '\u{1d2c}'..='\u{1dbf}' | '\u{2070}'..='\u{209f}')
}

pub(super) fn continues_name(c: char) -> bool {
    is_letter(c) || c.is_ascii_digit() || c == '_'
}

/// The plain character that one from a PDF, a word processor or another keyboard stands for.
pub(super) fn fold(c: char) -> char {
    let shifted = |first: char, onto: u8, period: u32| char::from(onto + ((c as u32 - first as u32) % period) as u8);
    match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\0'..='\x7f' => c,
        '\u{2010}'..='\u{2014}' | '−' | '﹣' => '-',
        '·' | '×' | '∗' | '∙' | '⋅' | '•' | '\u{2062}' => '*',
        '÷' | '⁄' | '∕' => '/',
        'ˆ' | '∧' => '^',
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ' ',
        '₀'..='₉' => shifted('₀', b'0', 10),
        '！'..='～' => shifted('！', b'!', 94),
        // Thirteen mathematical alphabets, each A to Z and then a to z; the italic h stands apart.
        '\u{1d400}'..='\u{1d6a3}' if (c as u32 - 0x1d400) % 52 < 26 => shifted('\u{1d400}', b'A', 26),
        '\u{1d400}'..='\u{1d6a3}' => shifted('\u{1d400}', b'a', 26),
        'ℎ' => 'h',
        '\u{1d7ce}'..='\u{1d7ff}' => shifted('\u{1d7ce}', b'0', 10),
        _ => c,
    }
}

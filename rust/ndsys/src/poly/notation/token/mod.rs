//! Text as a stream of tokens.

mod latex;

use std::collections::VecDeque;

use super::names::{Names, continues_name, fold, is_letter};
use crate::limits::{MAX_DIGITS, MAX_WORD};
use crate::{Error, Result};

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const FRACTIONS: [(char, &str); 6] =
    [('½', "1/2"), ('⅓', "1/3"), ('⅔', "2/3"), ('¼', "1/4"), ('¾', "3/4"), ('⅛', "1/8")];
/// The characters shown on each side of an error.
const CONTEXT: usize = 30;

/// What the text must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grammar {
    Polynomial,
    Rational,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// Text that `Number` reads.
    Numeral(String),
    Variable(usize),
    /// One of `+ - * / ^ , ;` or a bracket.
    Sign(char),
    /// `\frac`
    Fraction,
    /// `\begin{bmatrix}`
    BeginMatrix,
    /// `\end{bmatrix}`
    EndMatrix,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    /// The index of its first character.
    pub at: usize,
}

pub(super) struct Tokens<'a> {
    variables: &'a Names,
    pub grammar: Grammar,
    /// The text, folded character by character.
    pub text: Vec<char>,
    /// The row and column of the entry that the text is, if it is not the whole matrix.
    entry: Option<(usize, usize)>,
    at: usize,
    ready: VecDeque<Token>,
    /// Whether the LaTeX environment that is open stands in `\left` and `\right`.
    is_fenced: bool,
}

pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '$'
}

impl<'a> Tokens<'a> {
    pub fn new(variables: &'a Names, grammar: Grammar, text: &str, entry: Option<(usize, usize)>) -> Self {
        Self {
            variables,
            grammar,
            text: text.chars().map(fold).collect(),
            entry,
            at: 0,
            ready: VecDeque::new(),
            is_fenced: false,
        }
    }

    pub fn peek(&mut self) -> Result<&Token> {
        while self.ready.is_empty() {
            self.scan()?;
        }
        Ok(&self.ready[0])
    }

    pub fn take(&mut self) -> Result<Token> {
        self.peek()?;
        Ok(self.ready.pop_front().expect("a token is ready"))
    }

    /// Takes the next token if it is `sign`.
    pub fn skip(&mut self, sign: char) -> Result<bool> {
        let found = self.peek()?.kind == Kind::Sign(sign);
        if found {
            self.ready.pop_front();
        }
        Ok(found)
    }

    /// The white space just before character `at`.
    pub fn gap_before(&self, at: usize) -> &[char] {
        let len = self.text[..at].iter().rev().take_while(|c| c.is_whitespace()).count();
        &self.text[at - len..at]
    }

    /// The characters from the `[` at `at` to the one that closes it, which is not counted, or else to the end.
    pub fn bracket_length(&self, at: usize) -> usize {
        let mut depth = 0;
        let inside = |c: &&char| {
            depth += isize::from(**c == '[') - isize::from(**c == ']');
            depth > 0
        };
        self.text[at..].iter().take_while(inside).count()
    }

    fn meaningless(&self, at: usize, what: &str) -> Error {
        let whole = if self.grammar == Grammar::Polynomial { "polynomial" } else { "rational function" };
        self.error(at, &format!("{what} has no meaning in a {whole}"))
    }

    pub fn error(&self, at: usize, cause: &str) -> Error {
        self.locate(at, Error::Input(cause.into()))
    }

    /// An error that says what should stand in the place of `token`.
    pub fn unexpected(&self, token: &Token, expected: &str) -> Error {
        let found = match token.kind {
            Kind::End => "the text ends".into(),
            _ => format!("found {:?}", self.text[token.at]),
        };
        self.error(token.at, &format!("expected {expected}, but {found}"))
    }

    /// Adds the position to `error`, and the text around it with a mark.
    pub fn locate(&self, at: usize, error: Error) -> Error {
        let (start, end) = (at.saturating_sub(CONTEXT), self.text.len().min(at + CONTEXT));
        let shown = self.text[start..end].iter().map(|&c| if c.is_control() || c.is_whitespace() { ' ' } else { c });
        let (before, after) = (if start > 0 { "..." } else { "" }, if end < self.text.len() { "..." } else { "" });
        let entry = self.entry.map_or(String::new(), |(i, j)| format!("entry [{i}][{j}], "));
        let (shown, mark) = (String::from_iter(shown), " ".repeat(before.len() + at - start));
        let located = |cause: String| {
            let cause = cause.trim_end_matches('.');
            format!("{entry}position {}: {cause}.\n    {before}{shown}{after}\n    {mark}^", at + 1)
        };
        match error {
            Error::Input(cause) => Error::Input(located(cause)),
            Error::Limit(cause) => Error::Limit(located(cause)),
            other => other,
        }
    }

    fn ahead(&self, offset: usize) -> char {
        self.text.get(self.at + offset).copied().unwrap_or('\0')
    }

    fn push(&mut self, at: usize, kind: Kind) {
        self.ready.push_back(Token { kind, at });
    }

    fn run_of(&mut self, belongs: impl Fn(char) -> bool) -> &[char] {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|&&c| belongs(c)).count();
        &self.text[start..self.at]
    }

    /// Reads on by one step, which gives any number of tokens.
    fn scan(&mut self) -> Result<()> {
        self.run_of(is_blank);
        let at = self.at;
        let (kind, len) = match (self.ahead(0), self.ahead(1)) {
            _ if at == self.text.len() => (Kind::End, 0),
            ('0'..='9', _) | ('.', '0'..='9') => return self.numeral(),
            // The punctuation of the sentence that it was copied from.
            ('.' | ',', _) if self.text[at + 1..].iter().all(|&c| is_blank(c)) => (Kind::End, 0),
            ('*', '*') => (Kind::Sign('^'), 2),
            // MATLAB's operators on single entries.
            ('.', sign @ ('*' | '/' | '^')) => (Kind::Sign(sign), 2),
            ('&', _) => (Kind::Sign(','), 1),
            ('\\', _) => return self.command(),
            (c, _) if "+-*/^,;()[]{}".contains(c) => (Kind::Sign(c), 1),
            (c, _) if SUPERSCRIPTS.contains(&c) || c == '⁻' => return self.superscript(),
            (c, _) if is_letter(c) => return self.word(at, Vec::new()),
            (c, _) => match FRACTIONS.iter().find(|(known, _)| *known == c) {
                Some((_, value)) => (Kind::Numeral((*value).into()), 1),
                None => return Err(self.meaningless(at, &format!("{c:?}"))),
            },
        };
        self.at += len;
        self.push(at, kind);
        Ok(())
    }

    fn numeral(&mut self) -> Result<()> {
        let at = self.at;
        self.run_of(|c| c.is_ascii_digit());
        if self.ahead(0) == '.' {
            self.at += 1;
            self.run_of(|c| c.is_ascii_digit());
        }
        let (marker, signed) = (self.ahead(0), usize::from(matches!(self.ahead(1), '+' | '-')));
        if matches!(marker, 'e' | 'E') && self.ahead(1 + signed).is_ascii_digit() {
            if self.variables.shadows_exponent(marker) {
                let cause = format!("{marker:?} could be a variable or mark an exponent; write * before it, or *10^");
                return Err(self.error(self.at, &cause));
            }
            self.at += 1 + signed;
            self.run_of(|c| c.is_ascii_digit());
        }
        if self.at - at > MAX_DIGITS {
            return Err(self.locate(at, Error::Limit(format!("a number is past the limit of {MAX_DIGITS} digits"))));
        }
        self.push(at, Kind::Numeral(String::from_iter(&self.text[at..self.at])));
        Ok(())
    }

    fn superscript(&mut self) -> Result<()> {
        let at = self.at;
        self.push(at, Kind::Sign('^'));
        if self.ahead(0) == '⁻' {
            self.at += 1;
            self.push(at, Kind::Sign('-'));
        }
        let digit = |c: &char| SUPERSCRIPTS.iter().position(|known| known == c).map(|d| char::from(b'0' + d as u8));
        let digits: String = self.run_of(|c| SUPERSCRIPTS.contains(&c)).iter().filter_map(digit).collect();
        if digits.is_empty() {
            return Err(self.error(at, "a raised minus needs raised digits after it"));
        }
        self.push(at, Kind::Numeral(digits));
        Ok(())
    }

    /// Reads the rest of a run of names that began at `at` with `word`.
    fn word(&mut self, at: usize, mut word: Vec<char>) -> Result<()> {
        loop {
            word.extend(self.run_of(continues_name).iter().filter(|&&c| c != '_'));
            if self.text[self.at - 1] != '_' || self.ahead(0) != '{' {
                break;
            }
            self.at += 1;
            word.extend(self.run_of(continues_name));
            if self.ahead(0) != '}' {
                return Err(self.error(self.at, "expected '}' to close the subscript"));
            }
            self.at += 1;
        }
        if word.len() > MAX_WORD {
            return Err(
                self.locate(at, Error::Limit(format!("a run of names is past the limit of {MAX_WORD} characters")))
            );
        }
        let factors = self.variables.split(&word).map_err(|cause| self.error(at, &cause))?;
        for (offset, k) in factors.into_iter().enumerate() {
            self.push(at + offset, Kind::Variable(k));
        }
        Ok(())
    }
}

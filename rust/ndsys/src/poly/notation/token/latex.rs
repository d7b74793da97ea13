//! The LaTeX that a polynomial matrix is set in.

use super::{Kind, Tokens, is_blank};
use crate::Result;

/// In the order of their letters, from `α` on.
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];
const ENVIRONMENTS: [&str; 4] = ["{bmatrix}", "{pmatrix}", "{matrix}", "{array}"];

impl Tokens<'_> {
    /// Reads from a backslash on.
    pub(super) fn command(&mut self) -> Result<()> {
        let at = self.at;
        self.at += 1;
        let mut name = String::from_iter(self.run_of(|c| c.is_ascii_alphabetic()).iter().take(20));
        if name.is_empty() && self.at < self.text.len() {
            name.push(self.ahead(0));
            self.at += 1;
        }
        let kind = match name.as_str() {
            "left" => {
                let start = self.at;
                if (self.skip_text("[") || self.skip_text("(")) && self.skip_text("\\begin") {
                    self.is_fenced = true;
                    self.begin(at)?
                } else {
                    self.at = start;
                    return Ok(());
                }
            }
            "," | ";" | ":" | "!" | " " | "quad" | "right" | "mathit" | "mathrm" | "hline" => return Ok(()),
            "displaystyle" | "big" | "Big" | "bigl" | "bigr" | "Bigl" | "Bigr" => return Ok(()),
            "cdot" | "times" => Kind::Sign('*'),
            "frac" | "tfrac" | "dfrac" | "cfrac" => Kind::Fraction,
            "\\" => Kind::Sign(';'),
            "begin" => self.begin(at)?,
            "end" => self.end(at)?,
            _ => match ('α'..).zip(GREEK).find(|(_, known)| *known == name) {
                Some((letter, _)) => return self.word(at, vec![letter]),
                None => {
                    return Err(self.meaningless(at, &format!("\\{}", name.escape_debug())));
                }
            },
        };
        self.push(at, kind);
        Ok(())
    }

    fn begin(&mut self, at: usize) -> Result<Kind> {
        if self.environment(at)? == "{array}" {
            let is_open = self.skip_text("{");
            self.run_of(|c| "lcr|: ".contains(c));
            if !(is_open && self.skip_text("}")) {
                return Err(self.error(self.at, "expected the columns of the array, such as {cc|c}"));
            }
        }
        Ok(Kind::BeginMatrix)
    }

    fn end(&mut self, at: usize) -> Result<Kind> {
        self.environment(at)?;
        if std::mem::take(&mut self.is_fenced)
            && !(self.skip_text("\\right") && (self.skip_text("]") || self.skip_text(")")))
        {
            return Err(self.error(self.at, "expected \\right and a bracket to close the matrix"));
        }
        Ok(Kind::EndMatrix)
    }

    fn environment(&mut self, at: usize) -> Result<&'static str> {
        let found = ENVIRONMENTS.into_iter().find(|name| self.skip_text(name));
        found.ok_or_else(|| self.error(at, "the environment must be bmatrix, pmatrix, matrix or array"))
    }

    /// Moves past any blanks, and past `text` if that comes next.
    fn skip_text(&mut self, text: &str) -> bool {
        self.run_of(is_blank);
        let found = text.chars().enumerate().all(|(k, c)| self.ahead(k) == c);
        self.at += if found { text.len() } else { 0 };
        found
    }
}

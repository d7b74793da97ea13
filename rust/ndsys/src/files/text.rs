//! JSON text, in and out.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::layouts::decode;
use super::record::Record;
use super::stored::Stored;
use super::value::{Item, Reading, Value};
use crate::limits::MAX_FILE_BYTES;
use crate::{Control, Error, Result};

/// An integer with fewer digits than this fits an `i64`.
const LONG_INTEGER: usize = 19;

/// Reads the text of a file, of format 1 or 2.
///
/// # Errors
/// [`Error::Input`] if the text is not JSON, or has an unknown, repeated or missing key. [`Error::Limit`] past one of
/// the [`limits`](crate::limits). Otherwise, whatever the constructor of its system or filter returns.
pub fn from_json(text: &str) -> Result<Stored> {
    read(text, Control::new())
}

/// The text of a file, in the oldest format that loses nothing. It is what Python writes.
///
/// # Errors
/// [`Error::Limit`] if the file would be past one of the [`limits`](crate::limits), so that it could not be read.
pub fn to_json(stored: &Stored) -> Result<String> {
    write(stored, Control::new())
}

/// [`from_json`] under a hook that may cancel it.
///
/// # Errors
/// As for [`from_json`], or if it is cancelled.
pub fn read(text: &str, control: Control<'_>) -> Result<Stored> {
    check_length(text.len() as u64)?;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    let invalid = |error| invalid(text, &error);
    let quoted = with_long_integers_quoted(text);
    if quoted.len() != text.len() {
        // The quotes must neither hide a fault nor move the column that is reported.
        serde_json::from_str::<IgnoredAny>(text).map_err(invalid)?;
    }
    let (reading, mut parser) = (Reading::default(), serde_json::Deserializer::from_str(&quoted));
    let file = reading.value(&mut parser).and_then(|file| parser.end().map(|()| file));
    decode(file.map_err(|error| reading.refusal.take().unwrap_or_else(|| invalid(error)))?, control)
}

/// serde_json says where the fault is, but mostly just "expected value" of what it is.
fn invalid(text: &str, error: &serde_json::Error) -> Error {
    let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let advice = match line.as_bytes().get(error.column().saturating_sub(1)..).unwrap_or_default() {
        _ if error.is_eof() => " The file is empty or cut short.",
        [b'`', ..] => " The lines of backticks are Markdown; delete them.",
        [b'/', b'/' | b'*', ..] | [b'#' | b'%', ..] => " JSON has no comments; use a key \"note\".",
        [b'/', ..] => " A fraction needs quotes, as in \"1/3\".",
        [b'.' | b'+', ..] => " A JSON number starts with a digit or a minus sign, as in 0.5.",
        [b'\'', ..] | [0xe2, 0x80, ..] => " JSON needs straight double quotes.",
        [b'N', b'a', b'N', ..] | [b'I', b'n', b'f', ..] => " A number must be finite.",
        _ => "",
    };
    Error::Input(format!("invalid JSON: {error}.{advice}"))
}

pub(super) fn check_length(bytes: u64) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        return Err(Error::Limit(format!("the file is past the limit of {MAX_FILE_BYTES} bytes.")));
    }
    Ok(())
}

/// An integer is exact, and so is a string. serde_json would round a long integer, and not tell it from a double.
fn with_long_integers_quoted(text: &str) -> Cow<'_, str> {
    let (bytes, mut quoted, mut copied, mut at) = (text.as_bytes(), String::new(), 0, 0);
    while at < bytes.len() {
        let start = at;
        at += 1;
        if bytes[start] == b'"' {
            while at < bytes.len() && bytes[at] != b'"' {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            at += 1;
        } else if matches!(bytes[start], b'-' | b'0'..=b'9') {
            at +=
                bytes[at..].iter().take_while(|b| matches!(b, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-')).count();
            if at - start >= LONG_INTEGER && bytes[start + 1..at].iter().all(u8::is_ascii_digit) {
                quoted.extend([&text[copied..start], "\"", &text[start..at], "\""]);
                copied = at;
            }
        }
    }
    if copied == 0 { text.into() } else { (quoted + &text[copied..]).into() }
}

/// [`to_json`] under a hook that may cancel it.
///
/// # Errors
/// As for [`to_json`], or if it is cancelled.
pub fn write(stored: &Stored, control: Control<'_>) -> Result<String> {
    Printer::file(&Record::new(stored, control)?.into_members(control)?)
}

/// A record without its arrays.
///
/// # Errors
/// If the text would be too long.
pub fn header_json(record: &Record) -> Result<String> {
    Printer::file(&record.header)
}

/// Writes one key to a line, and one row of a matrix to a line. serde_json has no such layout.
struct Printer(String);

impl Printer {
    fn file(members: &[(&str, Value)]) -> Result<String> {
        let mut printer = Self(String::new());
        for (k, (key, value)) in members.iter().enumerate() {
            printer.put(&format!("{}\n  \"{key}\": ", if k == 0 { '{' } else { ',' }))?;
            printer.nested(&value.shape, &value.items, "\n  ")?;
        }
        printer.put("\n}\n")?;
        Ok(printer.0)
    }

    fn put(&mut self, text: &str) -> Result<()> {
        check_length((self.0.len() + text.len()) as u64)?;
        self.0.try_reserve(text.len()).map_err(|_| Error::Limit("there is no memory for the file's text.".into()))?;
        self.0.push_str(text);
        Ok(())
    }

    fn nested(&mut self, shape: &[usize], items: &[Item], new_line: &str) -> Result<()> {
        let Some((&len, inner)) = shape.split_first() else { return self.item(&items[0]) };
        let is_one_line = shape.iter().any(|&side| items.len() <= side);
        let (stride, indented) = (inner.iter().product::<usize>(), format!("{new_line}  "));
        self.put("[")?;
        for k in 0..len {
            self.put(if k == 0 { "" } else { "," })?;
            if !is_one_line || k > 0 {
                self.put(if is_one_line { " " } else { &indented })?;
            }
            self.nested(inner, &items[k * stride..][..stride], &indented)?;
        }
        self.put(if is_one_line { "" } else { new_line })?;
        self.put("]")
    }

    fn item(&mut self, item: &Item) -> Result<()> {
        match item {
            Item::Double(x) => {
                // The shortest digits that give the same double, with the exponent as Python writes it.
                let shortest = format!("{x:?}");
                match shortest.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?))) {
                    Some((digits, power)) => self.put(&format!("{digits}e{power:+03}")),
                    None => self.put(&shortest),
                }
            }
            Item::Text(text) => {
                // In ASCII, the file survives an editor that guesses another encoding.
                let mut escaped = String::new();
                for unit in serde_json::Value::from(&**text).to_string().encode_utf16() {
                    match u8::try_from(unit) {
                        Ok(byte @ ..0x7f) => escaped.push(byte.into()),
                        _ => escaped += &format!("\\u{unit:04x}"),
                    }
                }
                self.put(&escaped)
            }
            Item::Object(members) => {
                for (k, (key, value)) in members.iter().enumerate() {
                    self.put(&format!("{}\"{key}\": ", if k == 0 { "{" } else { ", " }))?;
                    self.nested(&value.shape, &value.items, " ")?;
                }
                self.put("}")
            }
            _ => self.put(&item.to_string()),
        }
    }
}

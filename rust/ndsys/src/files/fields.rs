//! The named values of a file, as exact arrays, counts, words and variables.

use super::value::{Item, Value};
use crate::limits::{MAX_ARRAY_DIGITS, MAX_AXES, MAX_DIGITS, MAX_DIMENSIONS, checked_entries};
use crate::poly::Notation;
use crate::transfer::Accuracy;
use crate::{Array, Control, Domain, Error, Number, Result, Variables};

/// Format 2 adds names for state-space models, domains, steps, composed filters and a filter's remainders.
pub const NEWEST_FORMAT: usize = 2;

const REMARKS: &str = "name note notes comment comments remark remarks description title source $schema";
/// The most items of a value that is not a matrix.
const MOST_ITEMS: usize = 64;

struct Field {
    key: String,
    value: Value,
}

/// The members of a file's object, without its remarks. Names are looked up in any case.
pub(super) struct Fields<'a> {
    fields: Vec<Field>,
    pub control: Control<'a>,
}

impl<'a> Fields<'a> {
    pub(super) fn new(file: Value, control: Control<'a>) -> Result<Self> {
        let mut members = members_of(file).ok_or_else(|| {
            Error::Input("a model file is one JSON object, such as {\"model\": \"roesser\", ...}.".into())
        })?;
        // A test case holds its model beside the expected answers.
        let holds_object = |value: &Value| matches!(value.as_scalar(), Some(Item::Object(_)));
        if let Some(at) = members.iter().position(|(key, value)| key == "model" && holds_object(value)) {
            let inner = members_of(members.swap_remove(at).1).unwrap_or_default();
            members.retain(|(key, _)| key == "format" && inner.iter().all(|(own, _)| own != key));
            members.extend(inner);
        }
        let mut fields = Self { fields: Vec::new(), control };
        for (key, value) in members {
            let name = key.trim();
            if key.starts_with(['_', '#']) || key.starts_with("//") || is_among(name, REMARKS.split(' ')) {
                continue;
            }
            if let Some(other) = fields.spelling(name) {
                return Err(Error::Input(format!("\"{other:.60}\" and \"{key:.60}\" are one name; keep one of them.")));
            }
            let value = empty_array(&value).unwrap_or(value);
            fields.fields.push(Field { key: name.into(), value });
        }
        Ok(fields)
    }

    fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.key.eq_ignore_ascii_case(name))
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.key.as_str())
    }

    pub(super) fn spelling(&self, name: &str) -> Option<&str> {
        self.field(name).map(|field| field.key.as_str())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.field(name).is_some()
    }

    /// The value, unless it is absent or null.
    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.field(name).map(|field| &field.value).filter(|value| !matches!(value.as_scalar(), Some(Item::Null)))
    }

    pub(super) fn shape(&self, name: &str) -> &[usize] {
        self.get(name).map_or(&[], |value| &value.shape)
    }

    /// Makes null of those of `names` that are `[]`, which MATLAB writes for a value that was left out.
    pub(super) fn forget_blanks(&mut self, names: &[&str]) {
        for field in &mut self.fields {
            if is_among(&field.key, names.iter().copied()) && matches!(field.value.shape[..], [0] | [0, 0]) {
                field.value = Value::scalar(Item::Null);
            }
        }
    }

    /// A value that must be there, and be an array within the limits.
    pub(super) fn rectangular(&self, name: &str) -> Result<&Value> {
        let value = self.get(name).ok_or_else(|| Error::Input(format!("{name} needs a value, got null.")))?;
        if value.is_ragged {
            return Err(Error::Input(format!("{name} is not rectangular: its rows have different lengths.")));
        }
        if value.shape.len() > MAX_AXES {
            return Err(Error::Limit(format!("{name} has {} axes, past the limit of {MAX_AXES}.", value.shape.len())));
        }
        checked_entries(name, &value.shape).map(|_| value)
    }

    pub(super) fn array(&self, name: &str) -> Result<Array<Number>> {
        let Value { shape, items, .. } = self.rectangular(name)?;
        let digits = items.iter().map(|item| if let Item::Text(text) = item { written_digits(text) } else { 0 });
        if digits.sum::<u64>() > MAX_ARRAY_DIGITS {
            return Err(Error::Limit(format!("{name} is past the limit of {MAX_ARRAY_DIGITS} digits in all.")));
        }
        let mut data = Vec::new();
        data.try_reserve_exact(items.len()).map_err(|_| Error::Limit(format!("there is no memory for {name}.")))?;
        self.control.in_steps(items.iter(), |item, _| {
            let place = |at| format!("{name}{}", position(shape, at));
            data.push(number(item).map_err(|error| error.within(place(data.len())))?);
            Ok(())
        })?;
        Array::new(&shape[..], data)
    }

    /// A numerator and a denominator. A scalar takes the other one's number of axes.
    pub(super) fn sides(&self, above: &str, below: &str) -> Result<[Array<Number>; 2]> {
        let sides = [self.array(above)?, self.array(below)?];
        let ones = vec![1; sides.iter().map(|side| side.shape().len()).fold(1, usize::max)];
        let fitted = |side: Array<Number>| match side.shape() {
            [] => Array::new(&ones[..], side.into_data()),
            _ => Ok(side),
        };
        let [above, below] = sides.map(fitted);
        Ok([above?, below?])
    }

    /// The items of a short value of any shape. With `splits`, text is cut at commas, spaces and brackets.
    fn items(&self, name: &str, splits: bool) -> Result<Option<Vec<Item>>> {
        if self.get(name).is_none() {
            return Ok(None);
        }
        let mut items = Vec::new();
        for item in self.rectangular(name)?.items.iter().take(MOST_ITEMS + 1) {
            match item {
                Item::Text(text) if splits && !text.chars().all(is_separator) => {
                    let words = text.split(is_separator);
                    items.extend(words.filter(|word| !word.is_empty()).take(MOST_ITEMS + 1).map(text_item));
                }
                Item::Text(text) => items.push(text_item(text.trim_matches(is_space))),
                _ => items.push(item.clone()),
            }
        }
        if items.len() > MOST_ITEMS {
            return Err(Error::Input(format!("{name} must have at most {MOST_ITEMS} items.")));
        }
        Ok(Some(items))
    }

    fn each<T>(&self, name: &str, splits: bool, read: fn(&Item) -> Result<T>) -> Result<Option<Vec<T>>> {
        let read_all = |items: Vec<Item>| items.iter().map(|item| read(item).map_err(|e| e.within(name))).collect();
        self.items(name, splits)?.map(read_all).transpose()
    }

    fn one<T>(&self, name: &str, read: fn(&Item) -> Result<T>) -> Result<Option<T>> {
        match self.each(name, false, read)? {
            Some(all) if all.len() != 1 => Err(Error::Input(format!("{name} must be one value, got {}.", all.len()))),
            all => Ok(all.and_then(|mut all| all.pop())),
        }
    }

    pub(super) fn count(&self, name: &str) -> Result<Option<usize>> {
        self.one(name, count)
    }

    pub(super) fn counts(&self, name: &str) -> Result<Option<Vec<usize>>> {
        self.each(name, true, count)
    }

    /// In lower case.
    pub(super) fn word(&self, name: &str) -> Result<Option<String>> {
        Ok(self.one(name, text)?.map(|word| word.to_lowercase()))
    }

    pub(super) fn accuracy(&self) -> Result<Accuracy> {
        let error = self.one("error", |item| match item {
            Item::Text(text) => text.parse().map_err(|_| expected("a number", item)),
            Item::Double(x) => Ok(*x),
            _ => real(item),
        });
        let exact = self.one("exact", |item| match item.to_string().trim_matches('"').to_lowercase().as_str() {
            "true" | "1" | "1.0" => Ok(true),
            "false" | "0" | "0.0" => Ok(false),
            _ => Err(expected("true or false", item)),
        });
        let error = error?.unwrap_or(0.0);
        accuracy(exact?.unwrap_or(error == 0.0), error)
    }

    /// The names of the variables. One from SymPy may be any text, so a list that has `ndim` of them is taken as it is.
    pub(super) fn names(&self, ndim: Option<usize>) -> Result<Option<Vec<String>>> {
        match self.each("variables", false, text)? {
            Some(whole) if Some(whole.len()) == ndim && !self.shape("variables").is_empty() => Ok(Some(whole)),
            _ => self.each("variables", true, text)?.map(|names| Notation::new(&names).map(|_| names)).transpose(),
        }
    }

    /// Variables with these names, and with the file's domains and steps.
    pub(super) fn variables(&self, ndim: usize, names: Option<Vec<String>>) -> Result<Variables> {
        let plain = Variables::new(ndim)?;
        let variables = match self.sample_time(ndim)? {
            Some(0.0) => plain.with_domain(Domain::Continuous),
            Some(-1.0) => plain,
            Some(step) => plain.with_step(step)?,
            None => self.with_steps(self.with_domains(plain)?)?,
        };
        names.map_or(Ok(variables.clone()), |names| variables.with_names(&names))
    }

    fn with_domains(&self, variables: Variables) -> Result<Variables> {
        match self.each("domains", true, |item| text(item)?.to_lowercase().parse())?.as_deref() {
            None => Ok(variables),
            Some(&[domain]) => Ok(variables.with_domain(domain)),
            Some(domains) => variables.with_domains(domains),
        }
    }

    fn with_steps(&self, variables: Variables) -> Result<Variables> {
        let step = |item: &Item| match item {
            Item::Null => Ok(None),
            Item::Bool(_) => Err(expected("a positive number, or null", item)),
            _ => real(item).map(Some),
        };
        match self.each("dt", false, step)?.as_deref() {
            None | Some([None]) => Ok(variables),
            Some(&[Some(step)]) => variables.with_step(step),
            Some(steps) => variables.with_steps(steps),
        }
    }

    /// A sample time as other programs give it: 0 is continuous, and -1 or true is discrete with no step.
    fn sample_time(&self, ndim: usize) -> Result<Option<f64>> {
        let step = |value: &Value| match value.as_scalar() {
            Some(Item::Bool(true)) => Ok(-1.0),
            Some(item) => real(item).map_err(|error| error.within("Ts")),
            None => Err(Error::Input("Ts must be one number, got a list.".into())),
        };
        if let Some(value) = self.get("Ts") {
            if ndim != 1 || self.get("dt").is_some() || self.get("domains").is_some() {
                let cause = "Ts is for a 1-D system that has neither dt nor domains. Use those keys instead.";
                return Err(Error::Input(cause.into()));
            }
            return step(value).map(Some);
        }
        let is_foreign = ndim == 1 && !self.has("format") && !self.has("domains");
        let dt = self.get("dt").filter(|dt| is_foreign && !matches!(dt.as_scalar(), Some(Item::Text(_))));
        Ok(dt.and_then(|dt| step(dt).ok()).filter(|step| [0.0, -1.0].contains(step)))
    }
}

pub(super) fn is_among<'a>(name: &str, mut names: impl Iterator<Item = &'a str>) -> bool {
    names.any(|other| other.eq_ignore_ascii_case(name))
}

/// The members of an object, which may be alone in a list.
fn members_of(mut value: Value) -> Option<Vec<(String, Value)>> {
    match (&value.shape[..], value.items.pop()) {
        ([] | [1], Some(Item::Object(members))) => Some(members.into()),
        _ => None,
    }
}

/// The array that an object such as `{"shape": [0, 2]}` stands for.
fn empty_array(value: &Value) -> Option<Value> {
    let Item::Object(members) = value.as_scalar()? else { return None };
    let [(key, lengths)] = &members[..] else { return None };
    if key != "shape" || !matches!(lengths.shape[..], [len] if len <= MAX_DIMENSIONS + 2) {
        return None;
    }
    let length = |item: &Item| if let Item::Integer(n) = *item { usize::try_from(n).ok() } else { None };
    let shape: Vec<usize> = lengths.items.iter().map(length).collect::<Option<_>>()?;
    shape.contains(&0).then(|| Value { shape, ..Value::default() })
}

/// As Python counts them.
fn is_space(c: char) -> bool {
    c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)
}

fn is_separator(c: char) -> bool {
    is_space(c) || ",;()[]".contains(c)
}

fn text_item(text: &str) -> Item {
    Item::Text(text.into())
}

fn expected(what: &str, item: &Item) -> Error {
    Error::Input(format!("expected {what}, got {item}."))
}

fn text(item: &Item) -> Result<String> {
    if let Item::Text(text) = item { Ok(text.to_string()) } else { Err(expected("text", item)) }
}

pub(super) fn number(item: &Item) -> Result<Number> {
    match *item {
        Item::Bool(flag) => Ok(i32::from(flag).into()),
        Item::Integer(n) => Ok(n.into()),
        Item::Double(x) => x.try_into(),
        Item::Text(ref text) => text.parse(),
        Item::Null | Item::Object(_) => Err(expected("a real number", item)),
    }
}

fn real(item: &Item) -> Result<f64> {
    let nearest = number(item)?.to_f64();
    if nearest.is_finite() { Ok(nearest) } else { Err(Error::Range(format!("{item} overflows a double."))) }
}

fn count(item: &Item) -> Result<usize> {
    match number(item)?.as_f64() {
        Some(n) if n >= 0.0 && n.fract() == 0.0 && !matches!(item, Item::Bool(_)) => Ok(n as usize),
        _ => Err(expected("a whole number from 0 on", item)),
    }
}

/// The index of the entry at a row-major offset, as `[i, j]`; nothing for a scalar.
pub fn position(shape: &[usize], mut offset: usize) -> String {
    let mut index = vec![0; shape.len()];
    for (i, &n) in index.iter_mut().zip(shape).rev() {
        (*i, offset) = (offset % n.max(1), offset / n.max(1));
    }
    if index.is_empty() { String::new() } else { format!("{index:?}") }
}

/// About how many digits a number in text has when its exponent is written out.
pub fn written_digits(text: &str) -> u64 {
    fn exponent(part: &str) -> Option<u64> {
        part.rsplit_once(['e', 'E'])?.1.trim().trim_start_matches(['-', '\u{2212}']).parse().ok()
    }
    let zeros = text.splitn(2, '/').filter_map(exponent).map(|e| e.min(MAX_DIGITS as u64));
    text.len() as u64 + zeros.sum::<u64>()
}

/// What the keys `exact` and `error` of a transfer function say.
///
/// # Errors
/// If `error` is negative, or is not 0 for an exact function.
pub fn accuracy(exact: bool, error: f64) -> Result<Accuracy> {
    match (exact, error) {
        (true, 0.0) => Ok(Accuracy::Exact),
        (false, 0.0) => Ok(Accuracy::Rounded),
        (false, 0.0..) => Ok(Accuracy::Estimated(error)),
        _ => Err(Error::Input(format!("error must be at least 0, and 0 if exact, got {error}."))),
    }
}

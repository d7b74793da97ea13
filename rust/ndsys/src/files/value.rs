//! A JSON value with its nested lists flattened, so that an entry takes three words however deep it lies.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::Error;
use crate::limits::{MAX_ENTRIES, MAX_FILE_KEYS, MAX_NESTING};

/// Anything but a list.
#[derive(Clone, Debug)]
pub(super) enum Item {
    Null,
    Bool(bool),
    Integer(i64),
    Double(f64),
    Text(Box<str>),
    Object(Box<[(String, Value)]>),
}

/// As a message shows it.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Integer(n) => write!(f, "{n}"),
            Self::Double(x) => write!(f, "{x:?}"),
            Self::Text(text) => write!(f, "{:?}", format!("{text:.60}")),
            Self::Object(_) => f.write_str("an object"),
        }
    }
}

/// One item, or nested lists of them in row-major order.
#[derive(Clone, Debug, Default)]
pub(super) struct Value {
    pub shape: Vec<usize>,
    pub items: Vec<Item>,
    /// Whether the lists do not make an array of that shape. In a remark that is no fault.
    pub is_ragged: bool,
}

impl Value {
    pub(super) fn scalar(item: Item) -> Self {
        Self { items: vec![item], ..Self::default() }
    }

    pub(super) fn list(items: impl IntoIterator<Item = Item>) -> Self {
        let items: Vec<_> = items.into_iter().collect();
        Self { shape: vec![items.len()], items, is_ragged: false }
    }

    /// The item, unless it is in a list.
    pub(super) fn as_scalar(&self) -> Option<&Item> {
        self.items.first().filter(|_| self.shape.is_empty())
    }
}

/// The state of reading one file.
#[derive(Default)]
pub(super) struct Reading {
    keys: Cell<usize>,
    /// Why the reading was stopped. A deserializer's own error keeps only the text.
    pub refusal: Cell<Option<Error>>,
}

impl Reading {
    pub(super) fn value<'de, D: Deserializer<'de>>(&self, deserializer: D) -> Result<Value, D::Error> {
        Whole { reading: self, nesting: 0 }.deserialize(deserializer)
    }

    fn refuse<T, E: de::Error>(&self, error: Error) -> Result<T, E> {
        let theirs = E::custom(&error);
        self.refusal.set(Some(error));
        Err(theirs)
    }
}

/// Reads a new value.
struct Whole<'a> {
    reading: &'a Reading,
    nesting: usize,
}

impl<'de> DeserializeSeed<'de> for Whole<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        let mut value = Value::default();
        deserializer.deserialize_any(Part { whole: &self, value: &mut value, axis: 0 })?;
        Ok(value)
    }
}

/// Reads what lies within `axis` lists of a value.
struct Part<'a> {
    whole: &'a Whole<'a>,
    value: &'a mut Value,
    axis: usize,
}

impl Part<'_> {
    fn push<E: de::Error>(self, item: Item) -> Result<(), E> {
        let Value { shape, items, is_ragged } = self.value;
        *is_ragged |= self.axis != shape.len();
        if items.len() == MAX_ENTRIES {
            let cause = format!("an array is past the limit of {MAX_ENTRIES} entries.");
            return self.whole.reading.refuse(Error::Limit(cause));
        }
        if items.try_reserve(1).is_err() {
            return self.whole.reading.refuse(Error::Limit("there is no memory for an array of the file.".into()));
        }
        items.push(item);
        Ok(())
    }

    /// The nesting of what lies within this list or object.
    fn inner_nesting<E: de::Error>(&self) -> Result<usize, E> {
        match self.whole.nesting + self.axis {
            nesting @ ..MAX_NESTING => Ok(nesting + 1),
            _ => self.whole.reading.refuse(Error::Input("the values are nested too deeply.".into())),
        }
    }
}

impl<'de> DeserializeSeed<'de> for Part<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, text, a list or an object")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.push(Item::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.push(Item::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<(), E> {
        self.push(Item::Bool(flag))
    }

    fn visit_i64<E: de::Error>(self, n: i64) -> Result<(), E> {
        self.push(Item::Integer(n))
    }

    fn visit_u64<E: de::Error>(self, n: u64) -> Result<(), E> {
        self.push(n.try_into().map_or_else(|_| Item::Text(n.to_string().into()), Item::Integer))
    }

    fn visit_f64<E: de::Error>(self, x: f64) -> Result<(), E> {
        self.push(Item::Double(x))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.push(Item::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        self.inner_nesting()?;
        let Self { whole, value, axis } = self;
        let is_first = value.shape.len() == axis;
        if is_first {
            // An earlier item lies in fewer lists than this one's will.
            value.is_ragged |= !value.items.is_empty();
            value.shape.push(0);
        }
        let mut len = 0;
        while list.next_element_seed(Part { whole, value: &mut *value, axis: axis + 1 })?.is_some() {
            len += 1;
        }
        value.is_ragged |= !is_first && value.shape[axis] != len;
        value.shape[axis] = len;
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let (reading, nesting) = (self.whole.reading, self.inner_nesting()?);
        let mut members = Vec::new();
        while let Some(key) = object.next_key::<String>()? {
            // This is how serde_json hands over a number, once any crate of a program turns on `arbitrary_precision`.
            if key == "$serde_json::private::Number" && members.is_empty() {
                let digits: String = object.next_value()?;
                let double = digits.parse().ok().filter(|_| digits.contains(['.', 'e', 'E']));
                return self.push(double.map_or_else(|| Item::Text(digits.into()), Item::Double));
            }
            if reading.keys.replace(reading.keys.get() + 1) == MAX_FILE_KEYS {
                return reading.refuse(Error::Limit(format!("the file is past the limit of {MAX_FILE_KEYS} keys.")));
            }
            members.push((key, object.next_value_seed(Whole { reading, nesting })?));
        }
        let mut keys: Vec<&str> = members.iter().map(|(key, _)| key.as_str()).collect();
        keys.sort_unstable();
        if let Some(pair) = keys.windows(2).find(|pair| pair[0] == pair[1]) {
            return reading.refuse(Error::Input(format!("the key \"{:.60}\" appears twice.", pair[0])));
        }
        self.push(Item::Object(members.into()))
    }
}

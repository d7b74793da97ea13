//! `Serialize` and `Deserialize`, as the object that a file holds.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::layouts::decode;
use super::record::Record;
use super::stored::Stored;
use super::text::{from_json, to_json};
use super::value::{Item, Reading, Value};
use crate::filter::Filter;
use crate::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use crate::{Control, Result, System, SystemMatrix, TransferFunction};

/// The shape and the items of nested lists.
struct Nested<'a>(&'a [usize], &'a [Item]);

impl<'a> From<&'a Value> for Nested<'a> {
    fn from(value: &'a Value) -> Self {
        Self(&value.shape, &value.items)
    }
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let Self(shape, items) = *self;
        if let Some((&len, inner)) = shape.split_first() {
            let stride: usize = inner.iter().product();
            return serializer.collect_seq((0..len).map(|k| Self(inner, &items[k * stride..][..stride])));
        }
        match &items[0] {
            Item::Null => serializer.serialize_none(),
            Item::Bool(flag) => serializer.serialize_bool(*flag),
            Item::Integer(n) => serializer.serialize_i64(*n),
            Item::Double(x) => serializer.serialize_f64(*x),
            Item::Text(text) => serializer.serialize_str(text),
            Item::Object(members) => serializer.collect_map(members.iter().map(|(key, x)| (key, Nested::from(x)))),
        }
    }
}

// Binary formats often cannot say what type comes next, and an entry may be an integer, a double or a string.
impl Serialize for Stored {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_str(&to_json(self).map_err(ser::Error::custom)?);
        }
        let members = Record::new(self, Control::new()).and_then(|record| record.into_members(Control::new()));
        serializer.collect_map(members.map_err(ser::Error::custom)?.iter().map(|(key, x)| (key, Nested::from(x))))
    }
}

impl<'de> Deserialize<'de> for Stored {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let stored = if deserializer.is_human_readable() {
            let file = Reading::default().value(deserializer)?;
            match file.as_scalar() {
                // Serde's buffer for flattened fields and untagged enums claims to be readable, whatever filled it.
                Some(Item::Text(text)) => from_json(text),
                _ => decode(file, Control::new()),
            }
        } else {
            from_json(&String::deserialize(deserializer)?)
        };
        stored.map_err(de::Error::custom)
    }
}

macro_rules! through_stored {
    ($($Type:ty: $narrow:expr;)*) => {$(
        impl Serialize for $Type {
            fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                Stored::from(self.clone()).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $Type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                let narrow: fn(Stored) -> Result<Self> = $narrow;
                narrow(Stored::deserialize(deserializer)?).map_err(de::Error::custom)
            }
        }
    )*};
    ($($Kind:ident),*) => {
        through_stored! {$(
            $Kind: |stored| match stored {
                Stored::System(System::$Kind(system)) => Ok(system),
                other => Err(other.is_not(concat!("a ", stringify!($Kind)))),
            };
        )*}
    };
}

through_stored! {
    System: Stored::into_system;
    Filter: Stored::into_filter;
}
through_stored!(
    Roesser,
    FornasiniMarchesini1,
    FornasiniMarchesini2,
    SecondOrder,
    GeneralizedStateSpace,
    SystemMatrix,
    TransferFunction
);

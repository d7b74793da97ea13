//! From a system or a filter to the fields of its file.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::filters;
use super::matrices::to_array;
use super::stored::Stored;
use super::value::{Item, Value};
use crate::limits::MAX_DIGITS;
use crate::transfer::Accuracy;
use crate::{Array, Control, Error, Matrix, Number, Result, System};

/// A decimal with more places than this is written as a quotient.
const MOST_PLACES: usize = 40;

/// What a file holds, in the oldest format that loses nothing.
pub struct Record {
    /// Everything but the arrays.
    pub(super) header: Vec<(&'static str, Value)>,
    /// The arrays by name, in the order of the constructor's arguments.
    pub arrays: Vec<(&'static str, Array<Number>)>,
}

impl Record {
    /// The record of a system or a filter.
    ///
    /// # Errors
    /// If it is cancelled, or past the [`limits`](crate::limits).
    pub fn new(stored: &Stored, control: Control<'_>) -> Result<Self> {
        let mut record = Self { header: Vec::new(), arrays: Vec::new() };
        let needs_format_2 = match stored {
            Stored::System(system) => record.add_system(system, control)?,
            Stored::Filter(filter) => {
                let exact = |(name, array): (_, Array<f64>)| (name, array.map(|&x| Number::double(x)));
                record.arrays = filters::to_arrays(filter)?.into_iter().map(exact).collect();
                filters::needs_format_2(filter)
            }
        };
        let format = Value::scalar(Item::Integer(if needs_format_2 { 2 } else { 1 }));
        record.header.splice(0..0, [("format", format), ("model", word(stored.kind()))]);
        Ok(record)
    }

    /// Returns whether the system needs format 2.
    fn add_system(&mut self, system: &System, control: Control<'_>) -> Result<bool> {
        let variables = system.variables();
        let names = ("variables", Value::list(variables.names().into_iter().map(|name| Item::Text(name.into()))));
        // Format 1 knows an E of the other models only.
        let mut newer_e = None;
        match system {
            System::Roesser(m) => {
                self.header.push(("orders", Value::list(m.orders().iter().map(|&n| Item::Integer(n as i64)))));
                self.add("A B C D", [m.a(), m.b(), m.c(), m.d()]);
                self.add("E", m.e());
            }
            System::FornasiniMarchesini1(m) => {
                self.header.push(("convention", word(m.convention().name())));
                self.add_stack("A", m.a())?;
                self.add("B C D A0", [m.b(), m.c(), m.d()].into_iter().chain(m.a0()));
                newer_e = m.e();
            }
            System::FornasiniMarchesini2(m) => {
                self.header.push(("convention", word(m.convention().name())));
                self.add_stack("A", m.a())?;
                self.add_stack("B", m.b())?;
                self.add("C D", [m.c(), m.d()]);
                newer_e = m.e();
            }
            System::SecondOrder(m) => {
                self.add("A0 A1 A2 B1 B2 C D", [m.a0(), m.a1(), m.a2(), m.b1(), m.b2(), m.c(), m.d()]);
                newer_e = m.e();
            }
            System::GeneralizedStateSpace(m) => {
                self.add(
                    "E A0 A1 A2 B0 B1 B2 C D",
                    [m.e(), m.a0(), m.a1(), m.a2(), m.b0(), m.b1(), m.b2(), m.c(), m.d()],
                );
            }
            System::SystemMatrix(m) => {
                self.header.push(names.clone());
                for (name, block) in [("T", m.t()), ("U", m.u()), ("V", m.v()), ("W", m.w())] {
                    self.arrays.push((name, block.coefficients()?));
                }
            }
            System::TransferFunction(tf) => {
                let error = match tf.accuracy_with(control)? {
                    Accuracy::Estimated(error) if error.is_finite() => Value::scalar(Item::Double(error)),
                    Accuracy::Estimated(_) => word("inf"),
                    _ => Value::scalar(Item::Double(0.0)),
                };
                let exact = Value::scalar(Item::Bool(tf.is_exact()));
                self.header = vec![names.clone(), ("powers", word("ascending")), ("exact", exact), ("error", error)];
                self.arrays = vec![("num", tf.rational_num().into_owned()), ("den", tf.rational_den().into_owned())];
            }
        }
        self.add("E", newer_e);
        let lacks_names = self.header.iter().all(|(key, _)| *key != names.0);
        let has_time_base = !variables.is_discrete() || variables.steps().iter().any(Option::is_some);
        let needs_format_2 = newer_e.is_some() || has_time_base || (lacks_names && variables.has_names());
        if needs_format_2 {
            self.header.extend(lacks_names.then_some(names));
            let domains = variables.domains().iter().map(|domain| Item::Text(domain.name().into()));
            let steps = variables.steps().iter().map(|step| step.map_or(Item::Null, Item::Double));
            self.header.extend([("domains", Value::list(domains)), ("dt", Value::list(steps))]);
        }
        Ok(needs_format_2)
    }

    fn add<'a>(&mut self, names: &'static str, matrices: impl IntoIterator<Item = &'a Matrix>) {
        self.arrays.extend(names.split(' ').zip(matrices.into_iter().map(to_array)));
    }

    fn add_stack(&mut self, name: &'static str, matrices: &[Matrix]) -> Result<()> {
        let data = matrices.iter().flat_map(|matrix| to_array(matrix).into_data()).collect();
        self.arrays.push((name, Array::new([matrices.len(), matrices[0].nrows(), matrices[0].ncols()], data)?));
        Ok(())
    }

    /// Every field as JSON has it.
    pub(super) fn into_members(mut self, control: Control<'_>) -> Result<Vec<(&'static str, Value)>> {
        for (name, array) in self.arrays {
            let mut value = Value { shape: array.shape().into(), ..Value::default() };
            let no_memory = |_| Error::Limit(format!("there is no memory to write {name}."));
            value.items.try_reserve_exact(array.data().len()).map_err(no_memory)?;
            control.in_steps(array.data().iter(), |number, _| entry(number).map(|item| value.items.push(item)))?;
            // Nested lists would lose the lengths of the axes after an empty one.
            if value.shape.iter().rev().skip(1).any(|&len| len == 0) {
                let lengths = Value::list(value.shape.iter().map(|&len| Item::Integer(len as i64)));
                value = Value::scalar(Item::Object([("shape".into(), lengths)].into()));
            }
            self.header.push((name, value));
        }
        Ok(self.header)
    }
}

fn word(text: &str) -> Value {
    Value::scalar(Item::Text(text.into()))
}

fn entry(number: &Number) -> Result<Item> {
    Ok(match number.as_f64() {
        Some(x) if x.fract() == 0.0 && x.abs() < (1u64 << 53) as f64 => Item::Integer(x as i64),
        Some(x) => Item::Double(x),
        None => Item::Text(exact_text(number)?.into()),
    })
}

/// A short decimal if there is one, else a quotient.
///
/// # Errors
/// If the number has too many digits for a file.
pub fn exact_text(number: &Number) -> Result<String> {
    let value = number.to_rational();
    let (top, bottom) = (value.numer(), value.denom());
    if (top.bits() + bottom.bits()) as f64 * std::f64::consts::LOG10_2 > (MAX_DIGITS - 4) as f64 {
        return Err(Error::Limit(format!("an entry is past the limit of {MAX_DIGITS} digits for a number in a file.")));
    }
    let scale = BigInt::from(10).pow(MOST_PLACES as u32);
    if !(&scale % bottom).is_zero() || top.abs() >= scale {
        return Ok(value.to_string());
    }
    let digits = format!("{:01$}", top.abs() * scale / bottom, MOST_PLACES + 1);
    let (whole, places) = digits.split_at(digits.len() - MOST_PLACES);
    let decimal = format!("{}{whole}.{places}", if top.is_negative() { "-" } else { "" });
    Ok(decimal.trim_end_matches('0').trim_end_matches('.').into())
}

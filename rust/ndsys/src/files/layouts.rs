//! The sets of names under which a file can hold each kind of system, and how each becomes the system.

use super::fields::{Fields, NEWEST_FORMAT, is_among};
use super::matrices::{Border, Given};
use super::stored::Stored;
use super::value::Value;
use super::{filters, polynomials};
use crate::limits::{MAX_DIMENSIONS, MAX_STATES};
use crate::model::{
    Convention, FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder,
};
use crate::{Control, Error, Matrix, Result, System};

struct Layout {
    kind: &'static str,
    arrays: Vec<String>,
    optional: Vec<&'static str>,
    build: Build,
    /// Whether a file that has these arrays, and does not state its kind, is of this one.
    is_implied: bool,
}

type Build = fn(&Fields<'_>) -> Result<Stored>;

/// Every layout, in the order in which a file is tried against them.
fn layouts(fields: &Fields<'_>) -> Vec<Layout> {
    let layout = |kind, arrays: &str, optional: &'static str, build: Build, is_implied| Layout {
        kind,
        arrays: arrays.split(' ').map(String::from).collect(),
        optional: optional.split_terminator(' ').collect(),
        build,
        is_implied,
    };
    let numbered = |letter| (1..=numbered_count(fields)).map(|k| format!("{letter}{k} ")).collect::<String>();
    let (each_a, each_b) = (numbered('A'), numbered('B'));
    let (is_stack, has_no_convention) = (|name| fields.shape(name).len() == 3, !fields.has("convention"));
    let first = |arrays: &str, is| layout("fornasini-marchesini-1", arrays, "D convention A0 E", first_model, is);
    let second = |arrays: &str, is| layout("fornasini-marchesini-2", arrays, "D convention E", second_model, is);
    let blocks = |arrays| layout("roesser", arrays, "D orders E", roesser_from_blocks, has_no_convention);
    // Without its kind, a second-order model with E could be a generalized one that lacks B0.
    let of_second_order = if fields.has("model") { "D E" } else { "D" };
    vec![
        layout("generalized-state-space", "E A0 A1 A2 B0 B1 B2 C", "D", generalized, true),
        blocks("A1 A2 A3 A4 B1 B2 C1 C2"),
        blocks("A11 A12 A21 A22 B1 B2 C1 C2"),
        blocks("A1 A2 A3 A4 B C"),
        blocks("A11 A12 A21 A22 B C"),
        second("A B C", is_stack("B")),
        first("A B C", is_stack("A")),
        layout("roesser", "A B C", "D orders E", roesser, true),
        layout("second-order", "A0 A1 A2 B1 B2 C", of_second_order, second_order, has_no_convention),
        second(&format!("{each_a}{each_b}C"), true),
        first(&format!("{each_a}B C"), true),
        layout("transfer-function", "num den", "powers exact error", polynomials::transfer_function, true),
        layout("filter", "taps", "wiring", filters::from_taps, true),
        layout("filter", "sos", "g", filters::from_sections, true),
        layout("filter", "b a", "", filters::from_sides, is_filter(fields)),
        layout("system-matrix", "T U V", "W", polynomials::system_matrix, true),
        layout("system-matrix", "P", "nstates", polynomials::whole_system_matrix, fields.has("nstates")),
    ]
}

/// What a file's value holds.
pub(super) fn decode(file: Value, control: Control<'_>) -> Result<Stored> {
    let mut fields = Fields::new(file, control)?;
    if let Some(format) = fields.count("format")?.filter(|format| !(1..=NEWEST_FORMAT).contains(format)) {
        let newer = if format > NEWEST_FORMAT { " It comes from a newer ndsys: upgrade to read it." } else { "" };
        return Err(Error::Input(format!(
            "the file has format {format}, but this ndsys reads formats 1 to {NEWEST_FORMAT}.{newer}"
        )));
    }
    let layout = find_layout(&fields)?;
    let own = || layout.arrays.iter().map(String::as_str).chain(layout.optional.iter().copied());
    let of_variables = if layout.kind == "filter" { &[][..] } else { &["variables", "domains", "dt", "Ts"] };
    let known = || own().chain(["format", "model", "ndim"]).chain(of_variables.iter().copied());
    if let Some(key) = fields.keys().find(|key| !is_among(key, known())) {
        let kind = layout.kind;
        return Err(Error::Input(format!("the key \"{key:.60}\" is unknown: a {kind} model takes {}.", listed(own()))));
    }
    if !fields.has("format") {
        fields.forget_blanks(&layout.optional.iter().copied().filter(|&name| is_matrix(name)).collect::<Vec<_>>());
    }
    let stored = (layout.build)(&fields)?;
    match fields.count("ndim")? {
        Some(ndim) if ndim != stored.ndim() => {
            Err(Error::Input(format!("ndim is {ndim}, but the arrays make a {}-D system.", stored.ndim())))
        }
        _ => Ok(stored),
    }
}

fn is_matrix(name: &str) -> bool {
    ["D", "E", "A0", "W", "g", "wiring"].contains(&name)
}

fn find_layout(fields: &Fields<'_>) -> Result<Layout> {
    let mut layouts = layouts(fields);
    let stated = fields.word("model")?;
    if let Some(stated) = &stated {
        let letters = |word: &str| word.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
        let mut kinds: Vec<_> = layouts.iter().map(|layout| layout.kind).collect();
        layouts.retain(|layout| letters(layout.kind) == letters(stated));
        if layouts.is_empty() {
            kinds.sort_unstable();
            kinds.dedup();
            return Err(Error::Input(format!("the model \"{stated:.60}\" is not one of {}.", kinds.join(", "))));
        }
    }
    let present = |layout: &Layout| layout.arrays.iter().filter(|name| fields.has(name)).count();
    let is_complete = |layout: &Layout| present(layout) == layout.arrays.len();
    if let Some(at) = layouts.iter().position(|layout| is_complete(layout) && (stated.is_some() || layout.is_implied)) {
        return Ok(layouts.swap_remove(at));
    }
    let has = format!("The file has {}.", listed(fields.keys()));
    let distance = |layout: &&Layout| (usize::MAX - present(layout), layout.arrays.len(), layout.kind != "roesser");
    let nearest = layouts.iter().filter(|layout| !is_complete(layout)).min_by_key(distance);
    Err(Error::Input(match nearest.filter(|layout| stated.is_some() || present(layout) > 0) {
        Some(Layout { kind, arrays, .. }) => {
            let missing = listed(arrays.iter().map(String::as_str).filter(|name| !fields.has(name)));
            format!("a {kind} model needs {}, but {missing} is missing. {has}", arrays.join(", "))
        }
        None => format!("there is no system here, such as A, B and C, or num and den. {has}"),
    }))
}

/// Names for a message, cut to a readable length.
fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MOST_SHOWN: usize = 16;
    let shown = |(k, name): (usize, &str)| if k < MOST_SHOWN { format!("{name:.40}") } else { "...".into() };
    let names: Vec<_> = names.take(MOST_SHOWN + 1).enumerate().map(shown).collect();
    if names.is_empty() { "nothing".into() } else { names.join(", ") }
}

/// How many of `A1`, `A2` and so on the file has, and at least 1.
fn numbered_count(fields: &Fields<'_>) -> usize {
    (1..=MAX_DIMENSIONS + 1).take_while(|k| fields.has(&format!("A{k}"))).count().max(1)
}

/// False where `a` and `b` could be a state-space model that lacks its `c`.
fn is_filter(fields: &Fields<'_>) -> bool {
    let (a, b) = (fields.shape("a"), fields.shape("b"));
    let could_be_states = matches!(*a, [n, columns] if n == columns && n > 1 && b.first() == Some(&n) && b != a);
    fields.spelling("a") != Some("A") && !fields.has("d") && !fields.has("orders") && !could_be_states
}

fn described(fields: &Fields<'_>, model: impl Into<System>) -> Result<Stored> {
    let system: System = model.into();
    let variables = fields.variables(system.ndim(), fields.names(Some(system.ndim()))?)?;
    system.with_variables(variables).map(Stored::System)
}

fn read_all<const N: usize>(fields: &Fields<'_>, names: [&str; N]) -> Result<Vec<Given>> {
    names.iter().map(|name| Given::read(fields, name)).collect()
}

fn squares(given: &[Given]) -> Result<Vec<Matrix>> {
    given.iter().map(Given::square).collect()
}

fn fixed<const N: usize>(matrices: Vec<Matrix>) -> [Matrix; N] {
    matrices.try_into().expect("one matrix for each name")
}

fn optional_square(fields: &Fields<'_>, name: &str) -> Result<Option<Matrix>> {
    Given::optional(fields, name)?.map(|given| given.square()).transpose()
}

fn with_optional<M>(model: M, matrix: Option<Matrix>, add: fn(M, Matrix) -> Result<M>) -> Result<M> {
    match matrix {
        Some(matrix) => add(model, matrix),
        None => Ok(model),
    }
}

fn roesser(fields: &Fields<'_>) -> Result<Stored> {
    let a = Given::read(fields, "A")?;
    let orders = match fields.counts("orders")? {
        Some(orders) => orders,
        None if fields.has("model") => {
            return Err(Error::Input("a roesser model needs orders, such as [2, 6], or [n] in 1-D.".into()));
        }
        None => vec![a.shape().iter().copied().min().unwrap_or(1)],
    };
    roesser_of(fields, &orders, a.square()?, [Given::read(fields, "B")?, Given::read(fields, "C")?])
}

fn roesser_of(fields: &Fields<'_>, orders: &[usize], a: Matrix, [b, c]: [Given; 2]) -> Result<Stored> {
    let states = orders.iter().fold(0, |sum: usize, &order| sum.saturating_add(order));
    if states > MAX_STATES {
        return Err(Error::Limit(format!("orders add up to {states} states, past the limit of {MAX_STATES}.")));
    }
    let Border { inputs, outputs, d } = Border::new(&[b], &[c], Given::optional(fields, "D")?, &[states])?;
    let model = match optional_square(fields, "E")? {
        Some(e) => Roesser::descriptor(orders, e, a, &inputs[0], &outputs[0], d),
        None => Roesser::new(orders, a, &inputs[0], &outputs[0], d),
    };
    described(fields, model?)
}

fn roesser_from_blocks(fields: &Fields<'_>) -> Result<Stored> {
    let blocks =
        read_all(fields, if fields.has("A1") { ["A1", "A2", "A3", "A4"] } else { ["A11", "A12", "A21", "A22"] })?;
    let (first, last) = (blocks[0].square()?, blocks[3].square()?);
    let (m, n) = (first.nrows(), last.nrows());
    let a = [first, blocks[1].matrix(Some(m), Some(n))?, blocks[2].matrix(Some(n), Some(m))?, last];
    let (model, border) = if fields.has("B") {
        let (b, c) = ([m, n].map(|rows| Matrix::zeros(rows, 0)), [m, n].map(|columns| Matrix::zeros(0, columns)));
        (Roesser::from_blocks(a, b, c, Matrix::zeros(0, 0))?, [Given::read(fields, "B")?, Given::read(fields, "C")?])
    } else {
        let parts = Border::new(&read_all(fields, ["B1", "B2"])?, &read_all(fields, ["C1", "C2"])?, None, &[m, n])?;
        let model = Roesser::from_blocks(a, fixed(parts.inputs), fixed(parts.outputs), parts.d)?;
        let border = [Given::of_matrix("B", model.b()), Given::of_matrix("C", model.c())];
        (model, border)
    };
    if let Some(orders) = fields.counts("orders")?.filter(|orders| *orders != [m, n]) {
        return Err(Error::Input(format!("orders is {orders:?}, but the blocks of A have the orders [{m}, {n}].")));
    }
    roesser_of(fields, &[m, n], model.a().clone(), border)
}

fn convention(fields: &Fields<'_>) -> Result<Convention> {
    let cause = "a Fornasini-Marchesini model needs its convention, \"lead\" or \"lag\", which give different systems.";
    fields.word("convention")?.ok_or_else(|| Error::Input(cause.into()))?.parse()
}

fn first_model(fields: &Fields<'_>) -> Result<Stored> {
    let a = squares(&Given::per_dimension(fields, "A", numbered_count(fields))?)?;
    let Border { inputs, outputs, d } = Border::read(fields, &read_all(fields, ["B"])?, a[0].nrows())?;
    let model = FornasiniMarchesini1::new(convention(fields)?, a, &inputs[0], &outputs[0], d)?;
    let model = with_optional(model, optional_square(fields, "A0")?, FornasiniMarchesini1::with_a0)?;
    described(fields, with_optional(model, optional_square(fields, "E")?, FornasiniMarchesini1::with_e)?)
}

fn second_model(fields: &Fields<'_>) -> Result<Stored> {
    let a = squares(&Given::per_dimension(fields, "A", numbered_count(fields))?)?;
    let Border { inputs, outputs, d } =
        Border::read(fields, &Given::per_dimension(fields, "B", a.len())?, a[0].nrows())?;
    let model = FornasiniMarchesini2::new(convention(fields)?, a, inputs, &outputs[0], d)?;
    described(fields, with_optional(model, optional_square(fields, "E")?, FornasiniMarchesini2::with_e)?)
}

fn second_order(fields: &Fields<'_>) -> Result<Stored> {
    let a = squares(&read_all(fields, ["A0", "A1", "A2"])?)?;
    let Border { inputs, outputs, d } = Border::read(fields, &read_all(fields, ["B1", "B2"])?, a[0].nrows())?;
    let model = SecondOrder::new(fixed(a), fixed(inputs), &outputs[0], d)?;
    described(fields, with_optional(model, optional_square(fields, "E")?, SecondOrder::with_e)?)
}

fn generalized(fields: &Fields<'_>) -> Result<Stored> {
    let (e, a) = (Given::read(fields, "E")?.square()?, squares(&read_all(fields, ["A0", "A1", "A2"])?)?);
    let Border { inputs, outputs, d } = Border::read(fields, &read_all(fields, ["B0", "B1", "B2"])?, e.nrows())?;
    described(fields, GeneralizedStateSpace::new(e, fixed(a), fixed(inputs), &outputs[0], d)?)
}

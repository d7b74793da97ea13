//! Which poles and zeros share a section.

use num_traits::{One, Zero};

use super::poles::rounded;
use crate::linalg::roots::Root;
use crate::{Complex64, Number};

/// The roots of one section: at most two of each kind, where a complex one counts twice.
#[derive(Default)]
pub(super) struct Group {
    pub zeros: Vec<Root>,
    pub poles: Vec<Root>,
}

/// Gives each pole the nearest zeros, and those with the least `damping` the first choice.
///
/// Two real poles share a section only to carry complex zeros, since a quadratic holds them less accurately. No group
/// has more zeros than poles unless the whole has.
pub(super) fn groups(zeros: Vec<Root>, mut poles: Vec<Root>, damping: impl Fn(Complex64) -> f64) -> Vec<Group> {
    poles.sort_by(|p, q| damping(rounded(p)).total_cmp(&damping(rounded(q))));
    let (mut real_poles, complex_poles): (Vec<_>, Vec<_>) = poles.into_iter().partition(is_real);
    let mut zeros: Vec<_> = zeros.into_iter().map(|zero| (rounded(&zero), zero)).collect();
    let mut complex_zeros = zeros.iter().filter(|(_, zero)| !is_real(zero)).count();
    let mut pairs: Vec<_> = complex_poles.into_iter().map(|pole| vec![pole]).collect();
    while pairs.len() < complex_zeros && real_poles.len() >= 2 {
        pairs.push(real_poles.split_off(real_poles.len() - 2));
    }
    let mut take_nearest = |pole: &Root, fits: &dyn Fn(&Root) -> bool| {
        let pole = rounded(pole);
        let distances = zeros.iter().enumerate().filter(|(_, zero)| fits(&zero.1));
        let (_, at) = distances.map(|(at, zero)| ((zero.0 - pole).norm(), at)).min_by(|p, q| p.0.total_cmp(&q.0))?;
        Some(zeros.swap_remove(at).1)
    };
    let mut groups = Vec::new();
    for (pairs_left, poles) in (1..=pairs.len()).rev().zip(pairs) {
        let must_be_complex = complex_zeros >= pairs_left;
        let mut taken = Vec::from_iter(take_nearest(&poles[0], &|zero| !(must_be_complex && is_real(zero))));
        match taken.first().map(is_real) {
            Some(true) => taken.extend(take_nearest(&poles[0], &is_real)),
            Some(false) => complex_zeros -= 1,
            None => {}
        }
        groups.push(Group { zeros: taken, poles });
    }
    for pole in real_poles {
        groups.push(Group { zeros: Vec::from_iter(take_nearest(&pole, &is_real)), poles: vec![pole] });
    }
    groups.extend(zeros.into_iter().map(|(_, zero)| Group { zeros: vec![zero], poles: Vec::new() }));
    groups
}

fn is_real(root: &Root) -> bool {
    root.im.is_zero()
}

/// The monic polynomial with one side of a group as its roots, in descending powers.
pub(super) fn polynomial(roots: &[Root]) -> Vec<Number> {
    let one = Number::one();
    match roots {
        [] => vec![one],
        [z] if is_real(z) => vec![one, -&z.re],
        [z] => vec![one, -(&z.re + &z.re), &z.re * &z.re + &z.im * &z.im],
        [x, y, ..] => vec![one, -(&x.re + &y.re), &x.re * &y.re],
    }
}

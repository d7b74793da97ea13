//! The public face of the lane kernels.

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::balance::Balancer;
use super::charpoly::{la_budde, la_budde_scratch};
use super::householder::reduce_lanes;
use super::lu::factor;
use super::scaled::{ScaledComplex, shifted as scaled};
use crate::lanes::{Arena, Buffer, ComplexLanes, Ring, lanes};
use crate::limits::{MAX_STATES, checked_entries};
use crate::number::{Wide, exponent};
use crate::run::Job;
use crate::{Array, Backend, Control, Error, Result};

/// `A = P L U`, with `L` unit lower triangular and `U` upper triangular.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lu {
    /// `L` below the diagonal and `U` on and above it.
    pub factors: Array<Complex64>,
    /// Row `i` of `L U` is row `permutation[i]` of `A`.
    pub permutation: Array<usize>,
}

/// `A = Q H Qᴴ`, with `Q` unitary and `H` upper Hessenberg.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hessenberg {
    /// The Hessenberg matrices.
    pub h: Array<Complex64>,
    /// The unitary matrices.
    pub q: Array<Complex64>,
}

/// LU factorisation with partial pivoting, of singular matrices too.
///
/// # Errors
/// If the last two axes are not square, an entry is not finite, or the result overflows.
pub fn lu(stack: &Array<Complex64>, control: Control<'_>) -> Result<Lu> {
    let (outer, n, out) = run(Task::Lu, stack, control)?;
    let permutation = section(&out, outer, n * n, &[n])?.map(|row| row.re as usize);
    Ok(Lu { factors: section(&out, outer, 0, &[n, n])?, permutation })
}

/// The determinant of each matrix, by LU.
///
/// # Errors
/// If the last two axes are not square, an entry is not finite, or the result overflows.
pub fn det(stack: &Array<Complex64>, control: Control<'_>) -> Result<Array<Complex64>> {
    let (outer, _, out) = run(Task::Det, stack, control)?;
    section(&out, outer, 0, &[])
}

/// Reduction to Hessenberg form by Householder reflections.
///
/// # Errors
/// If the last two axes are not square, an entry is not finite, or the result overflows.
pub fn hessenberg(stack: &Array<Complex64>, control: Control<'_>) -> Result<Hessenberg> {
    let (outer, n, out) = run(Task::Hessenberg, stack, control)?;
    Ok(Hessenberg { h: section(&out, outer, 0, &[n, n])?, q: section(&out, outer, n * n, &[n, n])? })
}

/// The coefficients of `det(zI − A)` in ascending powers: balancing, Hessenberg form, then La Budde's recurrence.
///
/// # Errors
/// If the last two axes are not square, an entry is not finite, or the result overflows.
pub fn charpoly(stack: &Array<Complex64>, control: Control<'_>) -> Result<Array<Complex64>> {
    let (outer, n, out) = run(Task::Charpoly, stack, control)?;
    section(&out, outer, 0, &[n + 1])
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Lu,
    Det,
    Hessenberg,
    Charpoly,
}

/// The shape of the stack, the size of its matrices, and a row of results for each.
fn run<'a>(
    task: Task,
    stack: &'a Array<Complex64>,
    control: Control<'_>,
) -> Result<(&'a [usize], usize, Array<Complex64>)> {
    let (outer, n) = match stack.shape() {
        [outer @ .., rows, columns] if rows == columns => (outer, *rows),
        shape => {
            return Err(Error::Input(format!(
                "a must be a square matrix or a stack of them, but its shape is {shape:?}."
            )));
        }
    };
    if n > MAX_STATES {
        return Err(Error::Limit(format!("a has {n} rows, past the limit of {MAX_STATES}.")));
    }
    if !stack.data().iter().all(|x| x.is_finite()) {
        return Err(Error::Input("a must be finite, but it has a NaN or an infinity.".into()));
    }
    let count = checked_entries("the stack", outer)?;
    let width = match task {
        Task::Lu => n * n + n,
        Task::Det => 1,
        Task::Hessenberg => 2 * n * n,
        Task::Charpoly => n + 1,
    };
    let mut out = Array::filled([count, width], Complex64::ZERO)?;
    let backend = if count == 1 { Backend::SCALAR } else { Backend::current() };
    let seconds = count as f64 * (n as f64 + 2.0).powi(3) * 1e-9;
    if !out.data().is_empty() {
        control.run(seconds, |job| {
            backend.dispatch(Stack { task, n, width, seconds, input: stack.data(), out: out.data_mut(), job })
        })?;
    }
    if !out.data().iter().all(|x| x.is_finite()) {
        return Err(Error::Range(
            "the result overflows a double. Scale a, or use a PolyMatrix for exact arithmetic.".into(),
        ));
    }
    Ok((outer, n, out))
}

/// The part of each row of `out` that starts at `first` and has the shape `inner`.
fn section(out: &Array<Complex64>, outer: &[usize], first: usize, inner: &[usize]) -> Result<Array<Complex64>> {
    let len = inner.iter().product();
    let data = out.data().chunks_exact(out.shape()[1].max(1)).flat_map(|row| &row[first..][..len]).copied().collect();
    Array::new([outer, inner].concat(), data)
}

struct Stack<'a> {
    task: Task,
    n: usize,
    width: usize,
    seconds: f64,
    input: &'a [Complex64],
    out: &'a mut [Complex64],
    job: Job<'a>,
}

impl WithSimd for Stack<'_> {
    type Output = Result<()>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { task, n, width, seconds, input, out, job } = self;
        let f = ComplexLanes(simd);
        let scratch = || Buffer::scratch((2 * n + 4) * (n + 1) + la_budde_scratch(n));
        job.for_each(seconds, out.chunks_mut(S::F64_LANES * width).enumerate(), scratch, |scratch, (batch, out)| {
            let matrices = &input[batch * S::F64_LANES * n * n..][..out.len() / width * n * n];
            run_batch(f, task, n, matrices, out.chunks_mut(width).collect(), Arena::new(scratch), job)
        })
    }
}

fn run_batch<S: Simd>(
    f: ComplexLanes<S>,
    task: Task,
    n: usize,
    matrices: &[Complex64],
    mut outs: Vec<&mut [Complex64]>,
    mut scratch: Arena<'_, [S::f64s; 2]>,
    job: Job<'_>,
) -> Result<()> {
    // The layout of the Hessenberg kernels, with no input and, where it is wanted, Q as the output matrix.
    let m = scratch.matrix(if task == Task::Hessenberg { 2 * n } else { n }, n + 1);
    m.flat().fill(f.zero());
    (n..m.rows()).for_each(|i| m.set(i, i - n + 1, f.one()));
    let a = m.part(0..n, 1..n + 1);
    let shifts: Vec<i64> =
        (0..outs.len()).map(|lane| load::<S>(a, lane, &matrices[lane * n * n..][..n * n], task)).collect();
    let get = |elem: [S::f64s; 2], lane: usize, shift: i64| scaled(ComplexLanes::<S>::get(&elem, lane), shift);

    if let Task::Lu | Task::Det = task {
        let mut swaps = Vec::new();
        factor(f, a, n, scratch.line(n), &mut |_, position| swaps.push(position), job)?;
        for (lane, out) in outs.iter_mut().enumerate() {
            let matrix = &matrices[lane * n * n..][..n * n];
            if may_leave_range(matrix, (0..n).map(|k| get(a.get(k, k), lane, 0).l1_norm()), shifts[lane]) {
                factor_with_exponents(matrix, n, task, out, job)?;
                continue;
            }
            let offsets = swaps.iter().map(|position| lanes(position)[lane] as usize).enumerate();
            if task == Task::Det {
                let pivots = offsets.map(|(k, offset)| get(a.get(k, k), lane, 0) * if offset > 0 { -1.0 } else { 1.0 });
                out[0] = product(pivots, shifts[lane] * n as i64);
                continue;
            }
            let (factors, rows) = out.split_at_mut(n * n);
            for (at, x) in factors.iter_mut().enumerate() {
                *x = get(a.get(at / n, at % n), lane, if at / n <= at % n { shifts[lane] } else { 0 });
            }
            rows.iter_mut().enumerate().for_each(|(i, row)| row.re = i as f64);
            offsets.for_each(|(k, offset)| rows.swap(k, k + offset));
        }
        return Ok(());
    }
    reduce_lanes(f, m, n, scratch, job)?;
    let polynomial = scratch.matrix(1, n + 1);
    if task == Task::Charpoly {
        la_budde(f, m, polynomial, scratch, job)?;
    }
    for (lane, out) in outs.iter_mut().enumerate() {
        for (at, x) in out.iter_mut().enumerate() {
            if task == Task::Charpoly {
                *x = get(polynomial.get(0, at), lane, shifts[lane] * (n - at) as i64);
            } else if at / n >= n || at / n <= at % n + 1 {
                *x = get(m.get(at / n, at % n + 1), lane, if at / n < n { shifts[lane] } else { 0 });
            }
        }
    }
    Ok(())
}

/// Whether overflow or underflow can have spoilt an elimination of `matrix / 2^shift` with pivots of these sizes.
fn may_leave_range(matrix: &[Complex64], mut pivots: impl Iterator<Item = f64>, shift: i64) -> bool {
    let largest = matrix.iter().map(|x| x.re.abs().max(x.im.abs())).fold(0.0, f64::max);
    let scaled_largest = scaled(largest.into(), -shift).re;
    // A singular matrix of like entries has a zero pivot too, and is no trouble.
    let is_graded = || matrix.iter().any(|x| *x != Complex64::ZERO && x.l1_norm() < 1e-9 * largest.max(1.0));
    largest > 1e290 || (!pivots.all(|pivot| pivot > 1e-250 * scaled_largest.max(1.0)) && is_graded())
}

/// The determinant or the LU factors of one matrix, slowly, with an exponent for each entry.
#[cold]
fn factor_with_exponents(
    matrix: &[Complex64],
    n: usize,
    task: Task,
    out: &mut [Complex64],
    job: Job<'_>,
) -> Result<()> {
    let mut a: Vec<_> = matrix.iter().map(|&x| ScaledComplex::new(x, 0)).collect();
    let (mut rows, mut determinant): (Vec<usize>, _) = ((0..n).collect(), ScaledComplex::new(Complex64::ONE, 0));
    for k in 0..n {
        let best = (k..n).fold(k, |best, i| if a[i * n + k].modulus() > a[best * n + k].modulus() { i } else { best });
        rows.swap(k, best);
        (0..n).for_each(|j| a.swap(k * n + j, best * n + j));
        let pivot = a[k * n + k];
        determinant = determinant.mul_add(if best == k { pivot } else { pivot.negated() }, ScaledComplex::default());
        for i in k + 1..n {
            job.check()?;
            if !a[i * n + k].is_zero() {
                a[i * n + k] = a[i * n + k].over(pivot);
                let multiplier = a[i * n + k].negated();
                (k + 1..n).for_each(|j| a[i * n + j] = multiplier.mul_add(a[k * n + j], a[i * n + j]));
            }
        }
    }
    if task == Task::Det {
        out[0] = determinant.to_complex();
    } else {
        let results = a.iter().map(|x| x.to_complex()).chain(rows.iter().map(|&row| Complex64::from(row as f64)));
        out.iter_mut().zip(results).for_each(|(out, x)| *out = x);
    }
    Ok(())
}

/// Puts `matrix / 2^shift` in a lane of `a`, balanced for a characteristic polynomial, and gives the shift. It is
/// zero unless the matrix is near the ends of a double's range.
fn load<S: Simd>(a: crate::lanes::Mat<'_, [S::f64s; 2]>, lane: usize, matrix: &[Complex64], task: Task) -> i64 {
    let n = a.rows();
    let size = |x: &Complex64| x.re.abs().max(x.im.abs());
    let mut matrix = std::borrow::Cow::Borrowed(matrix);
    if task == Task::Charpoly {
        let mut balancer = Balancer::new(matrix.iter().map(size).collect(), n, n, n);
        balancer.balance();
        for (at, x) in matrix.to_mut().iter_mut().enumerate() {
            *x = scaled(*x, balancer.row_exponents[at / n] + balancer.column_exponents[at % n]);
        }
    }
    let largest = exponent(matrix.iter().map(size).fold(0.0, f64::max));
    let shift = if largest < -200 || (largest > 200 && matches!(task, Task::Hessenberg | Task::Charpoly)) {
        largest
    } else {
        0
    };
    for (at, &x) in matrix.iter().enumerate() {
        let mut elem = a.get(at / n, at % n);
        ComplexLanes::<S>::set(&mut elem, lane, scaled(x, -shift));
        a.set(at / n, at % n, elem);
    }
    shift
}

/// `2^shift` times the product of `factors`, with no overflow on the way.
fn product(factors: impl Iterator<Item = Complex64>, mut shift: i64) -> Complex64 {
    let mut near_one = |x: Complex64| {
        let size = Wide::new(x.re.abs().max(x.im.abs())).exponent();
        shift += size;
        scaled(x, -size)
    };
    let mantissa = factors.fold(Complex64::ONE, |product, x| {
        let x = near_one(x);
        near_one(product * x)
    });
    scaled(mantissa, shift)
}

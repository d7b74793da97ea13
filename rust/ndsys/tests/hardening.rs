//! The public calls on empty, huge, non-finite, unaligned and wrongly shaped arguments, under caps on memory and time.

use std::alloc::{GlobalAlloc, Layout as Block, System as Allocator};
use std::iter::repeat;
use std::ops::ControlFlow;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use ndsys::filter::{self, Edge, Filter, Layout, SampleType, View, ViewMut, gaussian};
use ndsys::gss::{self, Form};
use ndsys::model::{
    Convention, FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder,
};
use ndsys::nalgebra::{DMatrix, DMatrixView};
use ndsys::poly::Notation;
use ndsys::realize::{Sign, System};
use ndsys::response::Frequencies::{Listed, Uniform};
use ndsys::simulate::{Signals, Simulator};
use ndsys::transfer::{Method, Options, evaluate, transfer_function, transfer_functions};
use ndsys::{
    Array, Complex64, Control, Error, Matrix, Number, PolyMatrix, Result, SystemMatrix, TransferFunction, linalg,
};

const HUGE: [usize; 3] = [1 << 40, 1 << 63, usize::MAX];
const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
const METHODS: [Method; 5] = [Method::Auto, Method::Exact, Method::Fast, Method::Charpoly, Method::Dft];
/// Far more than any case needs.
const MOST_BYTES: usize = 1 << 28;
const MOST_TIME: Duration = Duration::from_secs(60);

/// Refuses a large block, which aborts the run, where the system might grant it and never be asked for the pages.
struct Capped;

// SAFETY: a request either fails or goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, block: Block) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        if block.size() > MOST_BYTES { std::ptr::null_mut() } else { unsafe { Allocator.alloc(block) } }
    }

    unsafe fn dealloc(&self, start: *mut u8, block: Block) {
        // SAFETY: the caller's contract is the same.
        unsafe { Allocator.dealloc(start, block) }
    }
}

#[global_allocator]
static ALLOCATOR: Capped = Capped;

/// Runs `work` on a thread of this name, and fails if it panics or hangs.
fn guarded(name: impl Into<String>, work: impl FnOnce() + Send + 'static) {
    let (name, (alive, ended)) = (name.into(), channel::<()>());
    let worker = std::thread::Builder::new().name(name.clone()).spawn(move || {
        let _alive = alive;
        work();
    });
    assert_ne!(ended.recv_timeout(MOST_TIME), Err(RecvTimeoutError::Timeout), "{name} hangs");
    assert!(worker.unwrap().join().is_ok(), "{name} fails");
}

/// Asserts that each call fails with an error that matches the pattern.
macro_rules! refused {
    ($error:pat => $($call:expr),+ $(,)?) => {$(
        let error = $call.err();
        assert!(matches!(error, Some($error)), "{} gives {error:?}", stringify!($call));
    )+};
}

fn control() -> Control<'static> {
    Control::new()
}

fn filled(rows: usize, columns: usize, value: f64) -> Matrix {
    Matrix::from_element(rows, columns, Number::try_from(value).unwrap())
}

fn ones(shape: &[usize]) -> Array<Number> {
    Array::filled(shape, Number::from(1)).unwrap()
}

/// `z1^degree`, times a matrix of ones.
fn power(degree: u32, n: usize) -> PolyMatrix {
    PolyMatrix::from_terms(2, (n, n), [([degree, 0, 0, 0, 0, 0, 0, 0], filled(n, n, 1.0))]).unwrap()
}

fn roesser(orders: &[usize], p: usize, m: usize, value: f64) -> Roesser {
    let n = orders.iter().sum();
    Roesser::new(orders, filled(n, n, value), filled(n, m, 1.0), filled(p, n, value), filled(p, m, 0.5)).unwrap()
}

fn plain() -> Roesser {
    roesser(&[1, 2], 1, 1, 0.125)
}

/// Each kind of model, from its matrices in one order: three of the states, `B`, `C` and `D`.
fn models([a, e, f, b, c, d]: [&DMatrix<f64>; 6]) -> [Result<System>; 7] {
    let lag = Convention::Lag;
    let (u, v) = (&DMatrix::from_element(2, 1, 1.0), &DMatrix::from_element(1, 2, 1.0));
    let with_f = |model: Result<System>| FornasiniMarchesini2::new(lag, [f], [u], v, [[0.0]]).and(model);
    [
        with_f(Roesser::descriptor(&[1, 1], e, a, b, c, d).map(Into::into)),
        Roesser::from_blocks([a, e, f, a], [b, b], [c, c], d).map(Into::into),
        FornasiniMarchesini1::new(lag, [a, e], b, c, d).and_then(|model| model.with_a0(f)).map(Into::into),
        with_f(FornasiniMarchesini1::attasi(a, e, b, c, d).map(Into::into)),
        FornasiniMarchesini2::new(lag, [a, e, f], [b, b, b], c, d).map(Into::into),
        SecondOrder::new([a, e, f], [b, b], c, d).map(Into::into),
        GeneralizedStateSpace::new(e, [a, f, a], [b, b, b], c, d).map(Into::into),
    ]
}

#[test]
fn a_model_refuses_a_bad_matrix_in_any_place() {
    guarded("the constructors", || {
        let good = [(2, 2), (2, 2), (2, 2), (2, 1), (1, 2), (1, 1)].map(|(r, c)| DMatrix::from_element(r, c, 0.5));
        assert!(models(good.each_ref()).iter().all(Result::is_ok));
        for place in 0..good.len() {
            let (r, c) = good[place].shape();
            let shapes = [(0, 0), (0, c), (r, 0), (r + 1, c), (r, c + 1), (0, 1 << 40), (1 << 40, 0), (2049, 1)];
            let misshapen = shapes.map(|(r, c)| DMatrix::from_element(r, c, 0.5));
            for bad in misshapen.iter().chain(&NOT_FINITE.map(|x| DMatrix::from_element(r, c, x))) {
                let mut given = good.each_ref();
                given[place] = bad;
                for model in models(given) {
                    refused!(Error::Input(_) | Error::Limit(_) => model);
                }
            }
        }
    });
}

#[test]
fn a_model_refuses_huge_sizes() {
    guarded("the constructors", || {
        let (one, lag) = ([[1.0]], Convention::Lag);
        let spread = DMatrixView::from_slice_with_strides(&[1.0], 1 << 20, 1 << 20, 0, 0);
        refused!(Error::Limit(_) =>
            Roesser::new(&[1], &spread, one, one, one),
            Roesser::new(&[0; 9], one, one, one, one),
            FornasiniMarchesini1::new(lag, repeat(one), one, one, one),
            FornasiniMarchesini2::new(lag, repeat(one), [one], one, one),
            SystemMatrix::new(power(0, 2049), power(0, 1), power(0, 1), power(0, 1)),
        );
        refused!(Error::Input(_) | Error::Limit(_) => FornasiniMarchesini2::new(lag, [one], repeat(one), one, one));
        refused!(Error::Input(_) =>
            Roesser::new(&[], one, one, one, one),
            FornasiniMarchesini1::new(lag, [one; 0], one, one, one),
            SystemMatrix::new(power(1, 2), power(0, 1), power(0, 1), power(0, 1)),
        );
        for n in HUGE {
            let (wide, tall) = (|| Matrix::zeros(0, n), || Matrix::zeros(n, 0));
            refused!(Error::Limit(_) =>
                Roesser::new(&[n, n, 1], one, one, one, one),
                Roesser::new(&[0], filled(0, 0, 0.0), wide(), filled(0, 0, 0.0), wide()),
                Roesser::new(&[0], filled(0, 0, 0.0), filled(0, 0, 0.0), tall(), tall()),
                System::from(plain()).gain(wide()),
                System::from(transfer_function(&plain(), &Options::default()).unwrap()).gain(tall()),
            );
            refused!(Error::Input(_) | Error::Limit(_) =>
                Roesser::from_blocks([wide(), wide(), tall(), tall()], [wide(), wide()], [tall(), tall()], one),
                SystemMatrix::from_matrix(&power(1, 2), n),
            );
        }
    });
}

#[test]
fn an_array_with_no_entries_cannot_hide_a_huge_shape() {
    guarded("the arrays", || {
        refused!(Error::Input(_) => Array::new([2], vec![0.0]), Array::<f64>::new([0, usize::MAX, 2], vec![]));
        refused!(Error::Limit(_) => Array::filled([0, 1 << 40], 0.0), Array::filled([usize::MAX, 2], 0.0));
        assert_eq!(ones(&[2]).get(&[usize::MAX]), None);
        for shape in [[0, 1 << 30, 1 << 30], [1 << 30, 1 << 30, 0], [1 << 40, 0, 0]] {
            let exact = Array::<Number>::new(shape, vec![]).unwrap();
            let (real, mut complex) = (exact.map(Number::to_f64), exact.map(|_| Complex64::ZERO));
            refused!(Error::Input(_) | Error::Limit(_) =>
                PolyMatrix::from_coefficients(&exact),
                TransferFunction::new(exact.clone(), ones(&[1])),
                TransferFunction::new(ones(&[1, 1, 1]), exact.clone()),
                TransferFunction::from_difference_equation(&exact, &ones(&[1])),
                TransferFunction::from_difference_equation(&ones(&[1, 1, 1]), &exact),
                Filter::new(&real, &real),
                linalg::lu(&complex, control()),
                linalg::det(&complex, control()),
                linalg::hessenberg(&complex, control()),
                linalg::charpoly(&complex, control()),
            );
            linalg::fftn(&mut complex, &[0, 1, 2]).unwrap();
            linalg::ifftn(&mut complex, &[0, 1, 2]).unwrap();
            linalg::vandermonde_solve(&mut complex, 1.0).unwrap();
            assert_eq!(complex.shape(), shape);
        }
    });
}

#[test]
fn numbers_that_are_not_finite_are_refused() {
    for x in NOT_FINITE {
        guarded(format!("{x}"), move || {
            let (model, z) = (plain(), [Complex64::ONE, Complex64::new(0.0, x)]);
            let (system, tf) = (System::from(model.clone()), transfer_function(&model, &Options::default()).unwrap());
            let (stack, taps) = (Array::filled([1, 1], z[1]).unwrap(), Array::filled([1], x).unwrap());
            let filter = Filter::from_system(&tf).unwrap();
            let layout = Layout::contiguous(SampleType::F64, &[3]).unwrap();
            refused!(Error::Input(_) =>
                Number::try_from(x),
                x.to_string().parse::<Number>(),
                evaluate(&model, &z, control()),
                tf.evaluate(&z, control()),
                power(1, 1).evaluate(&z, control()),
                transfer_function(&model, &Options::new(Method::Dft).radius(&[x])),
                model.reduce(x, control()),
                system.gain([[x]]),
                system.stability(x, control()),
                system.frequency_response(&[Uniform(2), Listed(vec![x])], control()),
                filter.stability(x, control()),
                filter.frequency_response(&[Uniform(2), Listed(vec![x])], control()),
                Filter::new(&taps, &taps),
                Filter::from_sos(&[[1.0, 0.0, 0.0, 1.0, x, 0.0]]),
                linalg::lu(&stack, control()),
                linalg::det(&stack, control()),
                linalg::hessenberg(&stack, control()),
                linalg::charpoly(&stack, control()),
                linalg::vandermonde_solve(&mut Array::filled([2], z[0]).unwrap(), x),
            );
            refused!(Error::Input(_) | Error::Limit(_) =>
                gaussian(&[x], &layout, SampleType::F64, &filter::Options::new()),
            );
        });
    }
}

#[test]
fn huge_counts_and_indices_are_refused_or_capped() {
    for n in HUGE {
        guarded(format!("{n}"), move || {
            let (model, p, options) = (plain(), power(1, 2), filter::Options::new);
            let (system, tf) = (System::from(model.clone()), transfer_function(&model, &Options::default()).unwrap());
            let (simulator, filter) = (Simulator::new(&system, control()).unwrap(), Filter::from_system(&tf).unwrap());
            let layout = Layout::contiguous(SampleType::F64, &[3, 3]).unwrap();
            refused!(Error::Limit(_) =>
                PolyMatrix::from_terms(n, (1, 1), []),
                PolyMatrix::from_terms(1, (n, 0), []),
                PolyMatrix::constant(1, Matrix::zeros(0, n)),
                system.frequency_response(&[Uniform(n), Uniform(0)], control()),
                System::from(tf.clone()).frequency_response(&[Uniform(n), Uniform(n)], control()),
                filter.frequency_response(&[Uniform(0), Uniform(n)], control()),
                simulator.impulse_response(&[n, n], control()),
                simulator.run(Signals::new(&[n, 0], &[], &mut []), control()),
                filter.stream(&[n], SampleType::F64, &options()),
                Layout::contiguous(SampleType::F64, &[n, n]),
                format!("1e{n}").parse::<Number>(),
                PolyMatrix::parse(&format!("s^{n}"), &["s"]),
            );
            refused!(Error::Input(_) =>
                p.submatrix(0..n, 0..1),
                p.select(&[0], &[n]),
                tf.entry(n, 0),
                transfer_function(&model, &Options::new(Method::Charpoly).axis(n)),
                simulator.run(Signals::new(&[1, 1], &[0.0], &mut [0.0]).boundary(n, &mut []), control()),
                linalg::fftn(&mut Array::filled([2], Complex64::ONE).unwrap(), &[n]),
                linalg::ifftn(&mut Array::filled([2], Complex64::ONE).unwrap(), &[n]),
                filter.plan(&layout, SampleType::F64, &options().axes(&[0, n])),
                filter.check(&[3, 3], &options().reverse(&[n])),
                gaussian(&[1.0], &layout, SampleType::F64, &options().axes(&[n])),
                View::strided(&[0.0], n, &[1], &[1]),
                ViewMut::strided(&mut [0.0], n, &[1], &[1]),
            );
            sound(filter.check(&[n, n], &options()));
            assert_eq!(transfer_function(&model, &Options::default().control(control().threads(n))), Ok(tf));
            assert!(filter.plan(&layout, SampleType::F64, &options().threads(n)).unwrap().profile().threads < 1 << 16);
            let third = PolyMatrix::parse("s/3", &["s"]).unwrap();
            assert_eq!(Notation::new(&["s"]).unwrap().digits(n).print(&third).unwrap(), "1/3*s");
        });
    }
}

#[test]
fn wrong_shapes_are_refused() {
    guarded("the shapes", || {
        let (model, z, (p, q)) = (plain(), [Complex64::ONE; 3], (power(1, 1), power(1, 2)));
        let (system, tf) = (System::from(model.clone()), transfer_function(&model, &Options::default()).unwrap());
        let (simulator, filter) = (Simulator::new(&system, control()).unwrap(), Filter::from_system(&tf).unwrap());
        let (scalar, oblong) = (Array::filled([], z[0]).unwrap(), Array::filled([2, 3], z[0]).unwrap());
        let wide = System::from(roesser(&[1, 1], 2, 3, 0.5));
        for other in [roesser(&[1], 1, 1, 0.5), roesser(&[1, 1], 4, 5, 0.5)].map(System::from) {
            refused!(Error::Input(_) =>
                wide.series(&other, control()),
                wide.parallel(&other, control()),
                system.feedback(&other, Sign::Negative, control()),
            );
        }
        refused!(Error::Input(_) =>
            evaluate(&model, &z, control()),
            tf.evaluate(&z, control()),
            p.evaluate(&z, control()),
            transfer_function(&model, &Options::new(Method::Dft).radius(&[1.0; 3])),
            TransferFunction::new(ones(&[]), ones(&[])),
            TransferFunction::new(ones(&[2, 2]), ones(&[2])),
            TransferFunction::from_entries(&[], control()),
            TransferFunction::from_entries(&[vec![tf.clone()], vec![]], control()),
            PolyMatrix::from_coefficients(&ones(&[2, 2])),
            PolyMatrix::block(&[]),
            PolyMatrix::block(&[&[&p, &q]]),
            PolyMatrix::parse("1", &[""; 0]),
            Notation::new(&["s"]).unwrap().print(&p),
            Notation::new(&["s"]).unwrap().parse_entries(&[vec!["1"], vec![]]),
            p.sum(&q),
            p.difference(&q),
            p.product(&q, control()),
            p.scaled(&q, control()),
            q.submatrix(0..1, 0..2).unwrap().determinant(&Options::default()),
            q.submatrix(0..1, 0..2).unwrap().adjugate(&Options::default()),
            gss::zero_left_coprime(&p, &q, control()),
            gss::zero_right_coprime(&p, &q, control()),
            gss::zero_coprime_equivalence(&model, &model, &p, &q, control()),
            gss::reduce_to_gss(&roesser(&[1], 1, 1, 0.5), Form::Plain),
            system.frequency_response(&[], control()),
            filter.frequency_response(&[Uniform(2)], control()),
            simulator.impulse_response(&[], control()),
            simulator.run(Signals::new(&[2, 2], &[0.0; 3], &mut [0.0; 4]), control()),
            simulator.run(Signals::new(&[2, 2], &[0.0; 4], &mut [0.0; 4]).states(&mut [0.0; 4]), control()),
            linalg::det(&scalar, control()),
            linalg::lu(&oblong, control()),
            linalg::vandermonde_solve(&mut scalar.clone(), 1.0),
            Filter::cascade(&[]),
            filter.check(&[], &filter::Options::new()),
            filter.stream(&[], SampleType::F64, &filter::Options::new()),
        );
    });
}

/// The value, or `None` for an error. A panic fails the test.
fn sound<T>(result: Result<T>) -> Option<T> {
    assert!(result.as_ref().err().is_none_or(|error| *error != Error::Cancelled));
    result.ok()
}

fn at_a_point(system: &System) -> Option<Array<Complex64>> {
    let z = vec![Complex64::new(0.6, 0.8); system.ndim()];
    sound(match system {
        System::TransferFunction(tf) => tf.evaluate(&z, control()),
        model => evaluate(model.model().unwrap(), &z, control()),
    })
}

/// Makes every call that takes a system. With `is_tame`, each conversion must succeed and keep `H`.
fn exercise(system: &System, is_tame: bool) {
    let (ndim, expected) = (system.ndim(), at_a_point(system));
    let keeps = |result: Result<System>| {
        let values = sound(result).and_then(|converted| at_a_point(&converted));
        if is_tame {
            let (values, expected) = (values.unwrap(), expected.as_ref().unwrap());
            assert_eq!(values.shape(), expected.shape());
            assert!(values.data().iter().zip(expected.data()).all(|(x, y)| (x - y).norm() < 1e-12));
        }
    };
    keeps(system.to_roesser(control()).map(Into::into));
    keeps(system.to_roesser(control()).and_then(|model| model.reduce(0.0, control())).map(Into::into));
    keeps(system.to_roesser(control()).and_then(|model| model.reduce(1e-14, control())).map(Into::into));
    keeps(system.to_fornasini_marchesini(Convention::Lag, control()).map(Into::into));
    keeps(system.negated().and_then(|negative| negative.parallel(system, control())?.parallel(system, control())));
    if ndim == 2 {
        keeps(system.to_gss(control()).map(Into::into));
    }
    sound(system.series(system, control()));
    sound(system.feedback(system, Sign::Positive, control()));
    sound(system.stability(1e-12, control()));
    for n in [0, 2] {
        sound(system.frequency_response(&vec![Uniform(n); ndim], control()));
        sound(Simulator::new(system, control()).and_then(|s| s.impulse_response(&vec![n; ndim], control())));
    }
    if let System::TransferFunction(tf) = system {
        sound(tf.to_difference_equation());
        sound(tf.entry(0, 0));
        sound(Filter::from_system(tf));
    }
    let Some(model) = system.model() else { return };
    for method in METHODS {
        let options = Options::new(method);
        let single = transfer_function(model, &options);
        assert!(single.as_ref().ok().is_none_or(|tf| tf.error() >= 0.0));
        let batch = transfer_functions(&[model], &options).and_then(|mut results| results.remove(0));
        assert_eq!(batch.is_ok(), single.is_ok());
        if method != Method::Charpoly {
            keeps(single.map(Into::into));
        }
    }
    for form in [Form::Plain, Form::Compact] {
        if let Some(reduction) = sound(gss::reduce_to_gss(model, form)) {
            assert_eq!(reduction.verify(control()), Ok(true));
        }
    }
    if let Some(tf) = sound(transfer_function(model, &Options::default().rational(true))) {
        exercise(&tf.into(), is_tame);
    }
}

#[test]
fn every_call_takes_a_system_with_an_empty_part() {
    for orders in [&[0][..], &[0, 0], &[2, 0], &[0, 1], &[1, 0, 0, 0, 0, 0, 0, 1]] {
        for (p, m) in [(0, 0), (0, 2), (2, 0), (1, 1)] {
            guarded(format!("{orders:?}, {p}×{m}"), move || exercise(&roesser(orders, p, m, 0.125).into(), true));
        }
    }
}

#[test]
fn every_call_takes_a_system_with_extreme_entries() {
    for value in [0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, -f64::MAX] {
        guarded(format!("{value:e}"), move || exercise(&roesser(&[1, 1], 1, 1, value).into(), false));
    }
}

#[test]
fn every_call_takes_a_huge_degree() {
    for degree in [1 << 27, 1 << 31, u32::MAX] {
        guarded(format!("a matrix of degree {degree}"), move || {
            let p = power(degree, 2);
            assert_eq!(p.evaluate(&[Complex64::ONE; 2], control()).unwrap().data(), [Complex64::ONE; 4]);
            assert!(p.to_string().contains(&format!("z1^{degree}")));
            refused!(Error::Limit(_) =>
                p.coefficients(),
                p.sum(&p),
                p.product(&p, control()),
                p.scaled(&power(degree, 1), control()),
                p.determinant(&Options::default()),
                p.adjugate(&Options::default()),
            );
            let with_pivot = PolyMatrix::block(&[&[&power(0, 2), &p], &[&p, &p]]).unwrap();
            refused!(Error::Limit(_) => with_pivot.eliminate_constants(control()));
            sound(gss::zero_left_coprime(&with_pivot, &with_pivot, control()));
            sound(gss::zero_right_coprime(&with_pivot, &with_pivot, control()));
        });
        for place in 0..4 {
            guarded(format!("degree {degree} in block {place}"), move || {
                let [t, u, v, w] = std::array::from_fn(|k| power(if k == place { degree } else { 0 }, 1));
                sound(SystemMatrix::new(t, u, v, w).map(|system| exercise(&system.into(), false)));
            });
        }
    }
}

#[test]
fn multiplying_out_many_stages_ends_at_the_limit() {
    guarded("taps", || {
        // No one stage is past the limit, but together they are.
        let (one, a) = (Array::filled([1], 1.0).unwrap(), Array::filled([1000], 0.5).unwrap());
        refused!(Error::Limit(_) => Filter::cascade(&vec![Filter::new(&one, &a).unwrap(); 5]).unwrap().taps());
    });
}

#[test]
fn an_empty_matrix_has_the_determinant_one() {
    let (empty, stack) = (power(1, 0), Array::filled([2, 0, 0], Complex64::ZERO).unwrap());
    assert_eq!(empty.determinant(&Options::default()), Ok(power(0, 1)));
    assert_eq!(empty.adjugate(&Options::default()).as_ref(), Ok(&empty));
    assert_eq!(empty.product(&empty, control()).as_ref(), Ok(&empty));
    assert_eq!(linalg::det(&stack, control()).unwrap().data(), [Complex64::ONE; 2]);
    assert_eq!(linalg::charpoly(&stack, control()).unwrap().data(), [Complex64::ONE; 2]);
    assert_eq!(linalg::lu(&stack, control()).unwrap().factors, stack);
    assert_eq!(linalg::hessenberg(&stack, control()).unwrap().q, stack);
}

#[test]
fn a_filter_reads_and_writes_unaligned_samples() {
    let (shape, options) = ([5, 67], filter::Options::new().edge(Edge::Nearest));
    let x: Vec<f64> = (0..5 * 67).map(|k| f64::from(k * k % 31)).collect();
    let layout = Layout::contiguous(SampleType::F64, &shape).unwrap();
    let filter = Filter::from_system(&transfer_function(&plain(), &Options::default()).unwrap()).unwrap();
    for plan in
        [filter.plan(&layout, SampleType::F64, &options), gaussian(&[2.0; 2], &layout, SampleType::F64, &options)]
    {
        let (mut plan, mut y) = (plan.unwrap(), x.clone());
        plan.run(View::new(&x, &shape).unwrap(), ViewMut::new(&mut y, &shape).unwrap()).unwrap();
        let mut bytes = vec![0u8; 8 * x.len() + 2];
        let start = 1 + bytes.as_ptr().addr() % 2;
        let samples = &mut bytes[start..][..8 * x.len()];
        samples.copy_from_slice(bytemuck::cast_slice(&x));
        // SAFETY: the bytes hold every sample of the layout, and nothing else uses them meanwhile.
        plan.run_in_place(unsafe { ViewMut::from_raw_parts(samples.as_mut_ptr(), layout) }.unwrap()).unwrap();
        assert_eq!(samples, bytemuck::cast_slice::<f64, u8>(&y));
    }
}

#[test]
fn a_hook_cancels_each_long_computation() {
    fn cancels<T>(name: &str, work: impl FnOnce(Control<'_>) -> Result<T> + Send + 'static) {
        guarded(name, || {
            assert_eq!(work(Control::new().hook(&|_| ControlFlow::Break(()))).err(), Some(Error::Cancelled));
        });
    }
    fn noise(rows: usize, columns: usize) -> Matrix {
        let mut rng = fastrand::Rng::with_seed(rows as u64);
        Matrix::from_fn(rows, columns, |_, _| Number::try_from(rng.f64() / 256.0).unwrap())
    }
    let model = || Roesser::new(&[150, 150], noise(300, 300), noise(300, 1), noise(1, 300), [[0.0]]).unwrap();
    let (system, matrix) = (move || System::from(model()), || PolyMatrix::constant(1, noise(400, 400)).unwrap());
    let stack = || Array::new([1500, 1500], noise(1500, 1500).iter().map(|x| x.to_f64().into()).collect()).unwrap();
    cancels("transfer_function", move |c| transfer_function(&model(), &Options::new(Method::Exact).control(c)));
    cancels("evaluate", move |c| evaluate(&model(), &vec![Complex64::I; 1 << 20], c));
    cancels("frequency_response", move |c| system().frequency_response(&[Uniform(2000), Uniform(2000)], c));
    cancels("stability", move |c| system().stability(1e-12, c));
    cancels("impulse_response", move |c| Simulator::new(&system(), c)?.impulse_response(&[3000, 3000], c));
    cancels("product", move |c| matrix().product(&matrix(), c));
    cancels("adjugate", move |c| matrix().adjugate(&Options::new(Method::Exact).control(c)));
    cancels("eliminate_constants", move |c| matrix().eliminate_constants(c));
    let sections = Filter::from_sos(&[[1.0, 0.0, 0.0, 1.0, -0.5, 0.1]; 1000]).unwrap();
    cancels("many short stages", move |c| sections.frequency_response(&[Uniform(20_000)], c));
    cancels("lu", move |c| linalg::lu(&stack(), c));
    cancels("hessenberg", move |c| linalg::hessenberg(&stack(), c));
}

//! The kernels on stacks of 64 complex matrices, beside nalgebra on the same, and the methods that they make up.

use criterion::{BenchmarkId, Criterion};
use ndsys::model::Roesser;
use ndsys::nalgebra::DMatrix;
use ndsys::transfer::{Method, Options, transfer_function};
use ndsys::{Array, Complex64, Control, linalg};

const STACK: usize = 64;

fn kernels(criterion: &mut Criterion, rng: &mut fastrand::Rng, control: Control<'_>) {
    let mut group = criterion.benchmark_group("kernels");
    for n in [8, 16, 32] {
        let data = (0..STACK * n * n).map(|_| Complex64::new(rng.f64() - 0.5, rng.f64() - 0.5)).collect();
        let stack = Array::new([STACK, n, n], data).unwrap();
        let matrices = || stack.data().chunks(n * n).map(|a| DMatrix::from_row_slice(n, n, a));
        let mut time =
            |name: &str, work: &dyn Fn()| keep(group.bench_function(BenchmarkId::new(name, n), |b| b.iter(work)));
        time("lu", &|| keep(linalg::lu(&stack, control)));
        time("lu, nalgebra", &|| matrices().for_each(|a| keep(a.lu())));
        time("hessenberg", &|| keep(linalg::hessenberg(&stack, control)));
        time("hessenberg, nalgebra", &|| matrices().for_each(|a| keep(a.hessenberg().unpack())));
        time("charpoly", &|| keep(linalg::charpoly(&stack, control)));
        time("fftn", &|| keep(linalg::fftn(&mut stack.clone(), &[1, 2])));
        time("vandermonde_solve", &|| keep(linalg::vandermonde_solve(&mut stack.clone(), 1.0)));
    }
}

fn methods(criterion: &mut Criterion, rng: &mut fastrand::Rng, control: Control<'_>) {
    let mut g = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5);
    let model = Roesser::new(&[16, 8], &g(24, 24), &g(24, 1), &g(1, 24), &g(1, 1)).unwrap();
    for method in [Method::Exact, Method::Charpoly, Method::Dft] {
        let options = Options::new(method).control(control);
        criterion
            .bench_function(&format!("Roesser (16,8)/{method:?}"), |b| b.iter(|| transfer_function(&model, &options)));
    }
}

fn keep<T>(value: T) {
    std::hint::black_box(value);
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let (rng, control) = (&mut fastrand::Rng::with_seed(0), Control::new().threads(1));
    kernels(&mut criterion, rng, control);
    methods(&mut criterion, rng, control);
    criterion.final_summary();
}

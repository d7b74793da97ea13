//! Running work without the GIL, while Ctrl-C and progress still get through.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use ndsys::Control;
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::error::{InputError, OrRaise, shown};

/// The user's `threads` and `progress` arguments, unchecked; `None` where they are `None` or not offered.
pub type Argument<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// A whole number of at least `least`, or an `InputError` that calls it `name`.
pub fn whole_number(name: &str, value: &Bound<'_, PyAny>, least: usize) -> PyResult<usize> {
    match value.extract::<usize>() {
        Ok(n) if n >= least && !value.is_instance_of::<PyBool>() => Ok(n),
        _ => Err(InputError::new_err(format!("{name} must be an integer of at least {least}, got {}.", shown(value)?))),
    }
}

/// Runs `work` with the GIL released. An exception from a signal handler or from `progress` cancels it and is raised.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: Argument<'_, '_>,
    progress: Argument<'_, '_>,
    work: impl FnOnce(Control<'_>) -> ndsys::Result<T> + Send,
) -> PyResult<T> {
    let threads = threads.map_or(Ok(0), |threads| whole_number("threads", threads, 1))?;
    if threads == 0
        && let Err(error) = Control::environment_cap()
    {
        let arguments = (format!("{error} It is ignored."), py.get_type::<PyRuntimeWarning>());
        py.import("warnings")?.call_method1("warn", arguments)?;
    }
    if let Some(progress) = progress.filter(|p| !p.is_instance_of::<PyBool>() && !p.is_callable()) {
        return Err(InputError::new_err(format!(
            "progress must be None, True, False or a function, got {}.",
            shown(progress)?
        )));
    }
    let watcher = Watcher { progress: progress.map(|p| p.as_unbound()), bar: OnceLock::new(), raised: OnceLock::new() };
    let hook = |done| watcher.poll(done);
    let result = py.detach(|| work(Control::new().threads(threads).hook(&hook)));
    let Watcher { bar, raised, .. } = watcher;
    let closed = bar.into_inner().map(|bar| bar.call_method1(py, "close", (result.is_ok(),))).transpose();
    match raised.into_inner() {
        Some(raised) => Err(raised),
        None => closed.and_then(|_| result.or_raise()),
    }
}

/// [`run`] with no progress bar, for work whose length is not known beforehand.
pub fn run_without_bar<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Control<'_>) -> ndsys::Result<T> + Send,
) -> PyResult<T> {
    run(py, None, Some(PyBool::new(py, false).as_any()), work)
}

struct Watcher<'a> {
    progress: Option<&'a Py<PyAny>>,
    /// Made at the first poll, so that short work pays nothing for it.
    bar: OnceLock<Py<PyAny>>,
    raised: OnceLock<PyErr>,
}

impl Watcher<'_> {
    fn poll(&self, done: f64) -> ControlFlow<()> {
        // The interpreter may be shutting down under a daemon thread.
        match Python::try_attach(|py| self.report(py, done)) {
            Some(Ok(())) => return ControlFlow::Continue(()),
            Some(Err(raised)) => drop(self.raised.set(raised)),
            None => {}
        }
        ControlFlow::Break(())
    }

    fn report(&self, py: Python<'_>, done: f64) -> PyResult<()> {
        py.check_signals()?;
        let bar = match self.bar.get() {
            Some(bar) => bar,
            None => {
                let bar = py.import("ndsys._progress")?.call_method1("Progress", (self.progress,))?;
                self.bar.get_or_init(|| bar.unbind())
            }
        };
        bar.call_method1(py, "update", (done,)).map(drop)
    }
}

//! How a call ends: its status, its message, and the guard that keeps panics in.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ndsys::ErrorKind;

/// How a call ended. Later versions may add errors.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ndsys_status {
    /// It succeeded.
    NDSYS_OK = 0,
    /// A pointer is null or misaligned, or arrays overlap.
    NDSYS_ERROR_POINTER = 1,
    /// A wrong shape or option, a coefficient that is not finite, or a file that cannot be read.
    NDSYS_ERROR_INPUT = 2,
    /// The system's denominator is identically zero.
    NDSYS_ERROR_SINGULAR = 3,
    /// An output would need samples that come later.
    NDSYS_ERROR_NOT_CAUSAL = 4,
    /// A size is past a documented limit, or there is no memory for the work.
    NDSYS_ERROR_LIMIT = 5,
    /// A result overflows a double.
    NDSYS_ERROR_RANGE = 6,
    /// The filter amplifies rounding errors too much. See `ndsys_options.allow_ill_conditioned`.
    NDSYS_ERROR_ILL_CONDITIONED = 7,
    /// A bug in the library. Free the plan or stream that the call was given.
    NDSYS_ERROR_INTERNAL = 8,
}

use ndsys_status::*;

pub(crate) struct Failure(pub ndsys_status, pub String);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn input(message: String) -> Self {
        Self(NDSYS_ERROR_INPUT, message)
    }

    pub fn pointer(message: String) -> Self {
        Self(NDSYS_ERROR_POINTER, message)
    }

    fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Self(NDSYS_ERROR_INTERNAL, format!("a bug in ndsys: {}", text.unwrap_or("no more is known.")))
    }
}

impl From<ndsys::Error> for Failure {
    fn from(error: ndsys::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Singular => NDSYS_ERROR_SINGULAR,
            ErrorKind::NotCausal => NDSYS_ERROR_NOT_CAUSAL,
            ErrorKind::Limit => NDSYS_ERROR_LIMIT,
            ErrorKind::Range => NDSYS_ERROR_RANGE,
            _ => NDSYS_ERROR_INPUT,
        };
        // A hint names a call that C does not have.
        Self(status, error.split_hint().0)
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function. Success touches no thread-local storage, whose first use allocates.
pub(crate) fn guarded(body: impl FnOnce() -> Result<()>) -> ndsys_status {
    match catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| Err(Failure::of_panic(payload))) {
        Ok(()) => NDSYS_OK,
        Err(Failure(status, message)) => {
            let message = CString::new(message.replace('\0', "\\0")).unwrap_or_default();
            // A thread that is ending has nowhere to keep it.
            MESSAGE.try_with(|kept| *kept.borrow_mut() = message).unwrap_or_default();
            status
        }
    }
}

/// Why the last failed call on this thread failed, in UTF-8, or "" if none has.
///
/// The text is the library's. It is valid until another call fails on this thread, or the thread ends.
#[unsafe(no_mangle)]
pub extern "C" fn ndsys_error_message() -> *const c_char {
    MESSAGE.try_with(|kept| kept.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The version of the library, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn ndsys_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        // SAFETY: no call fails on this thread while the text is copied.
        unsafe { std::ffi::CStr::from_ptr(ndsys_error_message()) }.to_str().unwrap().into()
    }

    /// A panic that left this function would abort the tests.
    extern "C" fn panics(kind: u8) -> ndsys_status {
        guarded(|| match kind {
            0 => panic!("plain text"),
            1 => panic!("text with \0 and {kind}"),
            _ => std::panic::panic_any(kind),
        })
    }

    #[test]
    fn a_panic_becomes_a_status_and_a_message_for_its_own_thread() {
        for (kind, text) in [(0, "plain text"), (1, "text with \\0 and 1"), (2, "no more is known.")] {
            assert_eq!(panics(kind), NDSYS_ERROR_INTERNAL);
            assert_eq!(message(), format!("a bug in ndsys: {text}"));
        }
        assert_eq!(std::thread::spawn(message).join().unwrap(), "");
    }
}

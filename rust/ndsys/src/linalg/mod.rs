//! The kernels behind the transfer-function methods.

mod fft;

pub use fft::{fftn, ifftn};

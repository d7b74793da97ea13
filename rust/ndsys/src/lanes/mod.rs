//! SIMD lanes and the run-time choice among instruction sets.

mod backend;

pub use backend::Backend;

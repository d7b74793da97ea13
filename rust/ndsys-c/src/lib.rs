//! The C interface of ndsys. `include/ndsys.h` is generated from these files, so their comments speak to C programmers.
//!
//! # Safety
//! Every function asks the same of its caller, and the head of the header says it: a pointer that is not null and is
//! aligned must point to what its type and the lengths beside it say, and a plan or a stream serves one thread at a time.

#![allow(non_camel_case_types, reason = "the types have the names that C sees")]
#![allow(clippy::missing_safety_doc, reason = "the contract is the same for every function, and is given above")]

#[cfg(panic = "abort")]
compile_error!("the C interface returns a status for a panic, which needs panic = \"unwind\"");

mod analysis;
mod filter;
mod frame;
mod options;
mod plan;
mod pointer;
mod status;
mod stream;
mod system;

pub use analysis::*;
pub use filter::*;
pub use frame::*;
pub use options::*;
pub use plan::*;
pub use status::*;
pub use stream::*;
pub use system::*;

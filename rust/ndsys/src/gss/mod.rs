//! Reduction of a 2-D system matrix to generalized state-space form.

//! Structural stability.

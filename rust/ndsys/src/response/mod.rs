//! Frequency response.

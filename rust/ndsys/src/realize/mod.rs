//! Realization, conversion, reduction and interconnection.

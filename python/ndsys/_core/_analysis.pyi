# The bindings of rust/ndsys-python/src/analysis.rs.

# The bindings of rust/ndsys-python/src/filter.rs.

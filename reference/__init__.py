"""Right answers and peers for the tests and benchmarks, independent of the product."""

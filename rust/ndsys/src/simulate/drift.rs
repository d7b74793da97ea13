//! The error of a run in double-double.

use crate::number::Precision;

/// An error this far below the input is no loss, even if the output is nothing else: its true value may be zero.
const NEGLIGIBLE: f64 = 1e-28;

/// For each output, its largest finite value and its largest estimated error.
pub(super) struct Drift {
    outputs: Vec<[f64; 2]>,
    largest_input: f64,
    largest_state: f64,
}

impl Drift {
    pub fn new(outputs: usize) -> Self {
        Self { outputs: vec![[0.0; 2]; outputs], largest_input: 0.0, largest_state: 0.0 }
    }

    /// Takes note of the states and inputs at one point.
    #[inline(always)]
    pub fn note_point<T: Precision>(&mut self, point: &[T], nstates: usize) {
        for (j, x) in point.iter().enumerate() {
            let largest = if j < nstates { &mut self.largest_state } else { &mut self.largest_input };
            if x.value().is_finite() {
                *largest = largest.max(x.value().abs());
            }
        }
    }

    /// Takes note of a value of one output, and rounds it.
    #[inline(always)]
    pub fn note_output<T: Precision>(&mut self, output: usize, y: T) -> f64 {
        let [size, error] = &mut self.outputs[output];
        if y.value().is_finite() {
            (*size, *error) = (size.max(y.value().abs()), error.max(y.drift()));
        }
        y.value()
    }

    /// With all outputs taken as parts of one.
    pub fn merged(self) -> Self {
        let largest = self.outputs.iter().fold([0.0f64; 2], |most, x| [most[0].max(x[0]), most[1].max(x[1])]);
        Self { outputs: vec![largest], ..self }
    }

    /// The largest error of an output, relative to the largest value of that output.
    pub fn relative(&self) -> f64 {
        let floor = NEGLIGIBLE * self.largest_input.min(self.largest_state);
        self.outputs.iter().filter(|[_, error]| *error > floor).map(|[size, error]| error / size).fold(0.0, f64::max)
    }
}

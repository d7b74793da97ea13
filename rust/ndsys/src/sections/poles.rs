//! Poles and zeros, from exact coefficients.

use num_traits::Zero;

use crate::linalg::roots::{Root, accurate_roots};
use crate::poly::factor::Primitive;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::transfer::{Options, transfer_function};
use crate::{Array, Complex64, Control, Error, Number, Result, System, TransferFunction};

impl System {
    /// The roots of the denominator of a system in one variable, by rising real and then imaginary part.
    ///
    /// They come from the exact coefficients and are good to the last digit, however ill-conditioned those are. A
    /// multiple root is repeated, conjugates are exact pairs, and a part below 1e-25 of the modulus is zero. Nothing
    /// is cancelled against the numerator.
    ///
    /// # Errors
    /// If the system has more variables, past [`MAX_ROOT_DEGREE`](crate::limits::MAX_ROOT_DEGREE), or if a root
    /// overflows a double.
    pub fn poles(&self, control: Control<'_>) -> Result<Vec<Complex64>> {
        rounded_roots(&self.exact_in_one_variable("poles", control)?.rational_den(), control)
    }

    /// The roots of the numerator of a system with one input and one output, like [`Self::poles`]. If the numerator
    /// is zero, there are none.
    ///
    /// # Errors
    /// As for [`Self::poles`], or if there are more inputs or outputs.
    pub fn zeros(&self, control: Control<'_>) -> Result<Vec<Complex64>> {
        let (p, m) = self.shape();
        if (p, m) != (1, 1) {
            return Err(Error::Input(format!(
                "zeros need one input and one output, but the system has {m} and {p}. Pick an entry."
            )));
        }
        rounded_roots(&self.exact_in_one_variable("zeros", control)?.rational_num(), control)
    }

    pub(super) fn exact_in_one_variable(&self, wanted: &str, control: Control<'_>) -> Result<TransferFunction> {
        if self.ndim() != 1 {
            return Err(Error::Input(format!("{wanted} need a system in one variable, got one in {}.", self.ndim())));
        }
        match self.view() {
            View::Model(model) => transfer_function(model, &Options::default().rational(true).control(control)),
            View::TransferFunction(tf) => Ok(tf.clone()),
        }
    }
}

/// The roots of a polynomial in which only one variable occurs, each as often as it counts.
pub(super) fn roots_of(polynomial: &Primitive, job: Job<'_>) -> Result<Vec<Root>> {
    // A long delay would otherwise cost a gcd for each sample.
    let coefficients = polynomial.coefficients().data();
    let (at_origin, rest) = coefficients.split_at(coefficients.iter().take_while(|c| c.is_zero()).count());
    let mut roots = vec![Root::new(Number::zero(), Number::zero()); at_origin.len()];
    let rest = Primitive::from_integers(Array::new([rest.len()], rest.to_vec())?, job)?.expect("it is not zero");
    for (part, multiplicity) in rest.square_free(job)? {
        for root in accurate_roots(part.coefficients().data(), job)? {
            if !rounded(&root).is_finite() {
                return Err(Error::Range("a pole or a zero overflows a double.".into()));
            }
            roots.extend(std::iter::repeat_n(root, multiplicity));
        }
    }
    Ok(roots)
}

pub(super) fn rounded(root: &Root) -> Complex64 {
    Complex64::new(root.re.to_f64(), root.im.to_f64())
}

fn rounded_roots(coefficients: &Array<Number>, control: Control<'_>) -> Result<Vec<Complex64>> {
    control.run(UNKNOWN_SECONDS, |job| all_roots(coefficients, job))
}

/// The roots as doubles, conjugates included, in order. The zero polynomial has none.
pub(crate) fn all_roots(coefficients: &Array<Number>, job: Job<'_>) -> Result<Vec<Complex64>> {
    let Some((_, polynomial)) = Primitive::new(coefficients, job)? else { return Ok(Vec::new()) };
    let roots = roots_of(&polynomial, job)?;
    let conjugates = roots.iter().filter(|root| !root.im.is_zero()).map(|root| rounded(root).conj());
    let mut all: Vec<_> = roots.iter().map(rounded).chain(conjugates).collect();
    all.sort_by(|p, q| p.re.total_cmp(&q.re).then(p.im.total_cmp(&q.im)));
    Ok(all)
}

//! The real and the complex numbers, in double precision.

use std::marker::PhantomData;

use num_complex::Complex64;

use super::sealed::Sealed;
use super::{BuiltinField, Field, FloatScalar, Native, Rational, Routines, Scalar};
use crate::error::{Error, Result};

/// The field R, with entries of type `f64`.
pub type Reals = Floats<f64>;

/// The field C, with entries of type [`Complex64`].
pub type Complexes = Floats<Complex64>;

/// [`Reals`] or [`Complexes`], with the magnitude up to which an entry counts as zero.
///
/// ```
/// use rowfield::{Engine, Reals, ndarray::array};
///
/// let a = array![[1.0, 1.0], [1.0, 1.0 + 1e-11]];
/// let engine = Engine::default();
/// assert_eq!(engine.rank(&Reals::default(), &a)?, 1);
/// assert_eq!(engine.rank(&Reals::with_tolerance(1e-13)?, &a)?, 2);
/// # Ok::<(), rowfield::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floats<T> {
    /// For pivots. It is finite, and not negative.
    pub(crate) tolerance: f64,
    /// For residuals. The two differ only within an operation.
    pub(crate) residual_tolerance: f64,
    /// The spacing near 1 of the floats that the entries were first stored in.
    pub(crate) epsilon: f64,
    /// Whether the user chose the tolerance.
    pub(crate) is_given: bool,
    entries: PhantomData<T>,
}

impl<T> Floats<T> {
    /// The field with a tolerance other than the default of 10⁻⁹. It then also decides whether a
    /// square matrix is singular, which by default the precision of the entries does.
    pub fn with_tolerance(tolerance: f64) -> Result<Self> {
        if !(0.0..f64::INFINITY).contains(&tolerance) {
            return Err(Error::InvalidArgument(format!(
                "the tolerance must be finite and not negative, but is {tolerance}"
            )));
        }
        Ok(Self {
            tolerance,
            residual_tolerance: tolerance,
            is_given: true,
            ..Self::default()
        })
    }

    /// The field for entries that were once stored in shorter floats, whose spacing near 1 is
    /// `epsilon`. The default tolerance and the warnings follow it. Arithmetic is still in `f64`.
    ///
    /// ```
    /// use rowfield::{Field, Reals};
    ///
    /// assert_eq!(Reals::with_precision(f32::EPSILON.into())?.tolerance(), Some(1e-4));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn with_precision(epsilon: f64) -> Result<Self> {
        if !(f64::EPSILON..=0.01).contains(&epsilon) {
            return Err(Error::InvalidArgument(format!(
                "the precision must be from 2.2e-16 to 0.01, but is {epsilon}"
            )));
        }
        Ok(Self {
            tolerance: default_tolerance(epsilon),
            residual_tolerance: default_tolerance(epsilon),
            epsilon,
            ..Self::default()
        })
    }

    pub(super) fn with_entries<U>(self) -> Floats<U> {
        let Self {
            tolerance,
            residual_tolerance,
            epsilon,
            is_given,
            ..
        } = self;
        Floats {
            tolerance,
            residual_tolerance,
            epsilon,
            is_given,
            entries: PhantomData,
        }
    }
}

impl<T> Default for Floats<T> {
    fn default() -> Self {
        Self {
            tolerance: 1e-9,
            residual_tolerance: 1e-9,
            epsilon: f64::EPSILON,
            is_given: false,
            entries: PhantomData,
        }
    }
}

/// The power of ten nearest to ε^0.575, which leaves a little over half the digits to tell by.
pub(crate) fn default_tolerance(epsilon: f64) -> f64 {
    let digits = (-0.575 * epsilon.log10()).round() as u32;
    1.0 / 10_u64.pow(digits) as f64
}

impl<T: FloatScalar> Field for Floats<T> {
    type Element = T;

    #[inline]
    fn zero(&self) -> T {
        T::zero()
    }

    #[inline]
    fn one(&self) -> T {
        T::one()
    }

    #[inline]
    fn add(&self, a: &T, b: &T) -> T {
        *a + *b
    }

    #[inline]
    fn sub(&self, a: &T, b: &T) -> T {
        *a - *b
    }

    #[inline]
    fn mul(&self, a: &T, b: &T) -> T {
        *a * *b
    }

    #[inline]
    fn inv(&self, a: &T) -> T {
        a.reciprocal()
    }

    #[inline]
    fn tolerance(&self) -> Option<f64> {
        Some(self.tolerance)
    }

    #[inline]
    fn magnitude(&self, a: &T) -> f64 {
        a.abs()
    }

    fn native(&self) -> Option<Native<T>> {
        Some(T::native(*self))
    }
}

impl<T: FloatScalar> Routines for Floats<T> {
    #[inline(always)]
    fn contains(&self, entries: &[T]) -> bool {
        // Without a short cut, so that it is vectorised.
        entries
            .iter()
            .fold(true, |all, entry| all & entry.is_finite())
    }

    #[inline(always)]
    fn canonicalize(&self, row: &mut [T]) -> Result<(), usize> {
        if self.contains(row) {
            return Ok(());
        }
        Err(row.iter().take_while(|entry| entry.is_finite()).count())
    }

    #[inline(always)]
    fn largest(&self, entries: &[T]) -> (usize, f64) {
        const RUN: usize = 32;
        let mut best = (0, 0.0);
        for (run, entries) in entries.chunks(RUN).enumerate() {
            // Few runs hold a new record, and this test of them is vectorised.
            if entries
                .iter()
                .fold(false, |any, entry| any | (entry.abs_bound() > best.1))
            {
                for (index, entry) in entries.iter().enumerate() {
                    if entry.abs() > best.1 {
                        std::hint::cold_path();
                        best = (run * RUN + index, entry.abs());
                    }
                }
            }
        }
        best
    }

    fn random(&self, generator: &mut fastrand::Rng) -> T {
        (2.0 * generator.f64() - 1.0).into()
    }

    /// Less than the mantissa has, because a residual is compared with a bound and not with zero.
    fn random_bits(&self) -> f64 {
        20.0
    }

    fn rounding_error(&self) -> f64 {
        f64::EPSILON
    }
}

impl<T: FloatScalar> Sealed for Floats<T> {}

impl<T: FloatScalar> BuiltinField for Floats<T> {
    fn embed(&self, value: &Rational) -> Option<T> {
        let nearest = value.to_f64().value();
        nearest.is_finite().then(|| nearest.into())
    }
}

impl Scalar for f64 {
    type Field = Reals;

    fn field() -> Reals {
        Reals::default()
    }
}

impl Scalar for Complex64 {
    type Field = Complexes;

    fn field() -> Complexes {
        Complexes::default()
    }
}

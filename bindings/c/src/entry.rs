//! The four types of entry. Each has its own functions, so the C compiler checks a buffer's type.

use rowfield::num_complex::Complex64;
use rowfield::{Complexes, Field, Floats, Prime32, Prime64, Reals};

use crate::status::{Problem, Result};

pub(crate) trait Entry: Copy + 'static {
    type Field: Field<Element = Self>;
    /// A prime, or nothing.
    type Modulus;

    fn field(modulus: Self::Modulus, tolerance: Option<f64>) -> Result<Self::Field>;
}

impl Entry for u32 {
    type Field = Prime32;
    /// C would silently cut a wide prime down to a `uint32_t`, and what is left may be a prime too.
    type Modulus = u64;

    fn field(p: u64, _: Option<f64>) -> Result<Prime32> {
        let p = u32::try_from(p).map_err(|_| {
            Problem::invalid(format!(
                "the modulus {p} is too large for uint32_t entries; use the functions that end in _u64"
            ))
        })?;
        Ok(Prime32::new(p)?)
    }
}

impl Entry for u64 {
    type Field = Prime64;
    type Modulus = u64;

    fn field(p: u64, _: Option<f64>) -> Result<Prime64> {
        Ok(Prime64::new(p)?)
    }
}

impl Entry for f64 {
    type Field = Reals;
    type Modulus = ();

    fn field((): (), tolerance: Option<f64>) -> Result<Reals> {
        Ok(tolerance.map_or(Ok(Reals::default()), Floats::with_tolerance)?)
    }
}

impl Entry for Complex64 {
    type Field = Complexes;
    type Modulus = ();

    fn field((): (), tolerance: Option<f64>) -> Result<Complexes> {
        Ok(tolerance.map_or(Ok(Complexes::default()), Floats::with_tolerance)?)
    }
}

//! The monomials of a term: listed, or all those of some degrees.

use std::iter::successors;
use std::ops::RangeInclusive;

use super::place::Text;
use super::{Error, MAX_DEGREE, Result, Variables, parser};
use crate::memory::{self, Watch};

/// Variables with their positive exponents. The constant monomial has none.
#[derive(Clone, Debug)]
pub(super) struct Monomial(pub Vec<(usize, u32)>);

impl Monomial {
    pub fn to_text(&self, names: &[String]) -> String {
        if self.0.is_empty() {
            return "1".into();
        }
        let powers = self.0.iter().map(|&(variable, exponent)| match exponent {
            1 => names[variable].clone(),
            _ => format!("{}^{exponent}", names[variable]),
        });
        powers.collect::<Vec<_>>().join("*")
    }

    /// The exponent of each of `count` variables.
    pub fn exponents(&self, count: usize) -> Vec<u32> {
        let mut exponents = vec![0; count];
        (self.0.iter()).for_each(|&(variable, exponent)| exponents[variable] += exponent);
        exponents
    }

    /// The lexicographic successor among the monomials of this degree in the variables `0..count`.
    fn next(&self, count: usize) -> Option<Self> {
        let mut powers = self.0.clone();
        let last = powers.pop_if(|(variable, _)| *variable + 1 == count);
        let (variable, exponent) = powers.pop()?;
        if exponent > 1 {
            powers.push((variable, exponent - 1));
        }
        powers.push((variable + 1, last.map_or(0, |(_, exponent)| exponent) + 1));
        Some(Self(powers))
    }
}

/// The monomials of one term of an [`Ansatz`](super::Ansatz).
///
/// Generated ones ascend in degree, and are lexicographic within it.
///
/// ```
/// use rowfield::ansatz::{Ansatz, Monomials};
///
/// let ansatz = Ansatz::new(["x", "y"])?.term("1", Monomials::up_to_degree(["x", "y"], 2))?;
/// assert!(ansatz.monomials().eq(["1", "x", "y", "x^2", "x*y", "y^2"]));
/// # Ok::<(), rowfield::ansatz::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Monomials {
    /// The monomials, or with `degrees` the variables.
    pub(super) texts: Vec<Text>,
    pub(super) degrees: Option<RangeInclusive<u32>>,
}

impl Monomials {
    /// These monomials, each `1` or a product of powers such as `x*y^2`.
    pub fn list(monomials: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::new(monomials, None)
    }

    /// All monomials in the variables whose total degree is `degree`.
    pub fn of_degree(variables: impl IntoIterator<Item: AsRef<str>>, degree: u32) -> Self {
        Self::new(variables, Some(degree..=degree))
    }

    /// All monomials in the variables whose total degree is at most `degree`.
    pub fn up_to_degree(variables: impl IntoIterator<Item: AsRef<str>>, degree: u32) -> Self {
        Self::new(variables, Some(0..=degree))
    }

    fn new(
        texts: impl IntoIterator<Item: AsRef<str>>,
        degrees: Option<RangeInclusive<u32>>,
    ) -> Self {
        let texts = texts.into_iter().map(|text| Text::new(text.as_ref()));
        Self {
            texts: texts.collect(),
            degrees,
        }
    }

    /// Each monomial, unless there are more than `room`.
    pub(super) fn expand(&self, variables: &mut Variables, room: usize) -> Result<Vec<Monomial>> {
        let Some(degrees) = &self.degrees else {
            if self.texts.len() > room {
                return Err(Error::TooLarge);
            }
            let parse = |text| parser::monomial(text, variables);
            return while_memory_lasts(self.texts.len(), self.texts.iter().map(parse));
        };
        let numbers = parser::variables(&self.texts, variables)?;
        let degrees = match self.texts.first() {
            Some(first) if *degrees.end() > MAX_DEGREE => {
                let problem = format!("the degree in these variables exceeds {MAX_DEGREE}");
                return Err(Error::invalid(&first.site, problem));
            }
            Some(_) => degrees.clone(),
            // Without variables there is only the constant.
            None => *degrees.start()..=0,
        };
        let left = degrees
            .clone()
            .try_fold(room, |room, degree| {
                room.checked_sub(count(numbers.len(), degree)?)
            })
            .ok_or(Error::TooLarge)?;
        let of_degree = |degree| {
            let first = Monomial(Vec::from_iter((degree > 0).then_some((0, degree))));
            successors(Some(first), |monomial| monomial.next(numbers.len()))
        };
        let renumber = |mut monomial: Monomial| {
            for (variable, _) in &mut monomial.0 {
                *variable = numbers[*variable];
            }
            Ok(monomial)
        };
        while_memory_lasts(room - left, degrees.flat_map(of_degree).map(renumber))
    }
}

/// The list of so many monomials.
fn while_memory_lasts(
    count: usize,
    monomials: impl Iterator<Item = Result<Monomial>>,
) -> Result<Vec<Monomial>> {
    let (watch, mut gathered) = (Watch::default(), memory::reserve(count, 1)?);
    for monomial in monomials {
        watch.at_entry::<Monomial>(gathered.len())?;
        gathered.push(monomial?);
    }
    Ok(gathered)
}

/// The number of monomials of one degree, `C(variables − 1 + degree, degree)`, unless it overflows.
fn count(variables: usize, degree: u32) -> Option<usize> {
    let (bars, stars) = (variables.saturating_sub(1), degree as usize);
    (1..=bars.min(stars)).try_fold(1_usize, |binomial, step| {
        Some(binomial.checked_mul(bars.max(stars) + step)? / step)
    })
}

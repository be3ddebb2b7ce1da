//! From samples to a formula: fitting `f = Σ prefactor · Σ c·monomial`, which may be over an
//! unknown [denominator](Ansatz::denominator).
//!
//! An [`Ansatz`] names the terms. A [`Fitter`] finds the coefficients from a black box or from a
//! table of [`Samples`], in one field or over Q by way of several primes. Spare samples check every
//! fit, so a wrong ansatz gives [`Error::DoesNotFit`].
//!
//! ```
//! use rowfield::ansatz::{Ansatz, Fitter, Monomials};
//! use rowfield::{Field, Prime32};
//!
//! let ansatz = Ansatz::new(["x", "y"])?.term("1/y", Monomials::up_to_degree(["x", "y"], 2))?;
//! let fit = Fitter::new(&ansatz).fit(&Prime32::new(2_147_483_647)?, |field, point| {
//!     let (x, y) = (point[0], point[1]);
//!     Some(field.add(&field.div(&x, &y)?, &5))
//! })?;
//! assert_eq!(fit.to_string(), "(x + 5*y)/y");
//! # Ok::<(), rowfield::ansatz::Error>(())
//! ```

mod agreement;
mod black_box;
mod denominator;
mod equations;
mod error;
mod expression;
mod file;
mod fitter;
mod formula;
mod lift;
mod matrices;
mod monomials;
mod parser;
mod place;
mod problem;
mod samples;
mod scalars;
mod solve;
mod system;

use std::collections::HashMap;
use std::ops::Range;

use crate::memory::Watch;
pub use error::{Error, Result};
use expression::Expression;
pub use file::AnsatzFile;
pub use fitter::Fitter;
pub use formula::Fit;
pub use lift::Lift;
use monomials::Monomial;
pub use monomials::Monomials;
pub use place::Place;
use place::{Site, Text};
pub use samples::{Row, Samples};

/// The most monomials in an ansatz. Their system would take four terabytes.
const MAX_UNKNOWNS: usize = 1_000_000;

/// The greatest exponent, and the greatest product of nested ones.
const MAX_DEGREE: u32 = 100_000;

/// In the place of a term's number. It sorts after them all.
const DENOMINATOR: usize = usize::MAX;

/// A sum of terms, each a known prefactor times monomials with unknown coefficients.
///
/// The unknowns are numbered through the terms, in the order of each term's monomials. Those of
/// any [denominator](Self::denominator) come last.
///
/// ```
/// use rowfield::ansatz::{Ansatz, Monomials};
///
/// let ansatz = Ansatz::new(["x", "y"])?
///     .term("x/(x^2 + y)", Monomials::list(["1", "x*y^2"]))?
///     .term("1", Monomials::of_degree(["x", "y"], 2))?;
/// assert_eq!(ansatz.unknowns(), 5);
/// assert!(ansatz.monomials().eq(["1", "x*y^2", "x^2", "x*y", "y^2"]));
/// # Ok::<(), rowfield::ansatz::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ansatz {
    variables: Variables,
    prefactors: Vec<Prefactor>,
    unknowns: Vec<Unknown>,
}

#[derive(Clone, Debug)]
struct Prefactor {
    expression: Expression,
    /// Where its text begins.
    site: Site,
}

#[derive(Clone, Debug)]
struct Unknown {
    /// The number of its term, or [`DENOMINATOR`].
    term: usize,
    monomial: Monomial,
}

impl Ansatz {
    /// An ansatz without terms. A black box gets its points in the order of these variables, which
    /// the terms need not all use.
    ///
    /// A name is a letter followed by letters, digits and underscores. `I` is the imaginary unit.
    pub fn new(variables: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let names = variables.into_iter().map(|name| Text::new(name.as_ref()));
        let mut ansatz = Self::with_any_variables();
        parser::variables(&names.collect::<Vec<_>>(), &mut ansatz.variables)?;
        ansatz.variables.closed = true;
        Ok(ansatz)
    }

    /// Adds the term `prefactor · Σ c·monomial`.
    ///
    /// The prefactor is made of variables, numbers, `+ - * /`, parentheses and integer powers. For
    /// any other function, name a variable and compute it: in the black box, or with
    /// [`Samples::with_column`].
    pub fn term(mut self, prefactor: &str, monomials: Monomials) -> Result<Self> {
        self.push_term(&Text::new(prefactor), &monomials)?;
        Ok(self)
    }

    /// Divides the sum of the terms by `Σ d·monomial`, whose coefficients are unknown too.
    ///
    /// The monomials above and below the line may be of higher degrees than the function needs. A fit
    /// gives the lowest denominator that works, with 1 as the coefficient of its highest monomial.
    ///
    /// ```
    /// use rowfield::ansatz::{Ansatz, Fitter, Monomials};
    /// use rowfield::{Field, Prime32};
    ///
    /// let cubics = || Monomials::up_to_degree(["x", "y"], 3);
    /// let ansatz = Ansatz::new(["x", "y"])?.term("1", cubics())?.denominator(cubics())?;
    /// let lift = Fitter::new(&ansatz).lift(Prime32::unrelated_primes(0).take(10), |field, point| {
    ///     let (x, y) = (point[0], point[1]);
    ///     field.div(&y, &field.sub(&field.mul(&x, &3), &field.pow(&y, 2)))
    /// })?;
    /// assert_eq!(lift.to_string(), "-y/(-3*x + y^2)");
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn denominator(mut self, monomials: Monomials) -> Result<Self> {
        self.push_denominator(&monomials)?;
        Ok(self)
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables.names
    }

    /// The number of monomials in all terms and in any denominator.
    pub fn unknowns(&self) -> usize {
        self.unknowns.len()
    }

    /// Each unknown's monomial, without its prefactor.
    pub fn monomials(&self) -> impl ExactSizeIterator<Item = String> {
        let monomials = self.unknowns.iter().map(|unknown| &unknown.monomial);
        monomials.map(|monomial| monomial.to_text(self.variables()))
    }

    /// For each unknown's monomial, the exponent of each of the [`variables`](Self::variables).
    ///
    /// ```
    /// use rowfield::ansatz::{Ansatz, Monomials};
    ///
    /// let ansatz = Ansatz::new(["x", "y"])?.term("1/x", Monomials::list(["1", "y^2*x"]))?;
    /// assert!(ansatz.exponents().eq([[0, 0], [1, 2]]));
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn exponents(&self) -> impl ExactSizeIterator<Item = Vec<u32>> {
        let monomials = self.unknowns.iter().map(|unknown| &unknown.monomial);
        monomials.map(|monomial| monomial.exponents(self.variables().len()))
    }

    /// The numbers of the denominator's unknowns. The range is empty if there is no denominator.
    pub fn denominator_unknowns(&self) -> Range<usize> {
        self.unknowns_of(DENOMINATOR)
    }

    fn unknowns_of(&self, term: usize) -> Range<usize> {
        let start = self.unknowns.partition_point(|unknown| unknown.term < term);
        start
            ..self
                .unknowns
                .partition_point(|unknown| unknown.term <= term)
    }

    /// An ansatz whose variables are those that its terms come to mention.
    fn with_any_variables() -> Self {
        Self {
            variables: Variables::default(),
            prefactors: Vec::new(),
            unknowns: Vec::new(),
        }
    }

    fn push_term(&mut self, prefactor: &Text, monomials: &Monomials) -> Result<()> {
        let expression = parser::expression(prefactor, &mut self.variables)?;
        self.push_unknowns(self.prefactors.len(), monomials)?;
        let site = prefactor.site.clone();
        self.prefactors.push(Prefactor { expression, site });
        Ok(())
    }

    fn push_denominator(&mut self, monomials: &Monomials) -> Result<()> {
        let problem = match self.denominator_unknowns().is_empty() {
            true if self.push_unknowns(DENOMINATOR, monomials)? > 0 => return Ok(()),
            true => "a denominator needs at least one monomial",
            false => "the ansatz has a denominator already",
        };
        Err(crate::Error::InvalidArgument(problem.into()).into())
    }

    /// Returns how many there are.
    fn push_unknowns(&mut self, term: usize, monomials: &Monomials) -> Result<usize> {
        let room = MAX_UNKNOWNS - self.unknowns.len();
        let monomials = monomials.expand(&mut self.variables, room)?;
        let (place, count) = (self.unknowns_of(term).end, monomials.len());
        let unknowns = monomials
            .into_iter()
            .map(|monomial| Unknown { term, monomial });
        Watch::default().claim((self.unknowns.len() + count) * size_of::<Unknown>())?;
        self.unknowns.splice(place..place, unknowns);
        Ok(count)
    }

    fn all_unknowns(&self) -> Vec<usize> {
        (0..self.unknowns()).collect()
    }
}

/// The variables, numbered in the order of their first mention.
#[derive(Clone, Debug, Default)]
struct Variables {
    names: Vec<String>,
    mentions: Vec<Site>,
    numbers: HashMap<String, usize>,
    /// Whether a new name is an error.
    closed: bool,
}

impl Variables {
    fn number(&mut self, name: &str, site: Site) -> Result<usize> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        if self.closed {
            return Err(Error::unknown_variable(name, &site, &self.names));
        }
        self.numbers.insert(name.into(), self.names.len());
        self.names.push(name.into());
        self.mentions.push(site);
        Ok(self.names.len() - 1)
    }
}

//! Prefactors: rational expressions in the variables.

use std::fmt::{self, Write};

use super::place::Site;
use super::{Error, Result, scalars};
use crate::progress::Pulse;
use crate::{BuiltinField, Rational};

/// Each `usize` but a variable's is the offset of a subexpression in its text, for messages.
#[derive(Clone, Debug)]
pub(super) enum Expression {
    /// It is not negative.
    Number(Rational, usize),
    ImaginaryUnit(usize),
    Variable(usize),
    /// The summands, of which there is at least one, and whether each is subtracted.
    Sum(Vec<(Expression, bool)>),
    /// The factors, of which there is at least one, and their exponents.
    Product(Vec<Factor>),
}

#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub base: Expression,
    pub exponent: i32,
    pub offset: usize,
}

/// The values of the variables at several points, and the poles that were met there.
pub(super) struct Evaluation<'a, F: BuiltinField> {
    pub field: &'a F,
    pub variables: &'a [&'a [F::Element]],
    /// Where the expression's text begins.
    pub site: &'a Site,
    pub pulse: &'a Pulse<'a>,
    /// For each point, the offset of the first denominator that vanishes there.
    pub poles: Vec<Option<usize>>,
}

impl<F: BuiltinField> Evaluation<'_, F> {
    /// The expression at every point. Its value at a pole means nothing.
    pub fn values(&mut self, expression: &Expression) -> Result<Vec<F::Element>> {
        let (field, count) = (self.field, self.poles.len());
        let constant = |value: Option<F::Element>, offset: usize, problem: &str| {
            let undefined = || Error::invalid(&self.site.advanced(offset), problem);
            Ok(vec![value.ok_or_else(undefined)?; count])
        };
        match expression {
            Expression::Number(number, offset) => constant(
                field.embed(number),
                *offset,
                "this number has no value in the field",
            ),
            Expression::ImaginaryUnit(offset) => constant(
                scalars::imaginary_unit(field),
                *offset,
                "`I` is the imaginary unit, which only the field C has",
            ),
            Expression::Variable(variable) => Ok(self.variables[*variable].to_vec()),
            Expression::Sum(summands) => {
                let mut sums = vec![field.zero(); count];
                for (summand, subtracted) in summands {
                    let combine = if *subtracted { F::sub } else { F::add };
                    for (sum, value) in sums.iter_mut().zip(self.values(summand)?) {
                        self.pulse.beat::<F::Element>()?;
                        *sum = combine(field, sum, &value);
                    }
                }
                Ok(sums)
            }
            Expression::Product(factors) => {
                let mut products = vec![field.one(); count];
                for factor in factors {
                    for (product, value) in products.iter_mut().zip(self.power(factor)?) {
                        self.pulse.beat::<F::Element>()?;
                        *product = field.mul(product, &value);
                    }
                }
                Ok(products)
            }
        }
    }

    fn power(&mut self, factor: &Factor) -> Result<Vec<F::Element>> {
        let mut values = self.values(&factor.base)?;
        if factor.exponent < 0 {
            for (value, pole) in values.iter_mut().zip(&mut self.poles) {
                if self.field.is_zero(value) {
                    pole.get_or_insert(factor.offset);
                    *value = self.field.one();
                }
            }
            crate::field::invert_all(self.field, &mut values);
        }
        for value in &mut values {
            self.pulse.beat::<F::Element>()?;
            *value = self.field.pow(value, factor.exponent.unsigned_abs().into());
        }
        Ok(values)
    }
}

impl Expression {
    pub fn is_one(&self) -> bool {
        matches!(self, Self::Number(number, _) if number.is_one())
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Self::Number(..) | Self::ImaginaryUnit(_) => true,
            Self::Variable(_) => false,
            Self::Sum(summands) => summands.iter().all(|(summand, _)| summand.is_constant()),
            Self::Product(factors) => factors.iter().all(|factor| factor.base.is_constant()),
        }
    }

    /// Writes what multiplies the text before it by this expression, such as `*x/(x + y)`.
    pub fn write_as_multiplier(&self, out: &mut dyn Write, names: &[String]) -> fmt::Result {
        match self {
            Self::Product(factors) => write_factors(factors, out, names),
            _ if self.is_one() => Ok(()),
            _ => {
                out.write_char('*')?;
                self.write_as_atom(out, names)
            }
        }
    }

    fn write_as_atom(&self, out: &mut dyn Write, names: &[String]) -> fmt::Result {
        match self {
            Self::Number(number, _) if number.denominator().is_one() => write!(out, "{number}"),
            Self::ImaginaryUnit(_) | Self::Variable(_) => self.write(out, names),
            _ => {
                out.write_char('(')?;
                self.write(out, names)?;
                out.write_char(')')
            }
        }
    }

    fn write(&self, out: &mut dyn Write, names: &[String]) -> fmt::Result {
        match self {
            Self::Number(number, _) => write!(out, "{number}"),
            Self::ImaginaryUnit(_) => out.write_char('I'),
            Self::Variable(variable) => out.write_str(&names[*variable]),
            Self::Sum(summands) => {
                for (index, (summand, subtracted)) in summands.iter().enumerate() {
                    out.write_str(sign(index, *subtracted))?;
                    match summand {
                        Self::Sum(_) => summand.write_as_atom(out, names)?,
                        _ => summand.write(out, names)?,
                    }
                }
                Ok(())
            }
            Self::Product(factors) => {
                let mut text = String::new();
                write_factors(factors, &mut text, names)?;
                match text.strip_prefix('*') {
                    Some(rest) => out.write_str(rest),
                    None => write!(out, "1{text}"),
                }
            }
        }
    }
}

/// What stands before the summand of this index.
pub(super) fn sign(index: usize, subtracted: bool) -> &'static str {
    match (index, subtracted) {
        (0, false) => "",
        (0, true) => "-",
        (_, false) => " + ",
        (_, true) => " - ",
    }
}

/// Writes each factor after its operator.
fn write_factors(factors: &[Factor], out: &mut dyn Write, names: &[String]) -> fmt::Result {
    for factor in factors.iter().filter(|factor| !factor.base.is_one()) {
        out.write_char(if factor.exponent < 0 { '/' } else { '*' })?;
        factor.base.write_as_atom(out, names)?;
        if factor.exponent.abs() != 1 {
            write!(out, "^{}", factor.exponent.abs())?;
        }
    }
    Ok(())
}

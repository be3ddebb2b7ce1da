//! Numbers as files have them, before they are mapped into a field.
//!
//! ```text
//! number  = sum | "(" sum ")" | "Complex[" part "," part "]"
//! sum     = part [sign part]                        one part is real, the other imaginary
//! part    = [sign] (decimal | unit | ratio | "(" part ")") [("/" | "//") decimal] [["*"] unit]
//! ratio   = "Rational[" [sign] decimal "," [sign] decimal "]"
//! decimal = digits with or without a point, ["`" precision] [(letter | "*^" | "*10^") integer]
//! letter  = "e" | "d" | "q", in either case
//! unit    = "i" | "j" | "I" | "J" | "im"
//! ```
//!
//! Fortran adds `2.5-120`, whose exponent of three digits has no letter, and `(1.0,2.0)`.

use super::error::{Error, Result, quote};
use crate::field::AnyField;
use crate::field::decimal::{Decimal, split_exponent};

/// The most characters in a number.
const MAX_LENGTH: usize = 1_000_000;

/// What the numbers of a file are, from the narrowest kind to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum NumberKind {
    /// An unsigned type of `.npy`, which nearly always holds residues of a prime that it omits.
    Unsigned,
    /// Integers and fractions.
    Rational,
    /// Some have a decimal point or an exponent, or are binary floats.
    Real,
    /// Some have an imaginary part.
    Complex,
}

impl NumberKind {
    /// The field for such numbers when none is given, unless it takes a prime to say.
    pub fn field(self) -> Option<AnyField> {
        match self {
            Self::Unsigned => None,
            Self::Rational => Some(AnyField::Rationals),
            Self::Real => Some(AnyField::Reals(Default::default())),
            Self::Complex => Some(AnyField::Complexes(Default::default())),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Number<'a> {
    /// Below 2⁶⁴ in magnitude. Most entries are, and they take a short path.
    Integer(i128),
    Written {
        re: Part<'a>,
        im: Option<Part<'a>>,
    },
}

/// A real number. Its denominator is not zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part<'a> {
    pub negative: bool,
    pub numerator: Decimal<'a>,
    pub denominator: Option<Decimal<'a>>,
}

impl<'a> Part<'a> {
    fn whole(digits: &'a str) -> Self {
        Self {
            negative: false,
            numerator: Decimal::whole(digits),
            denominator: None,
        }
    }

    fn negated(mut self) -> Self {
        self.negative ^= !self.numerator.is_zero();
        self
    }
}

impl<'a> Number<'a> {
    /// The number that is all of `text`. An error has its place at `source`, where the file has it.
    #[inline]
    pub fn parse(text: &'a str, source: &str) -> Result<Self> {
        match short_integer(text) {
            Some(value) => Ok(Self::Integer(value)),
            None => Self::parse_written(text, source, fortran),
        }
    }

    /// As [`parse`](Self::parse), in a language where `2.5-120` would be a difference.
    #[inline]
    pub fn parse_in_list(text: &'a str, source: &str) -> Result<Self> {
        match short_integer(text) {
            Some(value) => Ok(Self::Integer(value)),
            None => Self::parse_written(text, source, |_| None),
        }
    }

    /// The complex number with these two real parts.
    pub fn from_parts(re: &'a str, im: &'a str) -> Result<Self> {
        let real = |text| match Self::parse_written(text, text, fortran)? {
            Self::Written { re, im: None } => Ok(re),
            _ => Err(Error::expected(text, "a real number")),
        };
        Ok(Self::Written {
            re: real(re)?,
            im: Some(real(im)?),
        })
    }

    fn parse_written(
        text: &'a str,
        source: &str,
        other_forms: fn(&str) -> Option<Parts>,
    ) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            let problem = format!("a number has at most {MAX_LENGTH} characters");
            return Err(Error::at(source, problem));
        }
        let enclosed = || Scanner(text.strip_prefix('(')?.strip_suffix(')')?).sum();
        let parts = Scanner(text).sum().or_else(enclosed);
        let parts = parts.or_else(|| Scanner(text).complex_head());
        let Some((re, im)) = parts.or_else(|| other_forms(text)) else {
            return Err(not_a_number(text, source));
        };
        let mut denominators = im.iter().chain([&re]).filter_map(|part| part.denominator);
        if denominators.any(|denominator| denominator.is_zero()) {
            let problem = format!("{} has a zero denominator", quote(source));
            return Err(Error::at(source, problem));
        }
        if text.starts_with('(') && im.is_none() && re.denominator.is_none() && !re.negative {
            let wanted = "a number without parentheses, which in a spreadsheet mean a minus";
            return Err(Error::expected(source, wanted));
        }
        Ok(Self::Written { re, im })
    }

    pub fn kind(&self) -> NumberKind {
        match self {
            Self::Written { im: Some(_), .. } => NumberKind::Complex,
            Self::Written { re, .. }
                if re.numerator.float || re.denominator.is_some_and(|below| below.float) =>
            {
                NumberKind::Real
            }
            _ => NumberKind::Rational,
        }
    }

    pub fn is_real(&self) -> bool {
        !matches!(self, Self::Written { im: Some(im), .. } if !im.numerator.is_zero())
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Self::Integer(value) => *value == 0,
            Self::Written { re, .. } => re.numerator.is_zero() && self.is_real(),
        }
    }

    pub fn conjugate(self) -> Self {
        match self {
            Self::Integer(_) => self,
            Self::Written { re, im } => Self::Written {
                re,
                im: im.map(Part::negated),
            },
        }
    }

    pub fn negated(self) -> Self {
        match self.conjugate() {
            Self::Integer(value) => Self::Integer(-value),
            Self::Written { re, im } => Self::Written {
                re: re.negated(),
                im,
            },
        }
    }
}

fn not_a_number(text: &str, source: &str) -> Error {
    let mut rest = Scanner(text.trim_start_matches('-'));
    let first = rest.decimal();
    let is_next_float = |mut rest: Scanner| rest.decimal().is_some_and(|next| next.float);
    let wanted = match first {
        _ if is_not_finite(text) => "a finite number",
        _ if text.starts_with("**") => "a number; Fortran writes stars where a field is too narrow",
        Some(first) if first.float && rest.touch("-") && is_next_float(Scanner(rest.0)) => {
            "a number; if two fields of a fixed width have run together, write them wider"
        }
        _ => "a number",
    };
    Error::expected(source, wanted)
}

/// The real part, and the imaginary part if one is written.
type Parts<'a> = (Part<'a>, Option<Part<'a>>);

/// Each part needs its point, since `(1,5)` in a spreadsheet is −1.5.
fn fortran(text: &str) -> Option<Parts<'_>> {
    let real = |text| {
        let (mut rest, mut part) = (Scanner(str::trim_ascii(text)), Part::whole("0"));
        part.negative = rest.minus();
        let unsigned = rest.0;
        part.numerator = rest.decimal().filter(|found| found.digits.contains('.'))?;
        let is_bare = part.numerator.digits.len() + rest.0.len() == unsigned.len();
        if is_bare && matches!(rest.0.as_bytes(), [b'+' | b'-', _, _, _]) {
            part.numerator.exponent = rest.exponent()?;
        }
        rest.0.is_empty().then_some(part)
    };
    let Some(pair) = text.strip_prefix('(') else {
        return Some((real(text)?, None));
    };
    let (re, im) = pair.strip_suffix(')')?.split_once(',')?;
    Some((real(re)?, Some(real(im)?)))
}

/// Whether `text` is a spelling of NaN or of an infinity.
pub(super) fn is_not_finite(text: &str) -> bool {
    let word = text.trim_start_matches(['+', '-']);
    let spellings = ["nan", "inf", "infinity", "∞", "indeterminate"];
    spellings.iter().any(|name| word.eq_ignore_ascii_case(name))
}

#[inline]
fn short_integer(text: &str) -> Option<i128> {
    let (negative, digits) = match text.as_bytes() {
        [b'-', digits @ ..] => (true, digits),
        digits => (false, digits),
    };
    // Nineteen digits always fit a word.
    if !(1..=19).contains(&digits.len()) {
        return None;
    }
    let magnitude = digits.iter().try_fold(0_u64, |value, byte| {
        let digit = byte.wrapping_sub(b'0');
        (digit < 10).then(|| 10 * value + u64::from(digit))
    })?;
    Some(i128::from(magnitude) * if negative { -1 } else { 1 })
}

/// The text that is left.
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// The real and the imaginary part, if they make up all of the text.
    fn sum(mut self) -> Option<Parts<'a>> {
        let first = self.part(true)?;
        if self.0.trim_ascii_start().is_empty() {
            return Some(match first {
                (re, false) => (re, None),
                (im, true) => (Part::whole("0"), Some(im)),
            });
        }
        // NumPy has written `1+-2j`.
        let signed = self.eat("+") || self.0.trim_ascii_start().starts_with('-');
        match (first, self.part(true)?) {
            _ if !signed || !self.0.trim_ascii_start().is_empty() => None,
            ((re, false), (im, true)) | ((im, true), (re, false)) => Some((re, Some(im))),
            _ => None,
        }
    }

    fn complex_head(mut self) -> Option<Parts<'a>> {
        self.eat("Complex[").then_some(())?;
        let mut real = |end| self.part(true).filter(|part| !part.1 && self.eat(end));
        let (re, im) = (real(",")?.0, real("]")?.0);
        self.0.trim_ascii().is_empty().then_some((re, Some(im)))
    }

    /// What follows `Rational[`.
    fn ratio(&mut self) -> Option<Part<'a>> {
        let mut signed = |end| Some((self.minus(), self.decimal()?)).filter(|_| self.eat(end));
        let (above, below) = (signed(",")?, signed("]")?);
        Some(Part {
            negative: above.0 != below.0,
            numerator: above.1,
            denominator: Some(below.1),
        })
    }

    /// A part, and whether it is imaginary.
    fn part(&mut self, outermost: bool) -> Option<(Part<'a>, bool)> {
        let negative = self.minus();
        let (mut part, mut imaginary) = if let Some(numerator) = self.decimal() {
            let mut part = Part::whole("1");
            part.numerator = numerator;
            (part, !self.0.is_empty() && self.times_unit())
        } else if outermost && self.eat("(") {
            self.part(false).filter(|_| self.eat(")"))?
        } else if self.eat("Rational[") {
            (self.ratio()?, false)
        } else {
            self.unit().then_some((Part::whole("1"), true))?
        };
        part.negative ^= negative;
        // Julia's `//` touches both its numbers. Set apart, it may begin a comment.
        let is_julias = matches!(self.0.as_bytes(), [b'/', b'/', b'0'..=b'9' | b'-', ..]);
        if part.denominator.is_none() && ((is_julias && self.touch("//")) || self.eat("/")) {
            part.negative ^= self.minus();
            part.denominator = Some(self.decimal()?);
            imaginary = imaginary || self.times_unit();
        } else if !imaginary && !self.0.is_empty() {
            imaginary = self.times_unit();
        }
        Some((part, imaginary))
    }

    fn decimal(&mut self) -> Option<Decimal<'a>> {
        let start = self.0.trim_ascii_start();
        let (mut decimal, rest) = Decimal::split(start, b"eEdDqQ")?;
        let mut after = Self(rest);
        // Mathematica's marks follow the digits at once.
        if matches!(start.as_bytes()[decimal.digits.len()..], [b'`' | b'*', ..]) {
            if after.touch("`") {
                decimal.float = true;
                after.0 = after
                    .0
                    .trim_start_matches(|c| matches!(c, '`' | '.' | '0'..='9'));
            }
            let has_letter = after.touch("e") || after.touch("E");
            if has_letter || after.touch("*^") || after.touch("*10^") {
                let enclosed = !has_letter && after.touch("(");
                decimal.exponent = after.exponent().filter(|_| !enclosed || after.touch(")"))?;
            }
        }
        *self = after;
        Some(decimal)
    }

    fn exponent(&mut self) -> Option<i32> {
        let exponent;
        (exponent, self.0) = split_exponent(self.0)?;
        Some(exponent)
    }

    fn minus(&mut self) -> bool {
        !self.eat("+") && self.eat("-")
    }

    fn times_unit(&mut self) -> bool {
        let mut after = Self(self.0);
        after.eat("*");
        after.unit().then(|| *self = after).is_some()
    }

    fn unit(&mut self) -> bool {
        ["im", "i", "j", "I", "J"].iter().any(|unit| self.eat(unit))
    }

    /// Takes `token` if it follows, after any spaces.
    #[inline]
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.0.trim_ascii_start().strip_prefix(token);
        rest.map(|rest| self.0 = rest).is_some()
    }

    /// Takes `token` if it follows at once.
    #[inline]
    fn touch(&mut self, token: &str) -> bool {
        let rest = self.0.strip_prefix(token);
        rest.map(|rest| self.0 = rest).is_some()
    }
}

//! Numbers in text that may have been rounded, which an exact field cannot take at their word.

use super::error::quote;
use super::number::Number;
use crate::field::decimal::Decimal;

/// `%g` prints so many digits. A fraction with fewer is taken to be typed.
const PRINTED_DIGITS: usize = 6;

/// The same for a whole number that does not show its last digits. MATLAB prints `2.1475e+09`.
const PRINTED_DIGITS_OF_WHOLE: usize = 4;

/// Counts such numbers in one file.
pub(super) struct Rounded {
    /// Below it, the floats that may have held the numbers have every integer.
    exact_below: u64,
    /// Whether the file says that even its plain integers are floats.
    has_only_floats: bool,
    count: usize,
    first: String,
}

impl Rounded {
    /// `epsilon` is that of the floats that the file declares, if any.
    pub fn new(epsilon: Option<f64>) -> Self {
        Self {
            exact_below: (2.0 / epsilon.unwrap_or(f64::EPSILON)) as u64,
            has_only_floats: epsilon.is_some(),
            count: 0,
            first: String::new(),
        }
    }

    #[inline]
    pub fn examine(&mut self, number: &Number, source: &str) {
        let is_doubtful = match number {
            Number::Integer(value) => {
                self.has_only_floats && value.unsigned_abs() >= self.exact_below.into()
            }
            Number::Written { re, .. } => {
                let is_float = |decimal: &Decimal| {
                    decimal.float || (self.has_only_floats && re.denominator.is_none())
                };
                let mut decimals = re.denominator.iter().chain([&re.numerator]);
                decimals.any(|decimal| is_float(decimal) && !self.is_sure(decimal))
            }
        };
        if is_doubtful {
            if self.count == 0 {
                self.first = quote(source);
            }
            self.count += 1;
        }
    }

    fn is_sure(&self, decimal: &Decimal) -> bool {
        let places = decimal
            .digits
            .split_once('.')
            .map_or(0, |(_, places)| places.len());
        let significant = decimal.digits.trim_start_matches(['0', '.']);
        let kept = significant.trim_end_matches(['0', '.']);
        let digits = || kept.bytes().filter(u8::is_ascii_digit);
        let zeros = significant[kept.len()..].matches('0').count();
        let mantissa = digits().try_fold(0_u64, |sum, digit| {
            sum.checked_mul(10)?.checked_add((digit - b'0').into())
        });
        let Some(mantissa) = mantissa.filter(|mantissa| *mantissa < self.exact_below) else {
            return false;
        };
        // The number is mantissa·10^power, and its last written digit counts 10^last.
        let last = i64::from(decimal.exponent) - places as i64;
        let power = last + zeros as i64;
        let length = digits().count();
        let raised = |base: u64| base.checked_pow(power.unsigned_abs().try_into().ok()?);
        match power {
            _ if mantissa == 0 => true,
            0.. => {
                let value = raised(10).and_then(|scale| scale.checked_mul(mantissa));
                value.is_some_and(|value| value < self.exact_below)
                    && (length < PRINTED_DIGITS_OF_WHOLE || last <= 0)
            }
            _ if length < PRINTED_DIGITS => true,
            // A binary fraction such as 1.03125 is no accident, unless its last digit is a double's last.
            _ => length < 15 && raised(5).is_some_and(|fives| mantissa % fives == 0),
        }
    }

    pub fn warning(self) -> Option<String> {
        let others = match self.count.checked_sub(1)? {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        Some(format!(
            "{}{others} may have been rounded, to a float such as a double or in printing, and an \
             exact field takes each digit as it stands; write integers and fractions in full, as \
             numpy.savetxt does with fmt='%s' if they never were floats",
            self.first
        ))
    }
}

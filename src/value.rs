use num_bigint::BigInt;
use num_traits::{Pow, Zero};

use crate::error::{Error, excerpt, within};
use crate::limits::MAX_NUMBER_LENGTH;

/// An exact number: a label, a discount or the value of a word.
pub type Value = num_rational::BigRational;

/// Reads `3`, `-1/3`, `0.25` or `2.5e-3` exactly.
pub fn parse_value(text: &str) -> Result<Value, Error> {
    within("characters in a number", text.len(), MAX_NUMBER_LENGTH)?;
    let not_a_number = || Error::NotANumber(excerpt(text));
    if let Some((numerator, denominator)) = text.split_once('/') {
        let numerator = integer(numerator.trim()).ok_or_else(not_a_number)?;
        let denominator = integer(denominator.trim()).filter(|d| !d.is_zero());
        return Ok(Value::new(numerator, denominator.ok_or_else(not_a_number)?));
    }

    let text = text.trim();
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent: i32 = exponent.parse().map_err(|_| not_a_number())?;
    within("digits in a number", exponent.unsigned_abs() as usize, MAX_NUMBER_LENGTH)?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let digits = integer(&format!("{whole}{fraction}")).ok_or_else(not_a_number)?;
    let ten = Value::from_integer(10.into());
    Ok(ten.pow(exponent - fraction.len() as i32) * digits)
}

/// Stricter than `BigInt::from_str`, which allows underscores.
fn integer(text: &str) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.parse().ok()).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_exact() {
        for (text, expected) in [
            ("3", "3"),
            (" -2 / 6 ", "-1/3"),
            ("0.1", "1/10"),
            ("-.5", "-1/2"),
            ("+2.", "2"),
            ("2.5e-3", "1/400"),
            ("1E2", "100"),
        ] {
            assert_eq!(parse_value(text).unwrap().to_string(), expected);
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "-", ".", "1/0", "1/2/3", "1_0", "1,5", ".-5", "NaN", "inf", "1e", "٣"] {
            assert_eq!(parse_value(text), Err(Error::NotANumber(text.into())));
        }
        assert!(matches!(parse_value("1e999999999"), Err(Error::OverLimit { .. })));
    }
}

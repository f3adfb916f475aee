//! Comparing numbers by their digits, so that none is rounded.

use std::{cmp::Ordering, io::Write};

use magic_core::{Number, Value};

/// The nearest float to what a query takes for a number: one, or a string that spells one.
pub fn to_f64(value: &Value<'_>) -> Option<f64> {
    match value {
        Value::Number(number) => Some(number.as_f64()),
        _ => value.as_str().filter(|text| is_number(text))?.parse().ok(),
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    Decimal::parse(text).is_some()
}

/// The order of two texts, if both are JSON numbers.
pub(crate) fn compare(left: &str, right: &str) -> Option<Ordering> {
    let (left, right) = (Decimal::parse(left)?, Decimal::parse(right)?);
    let by_size =
        || left.magnitude.cmp(&right.magnitude).then_with(|| left.digits().cmp(right.digits()));
    Some(match (left.sign, right.sign) {
        (1, 1) => by_size(),
        (-1, -1) => by_size().reverse(),
        (left, right) => left.cmp(&right),
    })
}

/// Lends the JSON of `number`, with no allocation unless it is longer than any 128-bit integer.
pub(crate) fn with_digits<R>(number: &Number<'_>, read: impl FnOnce(&str) -> R) -> R {
    let mut buffer = [0; 48];
    let mut room = &mut buffer[..];
    let unused = write!(room, "{number}").map(|()| room.len());
    match unused {
        Ok(unused) => read(str::from_utf8(&buffer[..buffer.len() - unused]).unwrap_or_default()),
        Err(_) => read(&number.to_string()),
    }
}

/// `sign` × 0.DIGITS × 10^`magnitude`, where the digits neither start nor end with a zero.
struct Decimal<'a> {
    sign: i8,
    magnitude: i64,
    whole: &'a [u8],
    fraction: &'a [u8],
}

impl<'a> Decimal<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix('-');
        let (whole, rest) = split_digits(unsigned.unwrap_or(text).as_bytes())?;
        let (fraction, rest) = match rest {
            [b'.', rest @ ..] => split_digits(rest)?,
            _ => (&[][..], rest),
        };
        let exponent = match rest {
            [] => 0,
            [b'e' | b'E', b'-', digits @ ..] => -exponent(digits)?,
            [b'e' | b'E', b'+', digits @ ..] | [b'e' | b'E', digits @ ..] => exponent(digits)?,
            _ => return None,
        };
        let fraction = without_last_zeros(fraction);
        let (point, whole, fraction) = match whole {
            b"0" => {
                let zeros = fraction.iter().take_while(|digit| **digit == b'0').count();
                (-(zeros as i64), &[][..], &fraction[zeros..])
            }
            [b'0', ..] => return None,
            _ if fraction.is_empty() => (whole.len() as i64, without_last_zeros(whole), fraction),
            _ => (whole.len() as i64, whole, fraction),
        };
        let sign = match unsigned {
            _ if whole.is_empty() && fraction.is_empty() => 0,
            Some(_) => -1,
            None => 1,
        };
        Some(Self { sign, magnitude: exponent.saturating_add(point), whole, fraction })
    }

    fn digits(&self) -> impl Iterator<Item = &u8> {
        self.whole.iter().chain(self.fraction)
    }
}

/// Splits off one digit or more.
fn split_digits(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (count > 0).then(|| text.split_at(count))
}

fn exponent(text: &[u8]) -> Option<i64> {
    let (digits, []) = split_digits(text)? else { return None };
    let add = |sum: i64, digit: &u8| sum.saturating_mul(10).saturating_add((digit - b'0').into());
    Some(digits.iter().fold(0, add))
}

fn without_last_zeros(digits: &[u8]) -> &[u8] {
    &digits[..digits.iter().rposition(|digit| *digit != b'0').map_or(0, |last| last + 1)]
}

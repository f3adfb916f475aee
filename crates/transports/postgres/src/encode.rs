//! Lines, rows and times as PostgreSQL takes them.

use std::borrow::Cow;

use bytes::{BufMut, Bytes, BytesMut};
use magic_core::{BoxError, Timestamp, sql::Row};
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, accepts, to_sql_checked};

/// The signature, flags and extension length that start a binary COPY.
pub(crate) const COPY_HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
pub(crate) const COPY_TRAILER: &[u8] = b"\xff\xff";

const JSONB_VERSION: &[u8] = &[1];
/// PostgreSQL counts time from 2000.
const EPOCH_MILLIS: i64 = 946_684_800_000;

/// Rewrites what PostgreSQL would refuse or change in a JSON line.
///
/// NUL becomes U+FFFD, which is as long in UTF-16, so styles stay in place. A float such as `1e21` gains
/// zeros after its point, without which `jsonb` would give it back as an integer.
pub(crate) fn storable(line: &str) -> Cow<'_, str> {
    let bytes = line.as_bytes();
    let (mut changed, mut copied) = (String::new(), 0);
    let (mut place, mut is_in_string) = (0, false);
    while let Some(byte) = bytes.get(place) {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' if bytes[place..].starts_with(br"\u0000") => {
                changed.extend([&line[copied..place], "\u{fffd}"]);
                copied = place + br"\u0000".len();
            }
            b'\\' => place += 1,
            b'e' | b'E' if !is_in_string => {
                if let Some(padding) = padding(&line[..place], &line[place + 1..]) {
                    changed.extend([&line[copied..place], &padding]);
                    copied = place;
                }
            }
            _ => {}
        }
        place += 1;
    }
    if copied == 0 { line.into() } else { (changed + &line[copied..]).into() }
}

/// What gives the number around an `e` more digits after its point than its exponent moves.
fn padding(before: &str, after: &str) -> Option<String> {
    let is_digit = |character: char| character.is_ascii_digit();
    let after = after.strip_prefix('+').unwrap_or(after);
    let exponent: usize = after.split(|character| !is_digit(character)).next()?.parse().ok()?;
    let whole = before.trim_end_matches(is_digit);
    let (point, fraction) =
        if whole.ends_with('.') { ("", before.len() - whole.len()) } else { (".", 0) };
    (fraction..=f64::MAX_10_EXP as usize)
        .contains(&exponent)
        .then(|| format!("{point}{}", "0".repeat(exponent + 1 - fraction)))
}

/// Rows as the tuples of a binary COPY.
pub(crate) fn tuples(rows: &[Row<'_>]) -> Bytes {
    let mut out = Vec::with_capacity(rows.len() * 512);
    for row in rows {
        out.put_i16(1 + Row::TEXT_COLUMNS.len() as i16);
        out.put_i32(size_of::<i64>() as i32);
        out.put_i64(Time(row.timestamp()).micros());
        for (place, text) in row.texts().into_iter().enumerate() {
            let Some(text) = text else {
                out.put_i32(-1);
                continue;
            };
            let version = if place < Row::FIRST_JSON { &[] } else { JSONB_VERSION };
            out.put_i32((version.len() + text.len()).try_into().unwrap_or(i32::MAX));
            out.put_slice(version);
            out.put_slice(text.as_bytes());
        }
    }
    out.into()
}

/// A `timestamptz`. Unlike `SystemTime`, it spans a record's years on every system.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub Timestamp);

impl Time {
    fn micros(self) -> i64 {
        (self.0.as_millis() - EPOCH_MILLIS) * 1000
    }
}

impl ToSql for Time {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, BoxError> {
        out.put_i64(self.micros());
        Ok(IsNull::No)
    }

    accepts!(TIMESTAMPTZ);
    to_sql_checked!();
}

impl FromSql<'_> for Time {
    fn from_sql(_: &Type, bytes: &[u8]) -> Result<Self, BoxError> {
        let micros = i64::from_be_bytes(bytes.try_into()?);
        Ok(Self(Timestamp::from_millis(micros.div_euclid(1000) + EPOCH_MILLIS)))
    }

    accepts!(TIMESTAMPTZ);
}

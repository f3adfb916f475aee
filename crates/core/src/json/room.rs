//! Writing bytes, JSON strings and integers into room that was set aside.
//!
//! Appending to a `Vec` goes through its length in memory, and calls `memcpy` for pieces that are
//! cheaper to copy than to call for. A [`Room`] stays in registers, and short pieces are written as
//! moves of a fixed size. For a browser, where the size of the code counts for more, nothing is forced inline.

use crate::{literal::Name, visible::is_hazard};

/// Enough for most lines.
const FIRST_ROOM_BYTES: usize = 768;

/// Appends what `write` writes. If it runs out of room, it is called again with more.
#[inline]
pub(super) fn append(out: &mut Vec<u8>, write: impl Fn(Room<'_>) -> Rest<'_>) {
    let (start, mut size) = (out.len(), FIRST_ROOM_BYTES);
    loop {
        out.resize(start + size, 0);
        match fill(&mut out[start..], &write) {
            Some(length) => return out.truncate(start + length),
            None => size *= 3,
        }
    }
}

/// How many bytes of `space` `write` fills, unless it needs more.
#[cfg_attr(not(target_os = "unknown"), inline(always))]
pub(super) fn fill(space: &mut [u8], write: impl FnOnce(Room<'_>) -> Rest<'_>) -> Option<usize> {
    let size = space.len();
    Some(size - write(Room(space))?.0.len())
}

/// The bytes that are still free. A write may scribble on those after its own.
pub(crate) struct Room<'a>(&'a mut [u8]);

/// The room after a write, unless there was too little.
pub(crate) type Rest<'a> = Option<Room<'a>>;

impl<'a> Room<'a> {
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(crate) fn bytes(self, bytes: &[u8]) -> Rest<'a> {
        let (place, rest) = self.0.split_at_mut_checked(bytes.len())?;
        place.copy_from_slice(bytes);
        Some(Self(rest))
    }

    /// Writes the first `length` of `bytes`.
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(crate) fn prefix<const N: usize>(self, bytes: &[u8; N], length: usize) -> Rest<'a> {
        *self.0.first_chunk_mut()? = *bytes;
        self.0.get_mut(length..).map(Self)
    }

    /// Writes `text` in quotes. Beyond what JSON demands, it escapes what [`crate::visible`] spells
    /// out, so that a line is harmless on a terminal.
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(super) fn string(self, text: &str) -> Rest<'a> {
        match text.len() {
            _ if cfg!(target_os = "unknown") => self.escaped_string(text),
            2..4 => self.short_string::<2>(text),
            4..8 => self.short_string::<4>(text),
            8..=16 => self.short_string::<8>(text),
            _ => self.any_string(text),
        }
    }

    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(super) fn name(self, name: &Name<'_>) -> Rest<'a> {
        match name.json() {
            Some((json, length)) => self.prefix(json, length),
            None => self.string(name),
        }
    }

    /// Writes from `N` to `2 * N` bytes as their first `N` and their last `N`, which may overlap.
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    fn short_string<const N: usize>(self, text: &str) -> Rest<'a> {
        let (first, last) =
            (text.as_bytes().first_chunk::<N>()?, text.as_bytes().last_chunk::<N>()?);
        let word = |half: &[u8; N]| {
            let mut word = [b' '; 8];
            word[..N].copy_from_slice(half);
            u64::from_le_bytes(word)
        };
        let special = match N {
            8 => special_bytes(word(first)) | special_bytes(word(last)),
            _ => special_bytes(word(first) << 32 | word(last) & 0xffff_ffff),
        };
        if special != 0 {
            return self.escaped_string(text);
        }
        let window = self.0.first_chunk_mut::<24>()?;
        window[0] = b'"';
        window[1..][..N].copy_from_slice(first);
        window[1 + text.len() - N..][..N].copy_from_slice(last);
        window[1 + text.len()] = b'"';
        Some(Self(&mut self.0[text.len() + 2..]))
    }

    #[inline(never)]
    fn any_string(self, text: &str) -> Rest<'a> {
        if is_plain(text) { self.plain_string(text) } else { self.escaped_string(text) }
    }

    /// Writes a text for which [`is_plain`] holds.
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(super) fn plain_string(self, text: &str) -> Rest<'a> {
        self.bytes(b"\"")?.bytes(text.as_bytes())?.bytes(b"\"")
    }

    #[inline(never)]
    pub(super) fn escaped_string(self, text: &str) -> Rest<'a> {
        let (mut room, mut written) = (self.bytes(b"\"")?, 0);
        for (index, character) in text.char_indices() {
            if !matches!(character, '"' | '\\') && !is_hazard(character) {
                continue;
            }
            room = room.bytes(&text.as_bytes()[written..index])?;
            written = index + character.len_utf8();
            let digit = |shift: u32| b"0123456789abcdef"[character as usize >> shift & 0xf];
            room = match character {
                '"' | '\\' => room.bytes(&[b'\\', character as u8]),
                '\n' => room.bytes(b"\\n"),
                '\r' => room.bytes(b"\\r"),
                '\t' => room.bytes(b"\\t"),
                _ => room.bytes(&[b'\\', b'u', digit(12), digit(8), digit(4), digit(0)]),
            }?;
        }
        room.bytes(&text.as_bytes()[written..])?.bytes(b"\"")
    }

    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(super) fn integer<I: itoa::Integer + TryInto<u32>>(self, value: I) -> Rest<'a> {
        let small = match value.try_into() {
            Ok(digit @ ..10) => return self.bytes(&[b'0' + digit as u8]),
            Ok(pair @ ..100) => {
                return self.bytes(&[b'0' + pair as u8 / 10, b'0' + pair as u8 % 10]);
            }
            Ok(small @ ..10_000) => small,
            _ => return self.long_integer(value),
        };
        // One digit in each byte, the first in the lowest.
        let pairs = (small / 100) | (small % 100) << 16;
        let tens = ((pairs * 103) >> 10) & 0x000f_000f;
        let digits = tens | (pairs - tens * 10) << 8;
        let zeros = u32::from(small < 1000);
        self.prefix(&((digits | 0x3030_3030) >> (8 * zeros)).to_le_bytes(), 4 - zeros as usize)
    }

    #[inline(never)]
    fn long_integer(self, value: impl itoa::Integer) -> Rest<'a> {
        self.bytes(itoa::Buffer::new().format(value).as_bytes())
    }

    /// Writes each item, with commas between them.
    #[cfg_attr(not(target_os = "unknown"), inline(always))]
    pub(super) fn list<T>(mut self, items: &[T], write: impl Fn(Self, &T) -> Rest<'a>) -> Rest<'a> {
        let mut items = items.iter();
        while let Some(item) = items.next() {
            self = write(self, item)?.prefix(b",", usize::from(items.len() > 0))?;
        }
        Some(self)
    }
}

/// The bytes that a character takes in a JSON string.
pub(crate) fn escaped_len(character: char) -> usize {
    match character {
        '"' | '\\' | '\n' | '\r' | '\t' => 2,
        _ if is_hazard(character) => 6,
        _ => character.len_utf8(),
    }
}

/// Whether `text` is printable ASCII that needs no escape.
#[inline]
pub(super) fn is_plain(text: &str) -> bool {
    // Without an early exit, this compiles to a few vector instructions.
    let is_clean =
        |block: &[u8; 16]| !block.iter().fold(false, |found, byte| found | is_special(*byte));
    match text.as_bytes().last_chunk() {
        Some(last) => text.as_bytes().as_chunks().0.iter().all(is_clean) && is_clean(last),
        None => !text.bytes().any(is_special),
    }
}

#[cfg_attr(not(target_os = "unknown"), inline(always))]
pub(crate) const fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte > b'~') | (byte == b'"') | (byte == b'\\')
}

/// Nonzero if [`is_special`] holds for any of the eight bytes.
///
/// Each term sets the top bit of a byte that is below a space, a quote, a backslash, or above `~`.
/// A carry between bytes starts only at such a byte, so it cannot change the answer.
#[cfg_attr(not(target_os = "unknown"), inline(always))]
fn special_bytes(word: u64) -> u64 {
    const EACH: u64 = u64::MAX / 0xff;
    let equal_to = |byte: u8| (word ^ (EACH * u64::from(byte))).wrapping_sub(EACH);
    let below_space = word.wrapping_sub(EACH * 0x20);
    let above_tilde = word | word.wrapping_add(EACH);
    (below_space | equal_to(b'"') | equal_to(b'\\') | above_tilde) & (EACH * 0x80)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(write: impl Fn(Room<'_>) -> Rest<'_>) -> Vec<u8> {
        let mut out = b"[".to_vec();
        append(&mut out, write);
        out
    }

    #[test]
    fn quick_strings_agree_with_plain_ones_for_every_character_in_every_place() {
        for length in 1..=34 {
            for place in 0..length {
                for character in '\0'..='\u{a0}' {
                    let at =
                        |index| if index == place { character } else { char::from(b'0' + index) };
                    let text = String::from_iter((0..length).map(at));
                    assert_eq!(
                        written(|room| room.string(&text)),
                        written(|room| room.escaped_string(&text)),
                        "{text:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn quick_integers_agree_with_plain_ones() {
        for value in (-10..11_000).chain([i64::MIN, i64::MAX]) {
            assert_eq!(written(|room| room.integer(value)), format!("[{value}").as_bytes());
        }
    }

    #[test]
    fn output_is_whole_wherever_the_room_runs_out() {
        for length in FIRST_ROOM_BYTES - 40..FIRST_ROOM_BYTES + 2 {
            let text = "x".repeat(length);
            let out =
                written(|room| room.string(&text)?.string("a\n")?.string("short")?.integer(42));
            assert_eq!(out, format!(r#"["{text}""a\n""short"42"#).as_bytes());
        }
    }
}

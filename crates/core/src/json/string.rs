//! Writing JSON strings.

use crate::visible::is_hazard;

/// Appends `text` in quotes. Beyond what JSON demands, it escapes what [`crate::visible`] spells
/// out, so that a line is harmless on a terminal.
#[inline]
pub(super) fn write_string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    if is_plain(text.as_bytes()) {
        out.extend_from_slice(text.as_bytes());
    } else {
        write_escaped(text, out);
    }
    out.push(b'"');
}

/// Whether every byte is printable ASCII other than a quote or a backslash.
#[inline]
fn is_plain(bytes: &[u8]) -> bool {
    // The last word overlaps the one before it, which saves a loop over the remainder.
    if let Some(last) = bytes.last_chunk::<8>() {
        let words = bytes.as_chunks::<8>().0.iter().chain([last]);
        words.fold(0, |found, word| found | special_bytes(u64::from_le_bytes(*word))) == 0
    } else if let (Some(first), Some(last)) = (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(*half)));
        special_bytes(first << 32 | last) == 0
    } else {
        bytes.iter().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\'))
    }
}

/// Nonzero if any of the eight bytes is not plain.
///
/// Each term sets the top bit of a byte that is below a space, a quote, a backslash, or above `~`.
/// A carry between bytes starts only at such a byte, so it cannot change the answer.
#[inline]
fn special_bytes(word: u64) -> u64 {
    const EACH: u64 = u64::MAX / 0xff;
    let equal_to = |byte: u8| (word ^ (EACH * u64::from(byte))).wrapping_sub(EACH);
    let below_space = word.wrapping_sub(EACH * 0x20);
    let above_tilde = word | word.wrapping_add(EACH);
    (below_space | equal_to(b'"') | equal_to(b'\\') | above_tilde) & (EACH * 0x80)
}

fn write_escaped(text: &str, out: &mut Vec<u8>) {
    let mut written = 0;
    for (index, character) in text.char_indices() {
        if !matches!(character, '"' | '\\') && !is_hazard(character) {
            continue;
        }
        out.extend_from_slice(&text.as_bytes()[written..index]);
        written = index + character.len_utf8();
        out.push(b'\\');
        match character {
            '"' | '\\' => out.push(character as u8),
            '\n' => out.push(b'n'),
            '\r' => out.push(b'r'),
            '\t' => out.push(b't'),
            _ => {
                let digit = |shift: u32| b"0123456789abcdef"[character as usize >> shift & 0xf];
                out.extend_from_slice(&[b'u', digit(12), digit(8), digit(4), digit(0)]);
            }
        }
    }
    out.extend_from_slice(&text.as_bytes()[written..]);
}

#[cfg(test)]
mod tests {
    use super::is_plain;

    #[test]
    fn word_scan_agrees_with_a_byte_scan_for_every_byte_in_every_place() {
        for length in 1..=20 {
            for place in 0..length {
                for byte in 0..=u8::MAX {
                    for filler in [b' ', b'!', b'#', b']', b'~'] {
                        let mut bytes = vec![filler; length];
                        bytes[place] = byte;
                        let plain = matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\';
                        assert_eq!(is_plain(&bytes), plain, "{bytes:?}");
                    }
                }
            }
        }
    }
}

//! Files as people save them, and the mistakes that editors and other languages lead to.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{Encoding, WINDOWS_1252};
use magic_core::unicode_text;

/// A system's whole bundle of authorities fits many times over.
const MAX_BYTES: u64 = 4 << 20;

/// Takes UTF-8, UTF-16 with a byte-order mark, and else Windows-1252.
pub(in crate::config) fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other("it is over 4 MiB; check that the path is the right one"));
    }
    let text = match (unicode_text(&bytes), Encoding::for_bom(&bytes)) {
        (Some(text), _) => text,
        (None, None) => WINDOWS_1252.decode(&bytes).0.into_owned(),
        (None, Some((marked, _))) => {
            let problem = format!("it is marked as {} but is not; save it as UTF-8", marked.name());
            return Err(io::Error::other(problem));
        }
    };
    if text.contains('\0') {
        let problem = "it is not text, or is UTF-16 without a byte-order mark; save it as UTF-8";
        return Err(io::Error::other(problem));
    }
    Ok(tidy(&text))
}

/// Without the byte-order mark and the end-of-file mark of DOS, and with each line ending in `\n`.
pub(super) fn tidy(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// The line of a syntax error, and its likely cause. The line may hold a secret, so it is not quoted.
pub(super) fn explain(text: &str, error: &toml::de::Error) -> (Option<usize>, String) {
    let reason = error.message();
    let Some(span) = error.span() else { return (None, format!("this is not TOML: {reason}")) };
    let number = text[..text.floor_char_boundary(span.start)].split('\n').count();
    let line = text.split('\n').nth(number - 1).unwrap_or_default();
    let code = line.split(" #").next().unwrap_or(line);
    let (key, value) = code.split_once('=').unwrap_or((code, ""));
    let value = value.trim();
    let is_quoted =
        value.starts_with(['"', '\'']) && value.len() > 1 && value.ends_with(&value[..1]);
    let outside = if is_quoted { key } else { code };

    let problem = if reason.contains("duplicate") {
        "this key or table is given twice; keep one of the two"
    } else if outside.contains(['“', '”', '‘', '’', '„', '«', '»']) {
        "it has curly quotes, as a word processor writes them; use straight ones: \"text\""
    } else if value.contains('"') && value.contains('\\') {
        "in double quotes a backslash starts an escape; put a Windows path or a pattern in single \
         quotes, as in 'C:\\logs\\app.log'"
    } else if code.contains(|c: char| !c.is_ascii() && c.is_whitespace())
        || code.contains(['\u{200b}', '\u{feff}'])
    {
        "it has a no-break space or another invisible character, as text copied from a page may; \
         type the line again"
    } else if text.trim_start().starts_with('{') {
        "this is JSON, and the configuration is TOML; write each line as key = \"value\""
    } else if line.trim_start().starts_with([';', '/']) {
        "a comment starts with #"
    } else if (key.contains(':') && !key.contains(['[', '"'])) || line.starts_with("---") {
        "this looks like YAML, and the configuration is TOML; write each line as key = \"value\""
    } else if value.starts_with(|c: char| !"\"'[{".contains(c)) {
        "text needs quotes, as in \"info\", \"5s\" or \"${NAME}\"; only numbers, true and false have none"
    } else {
        return (Some(number), format!("this is not TOML: {reason}"));
    };
    (Some(number), problem.to_owned())
}
